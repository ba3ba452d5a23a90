"""The arguments and warnings that inverting and propagating share."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from .. import arguments
from ..errors import warn
from ..kernels.waves.current import FEWEST_FRAMES, Current
from ..record.grid import Grid
from ..record.grid.clock import Clock


def sound_clock(grid: Grid, call: str) -> Clock:
    """Refuse frames that are too few, out of order, or not timed in seconds."""
    clock = grid.require_time(call)
    clock.require_ordered(call, FEWEST_FRAMES)
    if clock.units != "s":
        raise ValueError(
            f"{call} needs the frames' times. Give them in seconds, as in "
            f".assign_coords({{{clock.dim!r}: dt * np.arange({len(clock.seconds)})}})."
        )
    return clock


def checked_depth(depth: float | None, call: str) -> float | None:
    """Refuse a map of depths."""
    if depth is not None and np.ndim(depth):
        raise ValueError(
            f"{call} takes one depth, since it fits waves that keep their length. Select a part "
            "where the depth hardly changes, and pass its mean as a number."
        )
    return None if depth is None else arguments.positive("depth", depth)


def checked_current(current: Sequence[float] | xr.DataArray | None) -> complex | None:
    """Return (u, v) as u + iv."""
    if current is None:
        return None
    if np.shape(current) != (2,):
        raise ValueError(
            f"current={current!r} is not allowed. Pass (u, v) in m/s, or None to fit it."
        )
    return complex(*(arguments.number("current", part) for part in current))


def warn_of_depth(current: Current) -> None:
    """Say that waves slowed by the bed have passed for a current."""
    if current.shallow is not None:
        warn(
            f"These waves travel as in water about {current.shallow:.0f} m deep, and not as in "
            "deep water. Pass the true depth, as depth=."
        )
