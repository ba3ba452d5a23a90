"""Each cell's running mean and spread, from sums over short blocks of time.

A line is fitted to the blocks round each block edge, and the fits are joined linearly. So the
memory needed is that of one block, not of the window, and a rising tide is followed to the ends.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit import kernel
from ..surface import LARGEST_VALUE
from .cells import as_columns

SUMS = 8  # of weight w, w t, w t^2, w z, w t z, w z^2; of w and w dz^2 over successive samples
LEVEL, SPREAD, STEP = range(3)  # of a fit: mean, rms about it, and rms change from one sample on
_LEAST_WEIGHT = 4.0  # samples
_LEAST_SPREAD = 50.0  # rms seconds; over a shorter time the waves would tilt the line


def block_sums(frames: NDArray, seconds: NDArray, weights: NDArray, edges: NDArray) -> NDArray:
    """Sum between each two of ``edges``, which number frames. Returns (block, sum, cell)."""
    columns = as_columns(frames)
    sums = np.zeros((len(edges) - 1, SUMS, columns.shape[1]))
    _add(columns, seconds, weights, edges, sums)
    return sums


@kernel
def _add(z: NDArray, seconds: NDArray, weights: NDArray, edges: NDArray, sums: NDArray) -> None:
    for block in range(len(sums)):
        for start in range(0, z.shape[1], 512):
            stop, out = min(start + 512, z.shape[1]), sums[block]
            count, first, second = out[0, start:stop], out[1, start:stop], out[2, start:stop]
            total, moment, squares = out[3, start:stop], out[4, start:stop], out[5, start:stop]
            pairs, steps = out[6, start:stop], out[7, start:stop]
            for i in range(edges[block], edges[block + 1]):
                t, w, row = seconds[i], weights[i], z[i, start:stop]
                for c in range(len(row)):
                    share = w if abs(row[c]) < LARGEST_VALUE else 0.0
                    count[c] += share
                    first[c] += share * t
                    second[c] += share * t * t
                for c in range(len(row)):
                    value = np.float64(row[c]) if abs(row[c]) < LARGEST_VALUE else 0.0
                    total[c] += w * value
                    moment[c] += w * value * t
                    squares[c] += w * value * value
                if i > edges[block]:
                    before = z[i - 1, start:stop]
                    for c in range(len(row)):
                        change = np.float64(row[c]) - before[c]
                        good = abs(change) < LARGEST_VALUE and abs(row[c]) < LARGEST_VALUE
                        pairs[c] += w if good else 0.0
                        steps[c] += w * change * change if good else 0.0


def fit_windows(sums: NDArray, first: NDArray, stop: NDArray, seconds: NDArray) -> NDArray:
    """Fit blocks ``first`` to ``stop``, and evaluate at ``seconds``. Returns (window, 3, cell)."""
    fits = np.empty((len(seconds), 3, sums.shape[2]))
    for node, blocks in enumerate(zip(first, stop, strict=True)):
        if node == 0 or blocks != (first[node - 1], stop[node - 1]):
            total = sums[slice(*blocks)].sum(axis=0)
        _fit(total, seconds[node], fits[node])
    return fits


@kernel
def _fit(total: NDArray, seconds: float, fit: NDArray) -> None:
    for c in range(total.shape[1]):
        scale = 1 / total[0, c] if total[0, c] >= _LEAST_WEIGHT else np.nan
        t, mean = total[1, c] * scale, total[3, c] * scale
        spread, covariance = total[2, c] * scale - t * t, total[4, c] * scale - t * mean
        slope = covariance / spread if spread >= _LEAST_SPREAD**2 else 0.0
        variance = total[5, c] * scale - mean * mean - slope * covariance
        fit[LEVEL, c] = mean + slope * (seconds - t)
        fit[SPREAD, c] = 0.0 if variance <= 1e-13 * mean * mean else np.sqrt(variance)
        fit[STEP, c] = np.sqrt(total[7, c] / total[6, c])


def between(fits: NDArray, places: NDArray, dtype: np.dtype) -> NDArray:
    """Interpolate (window, cell) values to fractional window numbers."""
    out = np.empty((len(places), fits.shape[1]), dtype)
    _between(np.require(fits, requirements=["C", "W"]), places, out)
    return out


@kernel
def _between(fits: NDArray, places: NDArray, out: NDArray) -> None:
    for i in range(len(places)):
        node = min(int(places[i]), len(fits) - 2)
        share, before, after, row = places[i] - node, fits[node], fits[node + 1], out[i]
        for c in range(len(row)):
            a = after[c] if np.isnan(before[c]) else before[c]
            b = before[c] if np.isnan(after[c]) else after[c]
            row[c] = a + share * (b - a)


def lag_correlation(variance: NDArray, squared_step: NDArray) -> float:
    """Return the correlation of successive samples, over all cells together. NaN if calm."""
    known = np.isfinite(variance + squared_step)
    total = variance[known].sum()
    return float(1 - squared_step[known].sum() / (2 * total)) if total > 0 else np.nan


def waves_per_sample(correlation: float) -> float:
    """Return the frequency of the wave whose successive samples are so correlated."""
    return float(np.arccos(np.clip(correlation, -1, 1)) / (2 * np.pi))


def is_coarse(correlation: float, step: float) -> bool:
    """Whether there are under about 4.5 samples to a peak period.

    Frames that are many periods apart are uncorrelated, so a long step needs a high correlation.
    """
    return correlation < (0.5 if step > 4 else -0.08)
