"""The dominant wavelength, period and direction of a sea."""

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import fft, ndimage

from ..geometry import Geometry
from .welch import taper


def radial_bins(shape: tuple[int, int], steps: tuple[float, float]) -> tuple[int, float]:
    """Return how many bins `radial_power` has, and their width in cycles per unit length."""
    axes = [(n, step) for n, step in zip(shape, steps, strict=True) if n > 1]
    width = 1 / max(n * step for n, step in axes)
    return int(0.5 / min(step for _, step in axes) / width) + 1, width


def radial_power(anomaly: NDArray, steps: tuple[float, float]) -> NDArray:
    """Sum a gap-free frame's power over direction, by wavenumber."""
    count, width = radial_bins(anomaly.shape, steps)
    power, fy, fx = _power(anomaly, steps)
    bins = np.rint(np.hypot(fy, fx) / width).astype(np.intp)
    return np.bincount(bins.ravel(), power.ravel(), count)[:count]


def peak_bin(power: NDArray) -> float:
    """Locate a spectrum's peak, in bins, as the mean weighted by the fourth power of the density.

    That is far steadier than the highest bin. NaN if there is no power.
    """
    bins, power = np.arange(len(power)), np.r_[0, power[1:]]
    if not power.max() > 0:
        return np.nan
    rough = np.average(bins, weights=(power / power.max()) ** 4)
    smooth = ndimage.uniform_filter1d(power, 2 * int(rough / 20) + 1)  # matters in long records
    return float(np.average(bins, weights=(smooth / smooth.max()) ** 4))


def wave_axis(anomaly: NDArray, geometry: Geometry) -> float:
    """Return the axis along which most wave energy runs, in radians in (-pi/2, pi/2].

    One frame cannot tell the two senses of that axis apart.
    """
    steps = geometry.steps
    if steps is None:
        anomaly, steps = _rasterise(anomaly, geometry)
    power, fy, fx = _power(anomaly, steps)
    squared = fx**2 + fy**2
    squared[0, 0] = np.inf
    power /= squared
    doubled = complex((power * (fx**2 - fy**2)).sum(), (power * (2 * fx * fy)).sum())
    return float(np.angle(doubled * np.exp(2j * geometry.rotation)) / 2)


def _power(anomaly: NDArray, steps: tuple[float, float]) -> tuple[NDArray, NDArray, NDArray]:
    """One-sided power of a frame less its tilt, and the frequencies of its rows and columns."""
    ny, nx = anomaly.shape
    level = anomaly.astype(np.float64)
    for axis, n in enumerate(anomaly.shape):
        if n > 1:
            ramp = np.arange(n) - (n - 1) / 2
            slope = (level.mean(axis=1 - axis) * ramp).sum() / (ramp**2).sum()
            level -= np.expand_dims(slope * ramp, 1 - axis)
    level -= level.mean()
    spectrum = fft.rfft2(level * taper("hann", ny)[:, None] * taper("hann", nx))
    power = spectrum.real**2 + spectrum.imag**2
    power[:, 1 : (nx + 1) // 2] *= 2
    return power, fft.fftfreq(ny, steps[0])[:, None], fft.rfftfreq(nx, steps[1])


def _rasterise(anomaly: NDArray, geometry: Geometry) -> tuple[NDArray, tuple[float, float]]:
    """Sample an irregular frame on an even grid of about as many cells, by nearest node."""
    points = geometry.positions()
    low, high = points.min(axis=0), points.max(axis=0)
    step = float(np.sqrt(np.prod(high - low) / len(points)))
    x, y = (np.arange(a, b + step, step) for a, b in zip(low, high, strict=True))
    distance, node = scipy.spatial.KDTree(points).query(np.stack(np.meshgrid(x, y), axis=-1))
    reach = 2 * np.sqrt(np.broadcast_to(geometry.area, geometry.shape).take(node))
    return np.where(distance <= reach, anomaly.take(node), 0), (step, step)
