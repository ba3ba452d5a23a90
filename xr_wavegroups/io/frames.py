"""A file's frames as a lazy array."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import DTypeLike, NDArray

from ..errors import warn
from ..execution.sources import generate_frames
from ..record.chunks import TARGET_BYTES, file_chunks
from ..record.grid import MAX_CELLS, find_grid
from ..record.grid.roles import role_of
from .hints import Hints, Source
from .stores import version_of


def chunked(array: xr.DataArray, hints: Hints, path: Source) -> xr.DataArray:
    """Put a variable that xarray opened in chunks of whole frames."""
    for name, coord in array.coords.items():
        if role_of(name, coord.variable):
            coord.variable.load()
    if array.chunks is not None:
        return array
    grid = find_grid(array)
    sizes = file_chunks(array.variable, grid)
    if hints.chunks is not None and grid.time is not None:
        sizes[grid.time] = hints.chunks
    stamp = tokenize(version_of(path), array.name, array.dims, hints, sizes)
    return array.copy(
        deep=False, data=array.variable.chunk(sizes, name=f"open-elevation-{stamp}").data
    )


def chunked_like(array: xr.DataArray, other: xr.DataArray, path: Source) -> Any:
    """Return another variable of an array's file and shape, lazily, in the array's chunks."""
    name = f"beside-{tokenize(version_of(path), other.name, array.chunks)}"
    chunks = dict(zip(other.dims, array.chunks or (), strict=True))
    return other.variable.chunk(chunks, name=name).data


def lazily(dataset: xr.Dataset, hints: Hints, path: Source) -> xr.Dataset:
    """Put each variable in one chunk, under a name that is the same whenever the file is opened."""
    stamp = tokenize(version_of(path), hints)
    return dataset.assign(
        {
            name: values.variable.chunk(-1, name=f"open-elevation-{tokenize(stamp, name)}")
            for name, values in dataset.data_vars.items()
            if values.ndim
        }
    )


@dataclass(frozen=True)
class _Frames:
    read: Callable[[Any], NDArray]
    places: Sequence[Any]
    version: str  # so that a changed file gets other task names


def frame_sequence(
    read: Callable[[Any], NDArray],
    places: Sequence[Any],
    shape: tuple[int, int],
    dtype: DTypeLike,
    hints: Hints,
    files: Sequence[Path],
) -> xr.Variable:
    """Stack ``read(place)`` for each place, as (t, y, x). Nothing is read yet."""
    size = hints.chunks or max(
        TARGET_BYTES // 4 // (math.prod(shape) * np.dtype(dtype).itemsize), 1
    )
    chunks = tuple(min(size, len(places) - start) for start in range(0, len(places), size))
    source = _Frames(read, places, tokenize([version_of(file) for file in files]))
    return xr.Variable(("t", "y", "x"), generate_frames(_read, source, chunks, shape, dtype))


def _read(source: _Frames, numbers: NDArray) -> NDArray:
    return np.stack([source.read(source.places[number]) for number in numbers])


def check_shape(path: Path, shape: Sequence[int], bytes_each: int) -> None:
    """Refuse a header that claims a frame which the file cannot hold."""
    cells = math.prod(shape)
    if min(shape) < 1 or cells > MAX_CELLS or cells * bytes_each > os.path.getsize(path):
        raise ValueError(
            f"{path} is damaged: it claims frames of {tuple(shape)}, but has only "
            f"{os.path.getsize(path):,} bytes. Copy it again."
        )


def warn_of_cut(path: Path, what: str = "frame") -> None:
    """Say that the end of a file was left out."""
    warn(f"{path} ends in a half-written {what}, which is dropped. Is the run still going?")
