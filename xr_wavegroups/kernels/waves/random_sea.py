"""A random sea: JONSWAP spectrum, Mitsuyasu spreading, Rayleigh amplitudes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from .dispersion import frequency, group_speed


def wavenumber_spectrum(
    kx: NDArray,
    ky: NDArray,
    *,
    tp: float,
    gamma: float,
    s_max: float,
    direction: float,
    depth: float | None,
) -> NDArray[np.float64]:
    """Return F(k) = S(omega) D(omega, theta) c_g / k, unscaled. ``direction`` is in radians."""
    k = np.hypot(kx, ky)
    k = np.where(k > 0, k, 1e-6 * k.max())  # where the spectrum underflows to zero
    ratio = frequency(k, depth) * tp / (2 * np.pi)
    width = np.where(ratio <= 1, 0.07, 0.09)
    enhancement = gamma ** np.exp(-((ratio - 1) ** 2) / (2 * width**2))
    jonswap = ratio**-5 * np.exp(-1.25 * ratio**-4) * enhancement
    s = s_max * ratio ** np.where(ratio <= 1, 5, -2.5)
    norm = np.exp(special.gammaln(s + 1) - special.gammaln(s + 0.5))
    spreading = norm * ((1 + np.cos(np.arctan2(ky, kx) - direction)) / 2) ** s
    return jonswap * spreading * group_speed(k, depth) / k


@dataclass(frozen=True, eq=False)
class Sea:
    """The components of one realisation."""

    amplitude: NDArray[np.complex128]  # in FFT order
    omega: NDArray[np.float64]
    steepening: float  # half the mean wavenumber for a second-order sea, else 0

    def frames(self, seconds: NDArray, dtype: np.dtype) -> NDArray:
        """Evaluate the surface. Each frame is computed alone, so chunking changes nothing."""
        out = np.empty((len(seconds), *self.omega.shape), dtype)
        for frame, t in zip(out, seconds, strict=True):
            wave = fft.ifft2(self.amplitude * np.exp(-1j * (self.omega * t)), norm="forward")
            frame[...] = wave.real + self.steepening * (wave.real**2 - wave.imag**2)
        return out
