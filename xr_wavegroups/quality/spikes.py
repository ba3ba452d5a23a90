"""Spikes: one sample jumps away from the surface, and the next is back on it."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import inline, kernel
from .jumps import AFTER, BEFORE, are_jumps, is_astray, is_jump, is_sudden, step_beside, undoes
from .marks import CLEAN, SPIKE
from .scale import Scale, step_into
from .towering import TOWERING_SIGMAS


@kernel
def find_spikes(z: NDArray, scale: Scale, flags: NDArray) -> None:
    """Flag each spike, and mend it in ``z``."""
    for i in range(len(z)):
        out, back = step_into(z, i), step_into(z, i + 1)
        if (is_jump(out, scale) or is_jump(back, scale)) and _is_spike(z, i, out, back, scale):
            z[i] = _mended(z, i, scale)
            flags[i] |= SPIKE


@inline
def _is_spike(z: NDArray, i: int, out: float, back: float, scale: Scale) -> bool:
    if np.isnan(out + back):  # with one jump hidden it could be a bore, unless no crest is so high
        side = AFTER if np.isnan(out) else BEFORE
        jump = i + 1 if np.isnan(out) else i
        return is_astray(z, i, i + side, TOWERING_SIGMAS, scale) and is_sudden(z, jump, side, False)
    if not (are_jumps(out, back, scale) and undoes(back, out)):
        return False
    if is_sudden(z, i, BEFORE, True) and is_sudden(z, i + 1, AFTER, True):
        return True
    # Between a radar's turns every step is large. There a spike shows by outdoing any crest.
    beside = np.maximum(step_beside(z, i, BEFORE), step_beside(z, i + 1, AFTER))
    towers = min(abs(out), abs(back)) > TOWERING_SIGMAS * scale.sigma
    return towers and not (np.isnan(beside) or is_jump(beside, scale))


@inline
def _mended(z: NDArray, i: int, scale: Scale) -> float:
    """Return the value on a cubic through four neighbours, or NaN if they tell nothing of it."""
    if not (scale.step < scale.sigma and 0 < i < len(z) - 1):
        return np.nan
    bend = (step_into(z, i - 1) - step_into(z, i + 2)) / 6
    return (z[i - 1] + z[i + 1]) / 2 + (bend if abs(bend) < scale.step else 0.0)


def finding(count: int, largest: float, units: str) -> str:
    """Say how many samples are spikes or dropouts, and how far out the worst is."""
    return (
        f"Spikes or bad runs ({count:,} samples) stand as much as {largest:.3g} {units} out, and "
        f"count as waves. Mend them: {CLEAN}"
    )
