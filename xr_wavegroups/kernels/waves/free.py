"""Free linear waves, fitted to a few frames at any times.

Each wavenumber k of a frame's transform holds two waves: one runs along k, at the frequency
k·U + ω(k), and one against it, at k·U - ω(k). Least squares gives both amplitudes. Wavenumbers
and currents are complex, x + iy, along the grid's own axes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from .dispersion import frequency, group_speed

_RIDGE = 0.02  # of a first, rough fit; where the frames cannot part two waves, it shares them
_LEAST_NOISE = 1e-4  # of a wavenumber's power, so that exact frames still give a sound fit
_SMOOTHING = 0.05  # of the mean wavenumber; a sea's spectrum is steady over that much
_LEAST_SMOOTHING = 1.5  # bins


@dataclass(frozen=True, eq=False)
class Transform:
    """Between frames and their wavenumbers with kx >= 0. Frames are padded to ``padded``."""

    shape: tuple[int, int]
    steps: tuple[float, float]
    padded: tuple[int, int]

    @cached_property
    def k(self) -> NDArray:
        (ny, nx), (dy, dx) = self.padded, self.steps
        return 2 * np.pi * (fft.rfftfreq(nx, dx) + 1j * fft.fftfreq(ny, dy)[:, None])

    def forward(self, frames: NDArray) -> NDArray:
        """Transform (time, y, x) values that hold no NaN."""
        return fft.rfft2(frames.astype(np.float32, copy=False), self.padded)

    def backward(self, spectra: NDArray) -> NDArray:
        return fft.irfft2(spectra, self.padded)[..., : self.shape[0], : self.shape[1]]

    def smoothed(self, power: NDArray, width: float) -> NDArray:
        """Average over neighbouring wavenumbers, about ``width`` rad/m each way."""
        bins = width * np.multiply(self.padded, self.steps) / (2 * np.pi)
        least = _LEAST_SMOOTHING * np.divide(self.padded, self.shape)
        sizes = 2 * np.rint(np.maximum(bins, least)).astype(int) + 1
        for _ in range(2):
            power = ndimage.uniform_filter(power, sizes, mode=("wrap", "nearest"))
        return power


class Pair(NamedTuple):
    """Something of the wave along each wavenumber, and of the wave against it."""

    along: Any
    against: Any


def turned(angles: NDArray) -> NDArray[np.complex64]:
    """Return exp(i angles), in the single precision that is several times as quick."""
    angles = np.asarray(angles, np.float32)
    out = np.empty(angles.shape, np.complex64)
    out.real, out.imag = np.cos(angles), np.sin(angles)
    return out


def size_of(k: NDArray) -> NDArray:
    """Return |k|, but never 0, so that it can divide."""
    return np.maximum(np.abs(k), 1e-12)


def doppler(k: NDArray, current: complex | NDArray) -> NDArray:
    """Return k·U."""
    return k.real * np.real(current) + k.imag * np.imag(current)


def explained(sums: Pair, overlap: NDArray, frames: float) -> NDArray:
    """Return the sum of squares that the rough fit explains.

    ``sums`` are those of the transform with each wave's turning undone. ``overlap`` is the sum of
    exp(2iωt), which is as large as ``frames`` where the frames cannot part the two waves.
    """
    ridge = _RIDGE * frames
    fit = _solve(sums, overlap, frames, Pair(ridge, ridge))
    return (fit.along * sums.along.conj() + fit.against * sums.against.conj()).real


def _solve(sums: Pair, overlap: NDArray, frames: float | NDArray, ridge: Pair) -> Pair:
    along, against = frames + ridge.along, frames + ridge.against
    determinant = along * against - np.abs(overlap) ** 2
    return Pair(
        (against * sums.along - overlap * sums.against) / determinant,
        (along * sums.against - overlap.conj() * sums.along) / determinant,
    )


class FreeWaves:
    """The waves in some frames. Noise is filtered out as far as the frames show it to be noise."""

    def __init__(
        self,
        transform: Transform,
        spectra: NDArray,
        seconds: NDArray,
        depth: float | None,
        current: complex,
    ) -> None:
        """Take (time, ky, kx) ``spectra``, at ``seconds`` that lie near 0."""
        self.transform, self.depth, self.current = transform, depth, current
        self._omega = frequency(np.abs(transform.k), depth).astype(np.float32)
        self._doppler = doppler(transform.k, current).astype(np.float32)
        self._squares = np.abs(spectra) ** 2
        self._undone = Pair(np.empty_like(spectra), np.empty_like(spectra))
        self._overlaps = np.empty_like(spectra)
        for i, t in enumerate(seconds.tolist()):
            wave, at_rest = turned(self._omega * t), spectra[i] * turned(self._doppler * t)
            self._undone.along[i], self._undone.against[i] = at_rest * wave, at_rest * wave.conj()
            self._overlaps[i] = wave * wave

    def spectrum(self, windows: NDArray) -> "Spectrum":
        """Estimate the power of waves and noise, from (window, time) weights of 0 or 1."""
        along = against = noise = total = np.zeros(self._omega.shape, np.float32)
        for weights in windows:
            frames, (sums, overlap) = float(weights.sum()), self._sums(weights)
            rough = _solve(sums, overlap, frames, Pair(*[_RIDGE * frames] * 2))
            squares = _weighted(weights, self._squares)
            # The ridge holds back its own share of what a plain fit would explain.
            misfit = squares - (1 + _RIDGE) * explained(sums, overlap, frames)
            along, against = along + np.abs(rough.along) ** 2, against + np.abs(rough.against) ** 2
            noise, total = noise + misfit / (frames - 2), total + squares / frames
        width = _SMOOTHING * np.sum(total * np.abs(self.transform.k)) / (total.sum() or 1)
        along, against, noise, total = (
            np.maximum(self.transform.smoothed(sums / len(windows), width), 0)
            for sums in (along, against, noise, total)
        )
        noise = np.maximum(noise, _LEAST_NOISE * total)
        in_a_fit = noise / windows.sum(axis=1).mean()
        return Spectrum(
            Pair(*(np.maximum(p - in_a_fit, 0) for p in (along, against))), noise, width
        )

    def fit(self, weights: NDArray, spectrum: "Spectrum") -> Pair:
        """Return the amplitudes at time 0. Each is damped as far as its noise outweighs it."""
        sums, overlap = self._sums(weights)
        least = _LEAST_NOISE * spectrum.noise + np.finfo(np.float32).tiny
        ridge = Pair(*((spectrum.noise + least) / (power + least) for power in spectrum.waves))
        return _solve(sums, overlap, float(weights.sum()), ridge)

    def at(self, amplitudes: Pair, t: float) -> NDArray:
        """Return the transform of the surface at a time."""
        wave = turned(self._omega * t)
        at_rest = amplitudes.along * wave.conj() + amplitudes.against * wave
        return at_rest * turned(-self._doppler * t)

    def group_velocities(self) -> Pair:
        k, size = self.transform.k, size_of(self.transform.k)
        own = group_speed(size, self.depth) * k / size
        return Pair(self.current + own, self.current - own)

    def _sums(self, weights: NDArray) -> tuple[Pair, NDArray]:
        sums = Pair(*(_weighted(weights, undone) for undone in self._undone))
        return sums, _weighted(weights, self._overlaps)


class Spectrum(NamedTuple):
    """The smoothed power at each wavenumber."""

    waves: Pair
    noise: NDArray  # in one frame
    width: float  # over which it was smoothed, in rad/m


def _weighted(weights: NDArray, values: NDArray) -> NDArray:
    total = np.zeros_like(values[0])
    for i in np.flatnonzero(weights):
        total += values[i] if weights[i] == 1 else np.float32(weights[i]) * values[i]
    return total
