"""From the waves in a radar's pictures to the elevation.

The echo follows the slope towards the antenna. So it is a quarter wave out of step with the
elevation, with opposite signs on the two sides of the antenna.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from .current import Current
from .echo import Scope
from .free import FreeWaves, Transform

REACH = 8  # turns on either side of one, to which its waves are fitted
SHORTEST, LONGEST = 25.0, 600.0  # metres; a radar sees no shorter wave, and no swell is longer
TRANSFER = 0.6  # the echo's amplitude over the wave's grows as k to this (Nieto Borge et al., 2004)
_PADDING = 100.0  # metres; about as far as waves travel within the reach
_FADED = 0.25  # of the waves' share of the echo where it is best; beyond that range all is noise
_RINGS = 7  # over which that share is averaged
_EVEN_RINGS = 15  # over which Hs is evened out; several wavelengths, so that the groups stay


def elevation(
    signal: NDArray, seen: NDArray, own: slice, scope: Scope, current: Current, depth: float | None
) -> NDArray:
    """Return the unscaled elevation at the turns ``own`` of a (turn, y, x) wave signal."""
    shape, turns = signal.shape[1:], np.arange(len(signal))
    ny, nx = (
        fft.next_fast_len(n + int(_PADDING / step), True)
        for n, step in zip(shape, scope.steps, strict=True)
    )
    transform, seconds = Transform(shape, scope.steps, (ny, nx)), current.seconds
    size = np.maximum(np.abs(transform.k), 1e-12)
    band = (size > 2 * np.pi / LONGEST) & (size < 2 * np.pi / SHORTEST)
    spectra, seconds = transform.forward(signal) * band, seconds - seconds.mean()
    waves = FreeWaves(transform, spectra, seconds, depth, current.value)
    spectrum = waves.spectrum(np.array([_window(turns, n) > 0 for n in turns[own][::REACH]]))

    to_elevation = (-1j * band * size ** (-1 - TRANSFER)).astype(np.complex64)
    along_x, along_y = (
        to_elevation * k.astype(np.float32) for k in (transform.k.real, transform.k.imag)
    )
    outwards = scope.places / np.maximum(np.abs(scope.places), 1e-6)
    out = np.empty((len(turns[own]), *shape), np.float32)
    for frame, number in zip(out, turns[own], strict=True):
        echo = waves.at(waves.fit(_window(turns, number), spectrum), seconds[number])
        frame[:] = outwards.real * transform.backward(echo * along_x)
        frame += outwards.imag * transform.backward(echo * along_y)

    middle = turns[own][len(out) // 2]
    others = _window(turns, middle) * (turns != middle)
    foretold = transform.backward(waves.at(waves.fit(others, spectrum), seconds[middle]))
    seen = seen & _within_range(signal[middle], foretold, seen, scope)
    # The waves' share of the echo changes with range, but the sea does not.
    power, cells = (_by_range(v, seen, scope, _EVEN_RINGS) for v in (np.mean(out**2, axis=0), seen))
    rms = np.sqrt(power / np.maximum(cells, 1)).astype(np.float32)[scope.rings]
    return out / np.where(seen & (rms > 0), rms, np.nan)


def _window(turns: NDArray, number: int) -> NDArray:
    """Weigh the turns round one. Near an end of the record, the window keeps its size."""
    centre = np.clip(
        number, min(REACH / 2, turns[-1] / 2), max(turns[-1] - REACH / 2, turns[-1] / 2)
    )
    return np.maximum(1 - ((turns - centre) / (REACH + 1)) ** 2, 0)


def _within_range(picture: NDArray, foretold: NDArray, seen: NDArray, scope: Scope) -> NDArray:
    """Find the ranges at which the other turns foretell a picture, as noise would not."""
    products = picture * foretold, picture**2, foretold**2
    common, first, second = (_by_range(product, seen, scope, _RINGS) for product in products)
    correlation = common / np.sqrt(np.maximum(first * second, 1e-12))
    clear = np.flatnonzero(correlation > _FADED * correlation.max())
    return scope.rings <= (clear[-1] if len(clear) else -1)


def _by_range(values: NDArray, seen: NDArray, scope: Scope, rings: int) -> NDArray:
    """Sum the cells that are seen in each ring, and average over its neighbours."""
    sums = np.bincount(scope.rings[seen], values[seen], scope.rings.max() + 1)
    return ndimage.convolve1d(sums, np.full(rings, 1 / rings), mode="constant")
