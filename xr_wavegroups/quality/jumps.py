"""A jump of the reading, as spikes and dropouts make and water does not.

Size cannot tell them from waves, since a focused group may be hundreds of sigmas high. Shape can.
A steep wave is steep on its flanks too, and a bore jumps up but falls slowly.
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import inline, kernel
from .scale import Scale, above_level, step_into

JUMP_SIGMAS = 1.5  # a lesser jump hardly changes a wave's height
JUMP_STEPS = 5.5  # rms steps; a Gaussian sea or noise makes one such in 26 million
LESSER_JUMP = 0.7  # of that; the waves add to one of two jumps, and take from the other
ALIKE = 3.0  # the most by which a jump out and its jump back differ
SUDDEN = 2.5  # times each of the two steps beside it; a steep crest on a beach reaches 2.4
ALONE, NEAR_STEPS = 3.0, 8  # times the mean of so many steps beside it; in a group all are large
FURTHER = 2.0  # times its neighbour's distance from still water: the jump did most of that
ASTRAY_SIGMAS = 3.0  # from still water: beyond the usual waves
RESOLVED = 11.0  # samples to a period; with fewer, a crest in the surf is one or two samples wide
SURF_SIGMAS = 6.0  # such a crest reaches 4
BEFORE, AFTER = -1, 1  # the sides of a step


@inline
def least_jump(sigma: float, step: float) -> float:
    """Return the least mean size of a jump out and a jump back."""
    return np.maximum(JUMP_SIGMAS * sigma, JUMP_STEPS * step)


@inline
def is_jump(step: float, scale: Scale) -> bool:
    """Whether a step is large enough to be one of two jumps."""
    return abs(step) > LESSER_JUMP * least_jump(scale.sigma, scale.step)


@inline
def are_jumps(out: float, back: float, scale: Scale) -> bool:
    """Whether two steps are large enough together."""
    enough = (abs(out) + abs(back)) / 2 > least_jump(scale.sigma, scale.step)
    return enough and is_jump(out, scale) and is_jump(back, scale)


@inline
def undoes(back: float, out: float) -> bool:
    """Whether one jump is about the other's reverse."""
    return 1 / ALIKE < -back / out < ALIKE


@inline
def step_beside(z: NDArray, i: int, side: int) -> float:
    """Return the larger of the two steps on one side of the step into ``i``; NaN at a gap."""
    return np.fmax(abs(step_into(z, i + side)), abs(step_into(z, i + 2 * side)))


@kernel
def is_sudden(z: NDArray, i: int, side: int, if_hidden: bool) -> bool:
    """Whether the step into ``i`` dwarfs those on one side, which a gap or an end may hide."""
    jump, total, known = abs(step_into(z, i)), 0.0, 0
    if SUDDEN * step_beside(z, i, side) > jump:
        return False
    for n in range(1, NEAR_STEPS + 1):
        step = abs(step_into(z, i + n * side))
        if not np.isnan(step):
            total, known = total + step, known + 1
    is_seen = 2 * known >= NEAR_STEPS
    return (is_seen or if_hidden) and jump * known >= ALONE * total


@inline
def is_astray(z: NDArray, i: int, neighbour: int, sigmas: float, scale: Scale) -> bool:
    """Whether a sample is so far from still water, and much further than its neighbour."""
    distance = abs(above_level(z, i, scale))
    return distance > max(sigmas * scale.sigma, FURTHER * abs(above_level(z, neighbour, scale)))


@inline
def beyond_waves(out: float, scale: Scale) -> float:
    """Return how many sigmas from still water a jump must land, to be no wave's doing."""
    return SURF_SIGMAS if out > 0 and scale.period < RESOLVED else ASTRAY_SIGMAS
