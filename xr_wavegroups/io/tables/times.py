"""The times of a table's rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .columns import Column
from .stamps import DAY

MOST_FALSE_ROWS = 4  # of numbers that are no samples, such as the gauges' x, y and z
TIMES_OF_DAY = "times of day"  # a form of times, without dates


@dataclass(frozen=True)
class Times:
    """The time of each row, and where it came from."""

    seconds: pd.Series  # NaN where a row has none
    columns: tuple[Column, ...]
    form: str  # for the report: "dates", "s", ...
    origin: pd.Timestamp | None = None  # the date of 0 s, if the table has dates
    rounding: float = 0.0  # seconds in the last digit of day numbers

    @property
    def is_whole_days(self) -> bool:
        """Whether these are dates without a time of day."""
        return self.origin is not None and not (self.seconds % DAY).any()

    def plus(self, finer: "Times") -> "Times":
        """Add a clock that counts from each of these times."""
        seconds = self.seconds + finer.seconds
        return replace(self, seconds=seconds, columns=self.columns + finer.columns)


def repeated(seconds: ArrayLike) -> NDArray[np.bool_]:
    """Mark the times that an earlier row has too."""
    times = pd.Series(np.asarray(seconds))
    if (np.diff(times) > 0).all():  # as in most files, and far quicker to tell
        return np.zeros(len(times), bool)
    return (times.duplicated() & times.notna()).to_numpy()
