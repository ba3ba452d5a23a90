"""Spikes and dropouts: the reading jumps away from the surface, and jumps back.

Size cannot tell them from waves, since a focused group may be hundreds of sigmas high. Shape can.
A steep wave is steep on its flanks too, and a bore jumps up but falls slowly.
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import inline
from .marks import CLEAN, DROPOUT, SPIKE, take_out
from .scale import Scale, above_level, step_into
from .towering import TOWERING_SIGMAS

JUMP_SIGMAS = 1.5  # a lesser jump hardly changes a wave's height
JUMP_STEPS = 5.5  # rms steps; a Gaussian sea or noise makes one such in 26 million
LESSER_JUMP = 0.7  # of that; the waves add to one of two jumps, and take from the other
SUDDEN = 2.5  # times each of the two steps beside it; a wave gathers speed more slowly
ALONE = 3.0  # times the mean step of the wave beside it, which in a group is far above the usual
FEWEST_STEPS = 6  # in that mean
BRIEF_PERIODS = 0.5  # no water rises at a stroke and falls at a stroke within this
ASTRAY_SIGMAS = 3.0  # from still water; a longer run must begin and end beyond the usual waves
LONGEST_PERIODS = 8.0  # two jumps further apart may have nothing to do with each other
RESOLVED = 8.0  # samples to a period; with fewer, a short group looks like a burst of bad values


@inline
def least_jump(sigma: float, step: float) -> float:
    """Return the least mean size of a jump out and a jump back."""
    return np.maximum(JUMP_SIGMAS * sigma, JUMP_STEPS * step)


@inline
def find_spikes(z: NDArray, scale: Scale, flags: NDArray) -> None:
    """Mend each lone bad sample in ``z``, and take out each bad run."""
    least, start = least_jump(scale.sigma, scale.step), -1  # of the run since the last jump out
    for i in range(1, len(z)):
        if not abs(step_into(z, i)) > LESSER_JUMP * least:
            continue
        jumps_out, jumps_back = _is_sudden(z, i, -1, scale), _is_sudden(z, i, 1, scale)
        if start > 0 and jumps_back and _is_detached(z, start, i, scale):
            _remove(z, start, i, scale, flags)
            start = -1
        elif jumps_back and _is_at_a_gap(z, i - 1, i, scale):
            _remove(z, i - 1, i, scale, flags)
        elif jumps_out and _is_at_a_gap(z, i, i - 1, scale):
            _remove(z, i, i + 1, scale, flags)
        elif jumps_out:
            start = i


@inline
def _is_sudden(z: NDArray, i: int, side: int, scale: Scale) -> bool:
    """Whether the step into ``i`` dwarfs those before it (side -1), or those after it (+1).

    On its other side it must not be carried on, as it is at the foot of a steep wave.
    """
    jump = step_into(z, i)
    outside = np.fmax(abs(step_into(z, i + side)), abs(step_into(z, i + 2 * side)))
    carried_on = step_into(z, i - side) * np.sign(jump)
    if SUDDEN * np.fmax(outside, carried_on) > abs(jump):
        return False
    usual = _mean_step(z, i + side, side, scale)
    if np.isnan(usual):  # at an end of the record, the waves on its other side must do
        usual = _mean_step(z, i - 2 * side, -side, scale)
    return abs(jump) > ALONE * usual


@inline
def _mean_step(z: NDArray, first: int, heading: int, scale: Scale) -> float:
    """Return the mean size of a period's steps, or NaN if none is known."""
    total = count = 0.0
    for n in range(max(int(scale.period), FEWEST_STEPS)):
        step = abs(step_into(z, first + heading * n))
        if not np.isnan(step):
            total, count = total + step, count + 1
    return total / count


@inline
def _is_astray(z: NDArray, inside: int, outside: int, sigmas: float, scale: Scale) -> bool:
    """Whether a run's end lies so far from still water, and beyond the sample next to the run."""
    distance = abs(above_level(z, inside, scale))
    return distance > max(sigmas * scale.sigma, abs(above_level(z, outside, scale)))


@inline
def _is_at_a_gap(z: NDArray, i: int, neighbour: int, scale: Scale) -> bool:
    """Whether a gap hides a sample's other jump. It could be a bore, unless no crest is so high."""
    other_jump = step_into(z, i if neighbour > i else i + 1)
    return np.isnan(other_jump) and _is_astray(z, i, neighbour, TOWERING_SIGMAS, scale)


@inline
def _is_detached(z: NDArray, start: int, stop: int, scale: Scale) -> bool:
    """Whether the run between two jumps is no part of the surface."""
    out, back = step_into(z, start), step_into(z, stop)
    if (abs(out) + abs(back)) / 2 <= least_jump(scale.sigma, scale.step):
        return False
    if scale.period < RESOLVED and not _stays_away(z, start, stop):
        return False
    length, returns = stop - start, out * back < 0
    if returns and length <= max(BRIEF_PERIODS * scale.period, 1):
        return True
    first = _is_astray(z, start, start - 1, ASTRAY_SIGMAS, scale)
    last = _is_astray(z, stop - 1, stop, ASTRAY_SIGMAS, scale)
    return first and last and length <= LONGEST_PERIODS * scale.period


@inline
def _stays_away(z: NDArray, start: int, stop: int) -> bool:
    """Whether no sample of a run comes half way back to where the surface was."""
    jump = step_into(z, start)
    for i in range(start, stop):  # noqa: SIM110
        if (z[i] - z[start - 1]) / jump < 1 / 2:
            return False
    return True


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
