"""The zero crossings of a time series, and the waves between them.

The surface has crossed once it has passed through a dead band about still water, so that noise adds
no waves. The crossing method's kernel follows the same rule, a sample at a time.
"""

import numpy as np
from numpy.typing import NDArray

from ..regions.measure import Columns

DEAD_BAND = 0.05  # standard deviations about still water
COARSE = 0.4  # rms step, in standard deviations; with larger steps noise adds no crossings
_NOISY = 0.8  # correlation of successive steps; finely sampled waves alone give 0.85 or more
_NOISE_BAND = 2.0  # standard deviations of the noise, which seldom swings twice that in a step


def noise_band(anomaly: NDArray) -> float:
    """Return the dead band that a series needs: none, unless noise would add crossings."""
    steps = np.diff(anomaly)
    sigma, step, bend = (_rms(values) for values in (anomaly, steps, np.diff(steps)))
    if not 0 < step < COARSE * sigma or 1 - (bend / step) ** 2 / 2 > _NOISY:
        return 0.0
    return max(DEAD_BAND * sigma, _NOISE_BAND * bend / np.sqrt(6))  # white noise bends so much


def _rms(values: NDArray) -> float:
    known = values[~np.isnan(values)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else np.nan


def sides(anomaly: NDArray, band: float) -> NDArray:
    """Return +1 or -1 for the side of the dead band on which the surface last was; 0 if unknown."""
    side = (anomaly >= band).astype(np.int8) - (anomaly < -band)
    told = (side != 0) | np.isnan(anomaly)
    return side[np.maximum.accumulate(told * np.arange(len(anomaly)))]


def up_crossings(anomaly: NDArray, seconds: NDArray, band: float) -> tuple[NDArray, NDArray]:
    """Return the last sample below zero before each rise through the band, and the zero's time."""
    rises, below = np.flatnonzero(np.diff(sides(anomaly, band)) == 2), np.flatnonzero(anomaly < 0)
    before = below[below.searchsorted(rises, "right") - 1]
    share = anomaly[before] / (anomaly[before] - anomaly[before + 1])
    return before, seconds[before] + share * (seconds[before + 1] - seconds[before])


def zero_crossing_waves(anomaly: NDArray, seconds: NDArray, upward: bool, band: float) -> Columns:
    """Split a record at its up- or down-crossings. A wave that holds a gap has no height."""
    before, times = up_crossings(anomaly if upward else -anomaly, seconds, band)
    crest = np.maximum.reduceat(anomaly, before + 1)[:-1]
    trough = np.minimum.reduceat(anomaly, before + 1)[:-1]
    return {
        "first_cell": before[:-1] + 1,
        "period": np.diff(times),
        "height": crest - trough,
        "crest": crest,
        "trough": trough,
    }


def highest_crests(anomaly: NDArray, band: float, count: int) -> NDArray[np.intp]:
    """Return the top of each of the highest excursions above a dead band. Gaps part none."""
    valid = np.flatnonzero(~np.isnan(anomaly))
    excursion = np.cumsum(np.diff(sides(anomaly[valid], band), prepend=0) != 0)
    order = np.lexsort((-anomaly[valid], excursion))
    tops = valid[order[np.unique(excursion[order], return_index=True)[1]]]
    tops = tops[anomaly[tops] > 0]
    return tops[np.argsort(-anomaly[tops], kind="stable")[:count]]
