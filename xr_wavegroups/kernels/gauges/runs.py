"""The classical measures of the grouping of a time series' waves."""

import numpy as np
import scipy
from numpy.typing import NDArray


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
