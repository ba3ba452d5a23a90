"""A sea's periods, direction and current, from its power over (omega, ky, kx)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..fourier.peak import highest_peak_bin, peak_period, peak_wavelength, radial_bins
from .current import UNKNOWN, fit_current
from .dispersion import wavenumber
from .shell import Shell, directional, mean_heading

_HIGHEST = 10  # peak frequencies; above this, noise would swamp the second moment
_FEWEST_SAMPLES = 1.25  # to a peak period; with fewer, unfolding would only give back the theory


class State(NamedTuple):
    """NaN stands for what the record cannot show."""

    tp: float = np.nan
    tm02: float = np.nan
    peak_wavelength: float = np.nan
    direction: float = np.nan
    spread: float = np.nan
    current_u: float = np.nan
    current_v: float = np.nan


class Reading(NamedTuple):
    """A state, its spectrum, and what casts doubt on them."""

    state: State
    spectrum: NDArray  # shares of the variance, by frequency and direction
    wavelengths: float = np.inf  # across the footprint
    shallow: float | None = None  # the depth that the waves suggest, if none was given


def read_state(power: NDArray, shell: Shell, valid: float) -> Reading:
    """Fit the current, unfold the spectrum with it, and take its moments."""
    planar, current, shallow = shell.shape[0] > 1, UNKNOWN, None
    if planar and shell.physical:
        current, shallow = fit_current(power, shell, valid)
    spectrum = directional(power, shell, np.nan_to_num(current))
    spectrum[0] = 0
    density, width = spectrum.sum(axis=1), shell.width / (2 * np.pi)
    if np.isnan(tp := peak_period(density, width, highest_peak_bin)):
        return Reading(State(), spectrum)
    length = wavelength_of(power.sum(axis=0), shell)
    if tp < _FEWEST_SAMPLES * shell.step:
        return Reading(State(peak_wavelength=length), spectrum * np.nan)

    hertz = width * np.arange(len(density))
    tm02 = np.average(hertz**2, weights=density * (hertz < _HIGHEST / tp)) ** -0.5
    across = np.inf
    if shell.physical:
        theory = 2 * np.pi / float(wavenumber(np.array(2 * np.pi / tp), shell.depth))
        side = shell.extent(valid)
        # The taper blurs a longer wave beyond telling: it seems about as long as the frame.
        length = length if side > 2 * min(length, theory) else theory
        across = side / length if planar else np.inf
    heading = mean_heading(spectrum) if planar else complex(np.nan)
    current *= np.exp(1j * shell.rotation)
    angles = np.degrees([np.angle(heading), np.sqrt(2 * (1 - abs(heading)))])
    state = State(tp, tm02, length, angles[0], angles[1], current.real, current.imag)
    return Reading(state, spectrum / spectrum.sum(), across, shallow)


def wavelength_of(power: NDArray, shell: Shell) -> float:
    """Return the peak wavelength of the power over (ky, kx)."""
    if power.size == 1:
        return np.nan
    count, width = radial_bins(shell.shape, shell.steps)
    rings = np.rint(np.abs(shell.k) / (2 * np.pi * width)).astype(np.intp)
    radial = np.bincount(rings, power.ravel(), count)[:count]
    return peak_wavelength(radial, width, highest_peak_bin)
