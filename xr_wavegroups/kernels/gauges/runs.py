"""Zero-crossing waves of a time series, and the classical measures of their grouping."""

import numpy as np
import scipy
from numpy.typing import NDArray

from ..regions.measure import Columns


def zero_crossing_waves(anomaly: NDArray, seconds: NDArray, upward: bool) -> Columns:
    """Split a record at its up- or down-crossings. A wave that holds a gap is left out."""
    z = anomaly if upward else -anomaly
    before = np.flatnonzero((z[:-1] < 0) & (z[1:] >= 0))  # the sample before each crossing
    share = z[before] / (z[before] - z[before + 1])
    crossing = seconds[before] + share * (seconds[before + 1] - seconds[before])
    crest = np.maximum.reduceat(anomaly, before + 1)[:-1]
    trough = np.minimum.reduceat(anomaly, before + 1)[:-1]
    whole = ~np.isnan(crest)
    return {
        "first_cell": before[:-1][whole] + 1,
        "period": np.diff(crossing)[whole],
        "height": (crest - trough)[whole],
        "crest": crest[whole],
        "trough": trough[whole],
        "follows": np.r_[False, whole][:-1][whole],  # whether it adjoins the wave listed before it
    }


def find_runs(high: NDArray[np.bool_], follows: NDArray[np.bool_]) -> tuple[NDArray, NDArray]:
    """Return the first wave and the length of each run of high waves."""
    opens = high & ~(follows & np.roll(high, 1))
    return np.flatnonzero(opens), np.bincount(np.cumsum(opens)[high] - 1).astype(np.int32)


def height_correlation(height: NDArray, follows: NDArray[np.bool_]) -> float:
    """Return the lag-one autocorrelation of wave heights, over waves that adjoin."""
    if follows.sum() < 2 or not height.std() > 1e-9 * height.mean():
        return np.nan
    excess = height - height.mean()
    return float((excess * np.roll(excess, 1))[follows].mean() / height.var())


def kimura_run_length(correlation: float, threshold: float) -> float:
    """Mean run length if successive heights are a Markov chain with a bivariate Rayleigh law.

    ``threshold`` is in units of the root-mean-square height. The law has no negative correlation,
    so one is taken as zero.
    """
    if not (correlation < 0.999 and threshold < 25):  # NaN, or past the range of the series
        return np.nan

    def implied(m: float) -> float:  # m is the square of the law's parameter
        moment = scipy.special.ellipe(m) - (1 - m) * scipy.special.ellipk(m) / 2
        return (moment - np.pi / 4) / (1 - np.pi / 4)

    m = (
        scipy.optimize.brentq(lambda m: implied(m) - correlation, 0, 1 - 1e-9)
        if correlation > 0
        else 0.0
    )
    n = np.arange(int((40 + 2 * threshold**2) / (1 - m)))
    tails = scipy.special.gammaincc(n + 1, threshold**2 / (1 - m))
    both_high = (1 - m) * np.sum(m**n * tails**2)
    return float(1 / (1 - both_high / np.exp(-(threshold**2))))


def groupiness_factor(anomaly: NDArray, samples_per_period: float) -> float:
    """Return the standard deviation of the SIWEH over its mean.

    The SIWEH is the squared elevation smoothed by a triangle that reaches one peak period each way.
    It is used only where the whole triangle lies on valid samples.
    """
    if not 1 < samples_per_period < len(anomaly) / 2 - 1:
        return np.nan
    lags = np.arange(-int(samples_per_period), int(samples_per_period) + 1)
    triangle = 1 - np.abs(lags) / samples_per_period
    gaps = np.isnan(anomaly)
    energy = scipy.signal.convolve(np.where(gaps, 0, anomaly) ** 2, triangle, "valid")
    energy = energy[
        scipy.signal.convolve(gaps.astype(np.float64), np.ones(len(lags)), "valid") < 0.5
    ]
    return float(energy.std() / energy.mean()) if energy.any() else np.nan


def _sides(anomaly: NDArray, band: float) -> NDArray:
    """+1 or -1 for the side of a dead band on which the surface last was; NaN from a gap on."""
    known = np.where(np.abs(anomaly) <= band, 0, np.arange(len(anomaly)))
    return np.sign(anomaly[np.maximum.accumulate(known)])


def highest_crests(anomaly: NDArray, band: float, count: int) -> NDArray[np.intp]:
    """Return the top of each of the highest excursions above a dead band. Gaps part none."""
    valid = np.flatnonzero(~np.isnan(anomaly))
    sides = _sides(anomaly[valid], band)
    excursion = np.cumsum(np.diff(sides, prepend=0) != 0)
    order = np.lexsort((-anomaly[valid], excursion))
    tops = valid[order[np.unique(excursion[order], return_index=True)[1]]]
    tops = tops[anomaly[tops] > 0]
    return tops[np.argsort(-anomaly[tops], kind="stable")[:count]]


def wave_at(anomaly: NDArray, seconds: NDArray, crest: int, band: float) -> tuple[float, float]:
    """Return the height and period of the up-crossing wave that holds a crest, or NaN."""
    valid = ~np.isnan(anomaly)
    z, t, crest = anomaly[valid], seconds[valid], int(valid[:crest].sum())
    rises = np.flatnonzero(np.diff(_sides(z, band)) > 0) + 1
    number = rises.searchsorted(crest, "right")
    if not 0 < number < len(rises):
        return np.nan, np.nan
    below = np.flatnonzero(z < 0)
    ends = below[below.searchsorted(rises[number - 1 : number + 1]) - 1]
    start, stop = t[ends] + z[ends] / (z[ends] - z[ends + 1]) * (t[ends + 1] - t[ends])
    steps = np.diff(t[ends[0] : ends[1] + 2])
    if steps.max() > max(1.5 * np.median(steps), (stop - start) / 8):  # it could hide the trough
        return np.nan, np.nan
    return float(z[crest] - z[crest : ends[1] + 1].min()), float(stop - start)
