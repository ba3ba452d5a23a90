"""Cheap measures of what misleads in a record, mostly from a sample of its cells."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .gauges.level import lag_correlation, waves_per_sample
from .geometry import Geometry
from .jit import kernel
from .plane import fitted_plane
from .surface import Surface

_WAVE_BAND = 60.0  # seconds; what changes more slowly than this is not waves


@lru_cache(maxsize=8)
def probe_cells(shape: tuple[int, int], count: int = 256) -> NDArray[np.intp]:
    """Spread cells over a frame, in no pattern that a regular wave could match."""
    ny, nx = shape
    if ny * nx <= count:
        return np.arange(ny * nx)
    number = np.arange(count)
    columns = (number + number * 0.754878 % 1) / count * nx
    return np.unique((number * 0.618034 % 1 * ny).astype(np.intp) * nx + columns.astype(np.intp))


def column_moments(series: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Return the count, mean and variance of each column; the last two are NaN if it is empty."""
    valid = ~np.isnan(series)
    count = valid.sum(axis=0)
    with np.errstate(invalid="ignore"):
        mean = np.where(valid, series, 0).sum(axis=0) / count
        return count, mean, (np.where(valid, series - mean, 0) ** 2).sum(axis=0) / count


def squared_steps(series: NDArray) -> NDArray:
    """Return each column's mean square change from one row to the next."""
    return column_moments(np.diff(series, axis=0) ** 2)[1]


def steady_share(anomaly: NDArray, frames: NDArray) -> float:
    """Return the share of the variance that is fixed in place, or 0 if waves could explain it."""
    count, mean, variance = column_moments(anomaly)
    used, joined = count > 0.75 * len(frames), np.diff(frames) == 1
    if not used.any() or not joined.any():
        return 0.0
    steps = column_moments(np.diff(anomaly, axis=0)[joined] ** 2)[1]
    waves = len(frames) * waves_per_sample(lag_correlation(variance[used], steps[used]))
    if not waves >= 2:
        return 0.0
    share = np.sum(mean[used] ** 2) / np.sum(mean[used] ** 2 + variance[used])
    # Noise passes for quick waves, so the count is doubted unless the mean is crossed as often.
    sides = anomaly[:, used] - mean[used] > 0.3 * np.sqrt(variance[used])
    waves = min(waves, 1 + np.mean(np.sum(sides[4::4] != sides[:-4:4], axis=0)))
    chance = 2 / waves**2 + 2 / len(frames) + (0 if joined.all() else 4 / waves)
    return float(share) if share > 0.06 + chance else 0.0


def tilt_share(anomaly: NDArray, geometry: Geometry, cells: NDArray) -> float:
    """Return the share of the variance in a plane common to the frames, or 0 if it is small."""
    mean = column_moments(anomaly)[1]
    valid = ~np.isnan(mean)
    if valid.sum() < 64:
        return 0.0
    rows, columns = np.divmod(cells, geometry.shape[1])
    plane = fitted_plane(mean, *(geometry.pick(p, rows, columns) for p in (geometry.x, geometry.y)))
    share = plane[valid].var() / (np.nanvar(anomaly) or np.inf)
    return float(share) if share > 0.15 else 0.0


def frame_mean_share(
    probes: NDArray, means: NDArray, seconds: NDArray, geometry: Geometry
) -> float:
    """Return the share of the waves' variance that the frame's mean carries.

    Waves that lift a whole frame also rock it. If it only heaves, as a platform does, this is 0.
    """
    anomaly = probes - means[:, None]
    anomaly = np.nan_to_num(anomaly - column_moments(anomaly)[1])
    used = anomaly.any(axis=0)
    places = np.divmod(probe_cells(geometry.shape)[used], geometry.shape[1])
    terms = np.stack([geometry.pick(p, *places) for p in (geometry.x, geometry.y)])
    terms = terms - terms.sum(axis=1, keepdims=True) / max(used.sum(), 1)
    moments = np.einsum("tn,in->ti", anomaly[:, used], terms)
    inverse = np.linalg.pinv(np.einsum("in,jn->ij", terms, terms), 1e-10)
    if not np.einsum("ti,ij,tj", moments, inverse, moments) > 0.05 * np.sum(anomaly**2):
        return 0.0
    order = np.argsort(seconds)
    probes, means, seconds = probes[order], means[order], seconds[order]
    low, high = (seconds.searchsorted(seconds + side * _WAVE_BAND / 2) for side in (-1, 1))
    totals = np.r_[0, np.cumsum(means - means[0])]
    slow = means[0] + (totals[high] - totals[low]) / (high - low)
    count, _, variance = column_moments(probes - slow[:, None])
    waves = np.nansum(count * variance) / max(count.sum(), 1)
    return min(float(np.var(means - slow) / waves), 1.0) if waves > 0 else 0.0


def slow_share(surface: Surface, seconds: NDArray) -> float:
    """Return the share of a time series' variance that lies in its means over five minutes."""
    z, span = surface.values[0], seconds[-1] - seconds[0]
    size = int(len(z) * min(300 / span, 0.25))
    if size < 32:
        return 0.0
    starts = np.linspace(0, len(z) - size, min(max(len(z) // size, 4), 12)).astype(np.intp)
    return min(_slow_variance(z, starts, size, float(surface.level)) / surface.variance, 1.0)


@kernel
def _slow_variance(z: NDArray, starts: NDArray, size: int, level: float) -> float:
    """Return 0 unless the stretches hold several waves each."""
    squares, stretches, crossings = 0.0, 0, 0
    for start in starts:
        part, total, weights = z[start : start + size], 0.0, 0.0
        for i in range(size):
            if not np.isnan(part[i]):
                weight = (i + 0.5) * (size - i - 0.5)
                total, weights = total + weight * (part[i] - level), weights + weight
        if weights > size**3 / 12:  # half of a full stretch's
            squares, stretches, mean = squares + (total / weights) ** 2, stretches + 1, level
            mean += total / weights
            for i in range(1, size):
                crossings += (part[i - 1] < mean) & (part[i] >= mean)
    return squares / stretches if stretches and crossings >= 3 * stretches else 0.0


def is_lone_spike(anomaly: NDArray, cell: int, geometry: Geometry) -> bool:
    """Whether a cell towers over most of its nearest 48, as no wave's crest does."""
    x, y = (np.broadcast_to(p, geometry.shape) for p in (geometry.x, geometry.y))
    distance = ((x - x.flat[cell]) ** 2 + (y - y.flat[cell]) ** 2).ravel()
    count = min(7 if geometry.is_line else 49, len(distance) - 1)
    near = np.abs(anomaly.take(np.argpartition(distance, count)[:count]))
    return bool(np.median(near) < abs(anomaly.flat[cell]) / 6)


def height_ratio(heights: NDArray, anomaly: NDArray) -> float | None:
    """Return the mean height over that of waves without ripples, if it is clearly under 0.8.

    A wave's height is pi times its mean distance from still water, however its size varies.
    """
    valid = ~np.isnan(heights + anomaly)
    expected = np.pi * np.abs(anomaly[valid]).sum()
    ratio = float(heights[valid].sum() / expected) if expected > 0 else 1.0
    return ratio if ratio < 0.78 - 1.3 / max(valid.sum(), 1) ** 0.5 else None
