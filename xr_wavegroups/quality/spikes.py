"""Spikes and dropouts: the reading jumps away from the surface, and jumps back.

Size cannot tell them from waves, since a focused group may be hundreds of sigmas high. Shape can.
A steep wave is steep on its flanks too, and a bore jumps up but falls slowly.
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import inline
from .marks import CLEAN, DROPOUT, SPIKE, take_out
from .scale import Scale, above_level, step_into

JUMP_SIGMAS = 1.5  # a lesser jump hardly changes a wave's height
JUMP_STEPS = 5.0  # rms steps; a Gaussian sea or noise makes one such in two million
SUDDEN = 2.0  # times the two steps beside it; a wave gathers speed more slowly
BRIEF_PERIODS = 0.5  # no water rises at a stroke and falls at a stroke within this
ASTRAY_SIGMAS = 3.0  # from still water; a longer run must begin and end beyond the usual waves
LONGEST_PERIODS = 8.0  # two jumps further apart may have nothing to do with each other


@inline
def least_jump(sigma: float, step: float) -> float:
    """Return the least change from one sample to the next that counts as a jump."""
    return np.maximum(JUMP_SIGMAS * sigma, JUMP_STEPS * step)


@inline
def find_spikes(z: NDArray, scale: Scale, flags: NDArray) -> None:
    """Mend each lone bad sample in ``z``, and take out each bad run."""
    least, start = least_jump(scale.sigma, scale.step), -1  # of the run since the last jump out
    for i in range(1, len(z)):
        if not abs(step_into(z, i)) > least:
            continue
        jumps_out, jumps_back = _is_sudden(z, i, -1), _is_sudden(z, i, 1)
        if start > 0 and jumps_back and _is_detached(z, start, i, scale):
            _remove(z, start, i, scale, flags)
            start = -1
        elif jumps_back and np.isnan(step_into(z, i - 1)) and _is_astray(z, i - 1, i, scale):
            _remove(z, i - 1, i, scale, flags)  # a gap hides its jump out
        elif jumps_out and np.isnan(step_into(z, i + 1)) and _is_astray(z, i, i - 1, scale):
            _remove(z, i, i + 1, scale, flags)  # a gap hides its jump back
        elif jumps_out:
            start = i


@inline
def _is_sudden(z: NDArray, i: int, side: int) -> bool:
    """Whether the step into ``i`` dwarfs the two before it (side -1), or the two after (+1).

    On its other side it must not be carried on, as it is at the foot of a steep wave.
    """
    jump = step_into(z, i)
    outside = np.fmax(abs(step_into(z, i + side)), abs(step_into(z, i + 2 * side)))
    carried_on = step_into(z, i - side) * np.sign(jump)
    return not SUDDEN * np.fmax(outside, carried_on) > abs(jump)


@inline
def _is_astray(z: NDArray, inside: int, outside: int, scale: Scale) -> bool:
    """Whether a run's end lies beyond the usual waves, and beyond the sample next to the run."""
    distance = abs(above_level(z, inside, scale))
    return distance > max(ASTRAY_SIGMAS * scale.sigma, abs(above_level(z, outside, scale)))


@inline
def _is_detached(z: NDArray, start: int, stop: int, scale: Scale) -> bool:
    """Whether the run between two jumps is no part of the surface."""
    length, returns = stop - start, step_into(z, start) * step_into(z, stop) < 0
    if returns and length <= max(BRIEF_PERIODS * scale.period, 1):
        return True
    astray = _is_astray(z, start, start - 1, scale) and _is_astray(z, stop - 1, stop, scale)
    return astray and length <= LONGEST_PERIODS * scale.period


@inline
def _remove(z: NDArray, start: int, stop: int, scale: Scale, flags: NDArray) -> None:
    lone = stop - start == 1
    take_out(z, flags, start, stop, SPIKE if lone else DROPOUT)
    neighbours_tell = scale.step < scale.sigma  # else each sample is on another wave
    if lone and neighbours_tell and start > 0 and stop < len(z):
        bend = (step_into(z, start - 1) - step_into(z, stop + 1)) / 6  # of a cubic through four
        z[start] = (z[start - 1] + z[stop]) / 2 + (bend if abs(bend) < scale.step else 0.0)


def finding(count: int, largest: float, units: str) -> str:
    """Say how many samples are not the sea's, and how far out the worst is."""
    return (
        f"Spikes or bad runs ({count:,} samples) stand as much as {largest:.3g} {units} out, and "
        f"count as waves. Mend them: {CLEAN}"
    )
