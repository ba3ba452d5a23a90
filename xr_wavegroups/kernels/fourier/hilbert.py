"""The Hilbert transform in time of a stack of frames."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

_BETA = 10.0  # of the Kaiser window: the gain is within about 2e-5 of 1 in the pass band
REACH_PER_PERIOD = 1.6  # a filter reaching this many periods each way passes that period


def hilbert_in_time(frames: NDArray, reach: int) -> NDArray:
    """Transform along the first axis, counting NaN as zero.

    With ``reach`` 0 the frames are one period of a periodic record, and the transform is exact.
    Otherwise a finite filter is used, and ``reach`` frames at each end are left off the result.
    """
    n = len(frames)
    if reach:
        size = fft.next_fast_len(n, real=True)
        lags = np.arange(-reach, reach + 1)
        taps = np.zeros(size)
        taps[lags] = 2 * (lags % 2) / (np.pi * (lags | 1)) * np.kaiser(len(lags), _BETA)
        gain = fft.rfft(taps)
    else:
        size = n
        gain = np.zeros(n // 2 + 1, np.complex128)
        gain[1 : (n + 1) // 2] = -1j
    gain = gain.astype(np.result_type(frames.dtype, np.complex64))[:, None]

    series = frames.reshape(n, -1)
    out = np.empty((n - 2 * reach, series.shape[1]), frames.dtype)
    width = max(2**18 // size, 16)
    for start in range(0, series.shape[1], width):
        part = series[:, start : start + width]
        spectrum = fft.rfft(np.where(np.isnan(part), 0, part), size, axis=0) * gain
        out[:, start : start + width] = fft.irfft(spectrum, size, axis=0)[reach : n - reach]
    return out.reshape(-1, *frames.shape[1:])
