"""The library's warning, and how it reaches the user from wherever it arises."""

import inspect
import os
import sys
import uuid
import warnings
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

_PACKAGE = os.path.dirname(__file__) + os.sep


class RecordWarning(UserWarning):
    """A result is likely to mislead. The message names the cause and the remedy.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", wg.RecordWarning)  # stop rather than go on
    ...     float(xr.DataArray([1, -1, 1, -1], dims="t").wavegroups.hs())
    4.0
    """


def warn(message: str) -> None:
    """Warn at the user's line. On a cluster's worker, warn the client."""
    if _on_worker():
        sys.modules["distributed"].warn(message, RecordWarning)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RecordWarning, stacklevel=level)


@dataclass(frozen=True)
class Once:
    """The one warning that a call may give, whichever of its tasks finds the cause first."""

    call: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def shared(self) -> dict[Any, Any]:
        """What the call's tasks in this process have in common."""
        return _shared(self.call)

    def warn(self, message: str) -> None:
        if self.shared.setdefault("said", mine := object()) is not mine:
            return
        if _on_worker():
            said = sys.modules["distributed"].Event(f"wavegroups-{self.call}")
            if said.is_set():
                return
            said.set()
        warn(message)

    def __dask_tokenize__(self) -> str:
        return "once"  # it changes no value, so equal calls keep equal task names


@lru_cache(maxsize=64)
def _shared(call: str) -> dict[Any, Any]:
    return {}


def _on_worker() -> bool:
    try:
        sys.modules["distributed"].get_worker()
    except (KeyError, ValueError):
        return False
    return True
