"""What zero-crossing gauges would measure in a sea, by a plain loop."""

import itertools

import numpy as np
from scipy import signal


def gauge_heights(z):
    """Join the heights of a series' up-crossing waves by straight lines, from middle to middle."""
    z, times, heights = z - z.mean(), [], []
    for start, stop in itertools.pairwise(np.flatnonzero((z[:-1] < 0) & (z[1:] >= 0)) + 1):
        times.append((start + stop) / 2)
        heights.append(np.ptp(z[start:stop]))
    return np.interp(np.arange(len(z)), times, heights, np.nan, np.nan)


def finer(z, times=8):
    return signal.resample_poly(z - z.mean(0), times, 1, axis=0, window=("kaiser", 8))


def beside_gauges(height, fine, every):
    """Compare (t, cell) heights with gauges in ``fine``, which has ``every`` times the samples.

    Returns the ratio of the means, the two shares above Hs in per cent, and the correlation.
    """
    gauges = np.array([gauge_heights(z)[::every] for z in fine.T]).T[: len(height)]
    both, hs = np.isfinite(gauges + height), 4 * (fine - fine.mean(0)).std()
    ours, theirs = height[both], gauges[both]
    shares = (100 * np.mean(h > hs) for h in (ours, theirs))
    return ours.mean() / theirs.mean(), *shares, np.corrcoef(ours, theirs)[0, 1]
