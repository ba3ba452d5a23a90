"""Over how long still water is averaged, and which waves are too long or too quick for that."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

from numpy.typing import NDArray

from ..errors import warn
from ..kernels.gauges import level

OCEAN_PERIOD = 30.0  # seconds; longer than any swell. A lazy graph assumes it, unless told
WINDOW_PERIODS = 10  # longest periods, in a window
OCEAN_WINDOW = WINDOW_PERIODS * OCEAN_PERIOD
FEW_FRAMES = 16  # with fewer, time says nothing of a cell's still water
_FEWEST_FRAMES = 64  # in a window that the user has not chosen
FEWEST_WAVES = 2.5  # in a window; a mean over fewer takes part of them away
MEAN_PERIOD = 0.8  # of the longest period; where the mean period is above it, many waves are longer
_SPARSE_STEP = 2 / 15  # longest periods; frames further apart may miss whole waves
_CELLS_JUDGED = 4099  # a prime, so that they lie in no pattern

# Given an averaging, a series and its time step, returns the averaging that suits the series.
Adapt = Callable[["Averaging", NDArray, float], "Averaging"]


@dataclass(frozen=True)
class Averaging:
    """Times are in the unit of the record's clock."""

    window: float
    max_period: float = OCEAN_PERIOD
    window_is_given: bool = False  # then the user may mean to cut long waves off
    adapt: Adapt | None = None  # a series is judged whole, so it can follow its own waves
    follows_drift: bool = True  # through a record that is shorter than the window
    follows_crests: bool = False  # then waves that the frames alias are refused

    @classmethod
    def over(cls, window: float) -> Self:
        """Average over the user's own window."""
        return cls(window, window_is_given=True)

    @classmethod
    def for_waves(cls, max_period: float, step: float) -> Self:
        """Average over many of the longest waves, and over many frames."""
        return cls(max(WINDOW_PERIODS * max_period, _FEWEST_FRAMES * step), max_period)

    def suited_to(self, series: NDArray, step: float) -> "Averaging":
        """Return the averaging for one series."""
        return self if self.adapt is None else self.adapt(self, series, step)

    def judge(self, sampling: "Sampling", fits: NDArray) -> None:
        """Refuse or warn, if the waves that (window, kind, cell) fits describe do not suit."""
        some = fits[:, :, :: 1 + fits.shape[2] // _CELLS_JUDGED]
        correlation = level.lag_correlation(some[:, level.SPREAD] ** 2, some[:, level.STEP] ** 2)
        step, units = sampling.step, sampling.units
        least = level.FOLLOWS if step > _SPARSE_STEP * self.max_period else level.ALIASED
        if self.follows_crests and correlation < least:
            raise ValueError(
                f"method='crossing' needs about 5 samples to a peak period, and these, {step:.3g} "
                f"{units} apart, give fewer. Use method='delaunay' or 'riesz', which work in space."
            )
        rate = level.waves_per_sample(correlation) / step
        if rate * MEAN_PERIOD * self.max_period < 1 and not self.window_is_given:
            warn(
                f"These waves outlast the {self.max_period:g} {units} that were allowed for, so "
                "part of them is lost. Pass their longest period as max_period= to "
                f"method='crossing', or {WINDOW_PERIODS} times that as window= to clean()."
            )
        else:
            warn_of_few_waves(rate * min(self.window, sampling.duration))


class Sampling(NamedTuple):
    """How a record is sampled in time."""

    step: float
    duration: float  # leaving out gaps
    units: str


def warn_of_few_waves(waves: float) -> None:
    """Warn if a mean over so many waves is not still water."""
    if waves < FEWEST_WAVES:
        warn(
            f"Each cell's mean is taken over only about {waves:.1g} waves, so it takes part of "
            "them away. Use a longer record or window; for a few frames, use each frame's own mean."
        )
