"""A stack of frames, seen as one time series for each cell."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..jit import kernel
from ..surface import LARGEST_VALUE

_TILE = 2**15  # samples, which stay in the processor's cache


def as_columns(frames: NDArray) -> NDArray:
    """Return frames as a read-only, C-ordered (time, cell) array."""
    columns = np.ascontiguousarray(frames).reshape(len(frames), -1).view()
    columns.flags.writeable = False
    return columns


def tiles(frames: NDArray) -> Iterator[tuple[slice, NDArray[np.float64]]]:
    """Yield some cells at a time, with a (cell, time) copy of them that is NaN where missing."""
    columns = as_columns(frames)
    width = max(_TILE // len(columns), 16)
    for start in range(0, columns.shape[1], width):
        series = np.empty((min(width, columns.shape[1] - start), len(columns)))
        _gather(columns, start, series)
        yield slice(start, start + len(series)), series


@kernel
def _gather(columns: NDArray, start: int, series: NDArray) -> None:
    for i in range(len(columns)):
        row = columns[i, start:]
        for cell in range(len(series)):
            series[cell, i] = row[cell] if abs(row[cell]) < LARGEST_VALUE else np.nan
