"""The Riesz transform by real FFTs. On a line it is the Hilbert transform."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..jit import kernel


def riesz_components(anomaly: NDArray, steps: tuple[float, float]) -> tuple[NDArray, NDArray]:
    """Return the x and y components of the transform of a gap-free frame, taken as periodic."""
    nx = anomaly.shape[1]
    along_x = fft.fft(fft.rfft(anomaly, axis=1), axis=0, overwrite_x=True)
    along_y = np.empty_like(along_x)
    gains = _gains(anomaly.shape, steps[1] / steps[0], anomaly.dtype)
    _apply_gains(*gains, along_x.view(anomaly.dtype), along_y.view(anomaly.dtype))
    x, y = (
        fft.irfft(fft.ifft(part, axis=0, overwrite_x=True), nx, axis=1, overwrite_x=True)
        for part in (along_x, along_y)
    )
    return x, y


def squared_amplitude(anomaly: NDArray, steps: tuple[float, float]) -> NDArray:
    """Return the paper's A^2."""
    x, y = riesz_components(anomaly, steps)
    return anomaly**2 + x**2 + y**2


def riesz_envelopes(
    values: NDArray, level: np.floating, steps: tuple[float, float]
) -> tuple[NDArray, NDArray]:
    """Return ``level + A`` and ``level - A``."""
    x, y = riesz_components(values, steps)  # the transform of a constant is zero
    _bounds(level, values.ravel(), x.ravel(), y.ravel())
    return x, y


def phase(anomaly: NDArray, steps: tuple[float, float]) -> NDArray:
    """Return the local phase: 0 on a crest, pi in a trough."""
    return np.arctan2(np.hypot(*riesz_components(anomaly, steps)), anomaly)


@lru_cache(maxsize=2)
def _gains(shape: tuple[int, int], aspect: float, dtype: np.dtype) -> tuple[NDArray, ...]:
    ky, kx = fft.fftfreq(shape[0]) * aspect, fft.rfftfreq(shape[1])
    length = np.hypot(ky[:, None], kx)
    length[0, 0] = np.inf
    for k, n in zip((ky, kx), shape, strict=True):
        if n % 2 == 0:
            k[n // 2] = 0  # the Nyquist wave has no direction
    return kx.astype(dtype), ky.astype(dtype), (1 / length).astype(dtype)


@kernel
def _apply_gains(kx: NDArray, ky: NDArray, inverse: NDArray, x: NDArray, y: NDArray) -> None:
    """Multiply the spectrum in ``x``, real and imaginary parts interleaved, by -i k / |k|."""
    for row in range(len(ky)):
        first, second, scale, k = x[row], y[row], inverse[row], ky[row]
        for j in range(len(kx)):
            real, imaginary = first[2 * j + 1] * scale[j], -first[2 * j] * scale[j]
            first[2 * j], first[2 * j + 1] = real * kx[j], imaginary * kx[j]
            second[2 * j], second[2 * j + 1] = real * k, imaginary * k


@kernel
def _bounds(level: np.floating, z: NDArray, x: NDArray, y: NDArray) -> None:
    for i in range(len(z)):
        amplitude = np.sqrt((z[i] - level) * (z[i] - level) + x[i] * x[i] + y[i] * y[i])
        x[i], y[i] = level + amplitude, level - amplitude
