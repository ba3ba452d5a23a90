"""Power of overlapping time segments in (omega, ky, kx)."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .jit import kernel

Window: TypeAlias = str | tuple | None


def taper(window: Window, size: int) -> NDArray[np.float64]:
    """Sample a window at cell centres: it is then symmetric, and no sample gets zero weight."""
    if window is None:
        return np.ones(size)
    if window == "hann":  # the default needs no import of scipy.signal, which is slow
        return np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    from scipy.signal import get_window

    return get_window(window, 2 * size)[1::2]


def segment_starts(size: int, segment: int, overlap: float) -> NDArray[np.intp]:
    """Spread segments evenly from the first frame to the last, overlapping at least as asked."""
    hop = max(math.floor(segment * (1 - overlap) + 1e-9), 1)
    count = math.ceil((size - segment) / hop) + 1
    return np.rint(np.linspace(0, size - segment, count)).astype(np.intp)


def add_power(anomaly: NDArray, window: Window, total: NDArray) -> None:
    """Add a segment's unscaled one-sided power to ``total``. NaN counts as zero.

    ``anomaly`` is (t, y, x). ``total`` is (omega, ky, kx) with omega from 0, wavenumbers ascending,
    and cos(k.r - omega t) at +k.
    """
    nt, ny, nx = anomaly.shape
    in_time, in_y, in_x = (taper(window, n).astype(anomaly.dtype) for n in anomaly.shape)
    spectrum = np.empty((nt, ny, nx // 2 + 1), np.result_type(anomaly.dtype, np.complex64))
    batch = max(2**16 // (ny * nx), 1)  # frames that fit in the processor's cache together
    for start in range(0, nt, batch):
        frames = slice(start, start + batch)
        tapered = np.empty(anomaly[frames].shape, anomaly.dtype)
        _apply_taper(anomaly[frames], in_time[frames], in_y, in_x, tapered)
        spectrum[frames] = fft.rfft2(tapered)
    _fold(fft.fft(spectrum, axis=0, overwrite_x=True), total)


@kernel
def _apply_taper(z: NDArray, in_time: NDArray, in_y: NDArray, in_x: NDArray, out: NDArray) -> None:
    for t in range(len(in_time)):
        for y in range(len(in_y)):
            scale, source, target = in_time[t] * in_y[y], z[t, y], out[t, y]
            for x in range(len(in_x)):
                target[x] = 0 if np.isnan(source[x]) else source[x] * scale * in_x[x]


@kernel
def _fold(spectrum: NDArray, total: NDArray) -> None:
    """A wave towards +k shows at (-omega, +k) and at (+omega, -k); only kx >= 0 was computed."""
    nt = len(spectrum)
    nf, ny, nx = total.shape
    zero = nx // 2
    for f in range(nf):
        sides = 1 if f == 0 or 2 * f == nt else 2
        for y in range(ny):
            ky, row = y - ny // 2, total[f, y]
            forwards, backwards = spectrum[-f % nt, ky % ny], spectrum[f, -ky % ny]
            for x in range(nx):
                value = forwards[x - zero] if x >= zero else backwards[zero - x]
                row[x] += sides * (value.real * value.real + value.imag * value.imag)
