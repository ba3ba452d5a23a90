"""A stuck sensor: one value that outlasts a wave, where the waves stop dead.

Still water may read one value too, but waves die away before it.
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import inline
from .marks import STUCK, take_out
from .scale import Scale, end_of_flat, step_into

STUCK_PERIODS = 1.25  # a rounded trough is flat too, but never for a whole wave
APPROACH_PERIODS = 0.25  # within this, even a wave that is caught at its crest has moved
MOVING_SIGMAS = 0.2  # 98 waves in 100 move further in that time
FLICKER = 2.5  # times the resolution; rounding alone moves still water this much
OPENING_SIGMAS = 8.0  # no wave or bore on still water starts with a larger jump


@inline
def find_stuck(z: NDArray, scale: Scale, floor: float, opens_record: bool, flags: NDArray) -> None:
    """Take out each run of one value that is not still water.

    Water that rests at the ``floor``, its lowest value, may have settled there from a bore or a
    solitary wave within a fraction of a period. So that value is left to the test for dry cells.
    """
    moving, start = max(MOVING_SIGMAS * scale.sigma, FLICKER * scale.resolution), 0
    while start < len(z):
        stop = end_of_flat(z, start)
        if stop - start > STUCK_PERIODS * scale.period:
            if start == 0:  # its approach is not seen, so it goes by how it ends
                least = OPENING_SIGMAS * scale.sigma if opens_record else moving
                stuck = abs(step_into(z, stop)) > least
            else:
                stuck = z[start] > floor and _approach(z, start, scale) > moving
            if stuck:
                take_out(z, flags, start, stop, STUCK)
        start = stop


@inline
def _approach(z: NDArray, start: int, scale: Scale) -> float:
    """Return how far from the held value the surface was, just before."""
    farthest = 0.0
    for i in range(max(start - int(np.ceil(APPROACH_PERIODS * scale.period)), 0), start):
        if abs(z[i] - z[start]) > farthest:
            farthest = abs(z[i] - z[start])
    return farthest
