"""How far a field moves in a given lag, from the peak of its correlation."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

_LEAST_OVERLAP = 0.3  # shifts that leave less of the frame in common are too noisy to trust
_CLEAR_PEAK = 0.3  # a lower correlation counts only if it stands far above that at other shifts


def padded_shape(shape: tuple[int, int], periodic: bool) -> tuple[int, int]:
    """Return the size at which shifts of up to half a frame do not wrap round."""
    ny, nx = (n if periodic or n == 1 else fft.next_fast_len(n + n // 2, real=True) for n in shape)
    return ny, nx


def lagged_sums(frames: NDArray, pairs: int, lag: int, periodic: bool) -> NDArray[np.float64]:
    """Accumulate over the first ``pairs`` frames, each paired with the one ``lag`` later.

    Returns seven padded planes, which add up over a record: the cross-correlation, then the count,
    sum and sum of squares at each cell of the earlier frames, and the same of the later ones.
    """
    ny, nx = frames.shape[1:]
    shape = padded_shape((ny, nx), periodic)
    sums = np.zeros((7, *shape))
    cross = np.zeros((shape[0], shape[1] // 2 + 1), np.complex128)
    for i in range(min(pairs, len(frames) - lag)):
        pair = frames[[i, i + lag]]
        valid = ~np.isnan(pair)
        if not valid.any(axis=(1, 2)).all():
            continue
        pair[~valid] = 0
        early, late = fft.rfft2(pair, shape)
        cross += early.conj() * late
        for plane, values in enumerate((valid, pair, pair**2)):
            sums[1 + plane :: 3, :ny, :nx] += values
    sums[0] = fft.irfft2(cross, shape)
    return sums


def peak_shift(sums: NDArray, shape: tuple[int, int], steady: bool) -> tuple[float, float]:
    """Return the (y, x) shift in cells at which the correlation coefficient peaks, or NaN.

    With ``steady``, each cell's mean over time is taken out first, so that a pattern fixed in place
    (shoaling, a radar's fall-off with range) does not pull the peak to zero.
    """
    cross, count_a, sum_a, square_a, count_b, sum_b, square_b = sums
    pairs = max(count_a.max(), count_b.max())
    if not pairs:
        return np.nan, np.nan

    def correlate(a: NDArray, b: NDArray) -> NDArray:
        return fft.irfft2(fft.rfft2(a).conj() * fft.rfft2(b), a.shape) / pairs

    if steady:
        cross = cross - correlate(sum_a, sum_b)
        square_a = square_a - sum_a**2 / np.maximum(count_a, 1)
        square_b = square_b - sum_b**2 / np.maximum(count_b, 1)
        sum_a = sum_b = np.zeros_like(cross)
    common = correlate(count_a, count_b)
    total_a, total_b = correlate(sum_a, count_b), correlate(count_a, sum_b)
    with np.errstate(invalid="ignore", divide="ignore"):
        spread_a = correlate(square_a, count_b) - total_a**2 / common
        spread_b = correlate(count_a, square_b) - total_b**2 / common
        coefficient = (cross - total_a * total_b / common) / np.sqrt(spread_a * spread_b)
    shift_y, shift_x = (np.rint(fft.fftfreq(n) * n) for n in cross.shape)
    usable = (np.abs(shift_y)[:, None] <= shape[0] // 2) & (np.abs(shift_x) <= shape[1] // 2)
    usable &= common >= _LEAST_OVERLAP * common.max()
    for spread, squares in ((spread_a, sums[3]), (spread_b, sums[6])):
        largest = spread[usable].max(initial=0)  # elsewhere it may be rounding over zero overlap
        usable &= spread > max(_LEAST_OVERLAP * largest, 1e-9 * squares.sum())
    if not usable.any():
        return np.nan, np.nan
    coefficient[~usable] = np.nan
    if np.nanmax(coefficient) < min(_CLEAR_PEAK, 5 * np.nanstd(coefficient)):
        return np.nan, np.nan  # the true peak lies beyond the frame, and this one is chance
    return _summit(coefficient, shift_y, shift_x)


def _summit(values: NDArray, shift_y: NDArray, shift_x: NDArray) -> tuple[float, float]:
    """Fit a paraboloid round the highest value. NaN if that is at the rim of the usable shifts."""
    # Long-crested waves correlate equally all along a crest: take the least shift among equals.
    rows, columns = np.nonzero(values >= np.nanmax(values) - 1e-6)
    nearest = np.argmin(np.hypot(shift_y[rows], shift_x[columns]))
    y, x = rows[nearest], columns[nearest]
    around = np.arange(-1, 2)
    patch = values.take(y + around, axis=0, mode="wrap").take(x + around, axis=1, mode="wrap")
    if np.isnan(patch).any():
        return np.nan, np.nan
    slope = np.array([patch[2, 1] - patch[0, 1], patch[1, 2] - patch[1, 0]]) / 2
    twist = (patch[2, 2] - patch[2, 0] - patch[0, 2] + patch[0, 0]) / 4
    bend_y, bend_x = (line[0] - 2 * line[1] + line[2] for line in (patch[:, 1], patch[1]))
    step = np.linalg.lstsq([[bend_y, twist], [twist, bend_x]], -slope, rcond=1e-4)[0].clip(-1, 1)
    return shift_y[y] + step[0], shift_x[x] + step[1]
