"""FFTs down the columns of a stack of planes.

SciPy gathers a few columns at a time. Where the length is a power of two, as the default segment's
is, taking whole rows through each butterfly fills the processor's widest vectors and is faster.
Other lengths go to SciPy.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .jit import inline, summing_kernel

_NARROWEST = 16  # columns; fewer would not fill a vector
_LARGEST = 2**20  # cells in a plane; beyond the caches, SciPy is as fast


def fft_columns(planes: NDArray, target: NDArray, first: int) -> None:
    """Transform the columns of each complex ``planes[i]`` into ``target[:, first + i]``.

    Both arrays are C-ordered.
    """
    count, rows, columns = planes.shape
    if rows & (rows - 1) or columns < _NARROWEST or rows * columns > _LARGEST:
        target[:, first : first + count] = fft.fft(planes, axis=1).swapaxes(0, 1)
        return
    dtype = planes.real.dtype
    real, imaginary = np.empty((2, rows * columns), dtype)
    plan = _plan(rows, planes.dtype)
    _radix2(planes.view(dtype), *plan, real, imaginary, target.view(dtype), first)


@lru_cache(maxsize=4)
def _plan(rows: int, dtype: np.dtype) -> tuple[NDArray, NDArray]:
    """Return the frequency that each row ends up holding, and each block's twiddle factor."""
    order = np.arange(rows).reshape((2,) * (rows.bit_length() - 1)).T.ravel()  # bits reversed
    return order, np.exp(-2j * np.pi * order[::2] / rows).astype(dtype)


@summing_kernel
def _radix2(
    planes: NDArray,
    order: NDArray,
    twiddles: NDArray,
    real: NDArray,
    imaginary: NDArray,
    target: NDArray,
    first: int,
) -> None:
    """Halve blocks of rows depth first, so that most of the work is done in the nearest cache."""
    rows, columns = planes.shape[1], planes.shape[2] // 2
    for i in range(len(planes)):
        for row in range(rows):
            pairs, re, im = planes[i, row], real[row * columns :], imaginary[row * columns :]
            for x in range(columns):
                re[x], im[x] = pairs[2 * x], pairs[2 * x + 1]
        for row in range(0, rows, 2):
            block = row & -row if row else rows  # the largest block that starts at this row
            while block > 1:
                start, size = row * columns, block // 2 * columns
                _butterflies(real[start:], imaginary[start:], size, twiddles[row // block])
                block //= 2
        for row in range(rows):
            pairs = target[order[row], first + i]
            re, im = real[row * columns :], imaginary[row * columns :]
            for x in range(columns):
                pairs[2 * x], pairs[2 * x + 1] = re[x], im[x]


@inline
def _butterflies(real: NDArray, imaginary: NDArray, size: int, twiddle: complex) -> None:
    """Turn a block's halves a and b into a + twiddle * b and a - twiddle * b."""
    real_b, imaginary_b = real[size:], imaginary[size:]
    for x in range(size):
        re, im = real[x], imaginary[x]
        turned_re = real_b[x] * twiddle.real - imaginary_b[x] * twiddle.imag
        turned_im = real_b[x] * twiddle.imag + imaginary_b[x] * twiddle.real
        real[x], imaginary[x] = re + turned_re, im + turned_im
        real_b[x], imaginary_b[x] = re - turned_re, im - turned_im
