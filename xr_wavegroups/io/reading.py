"""Opening files as a lazy elevation in metres and seconds."""

from collections.abc import Hashable
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import xarray as xr
from dask.base import tokenize

from .. import arguments
from ..attributes import describe
from ..kernels.surface import LARGEST_VALUE
from ..record.chunks import file_chunks
from ..record.grid import Grid, find_grid
from ..record.grid.roles import role_of
from ..record.units import length_ratio, units_of
from ..record.values import as_float
from .axes import standard_axes
from .layouts import pick_elevation
from .stores import Paths, expand, open_store, version_of

_STALE = ("valid_min", "valid_max", "valid_range", "actual_range")  # true only in the file's unit


def open_elevation(
    path: Paths, variable: Hashable | None = None, *, chunks: int | None = None
) -> xr.DataArray:
    """Open netCDF files or Zarr stores as a lazy sea-surface elevation.

    CF files, WASS stereo output and XBeach output are recognised.

    Parameters
    ----------
    path : path, pattern, or a list of them
        Several files are joined in time order, and must share one grid.
    variable : str, optional
        Which variable is the elevation. It is needed only if there are several candidates.
    chunks : int, optional
        Frames in a chunk. The default gives about 16 MB, or follows the file's compressed chunks.

    Returns
    -------
    DataArray
        (t, y, x) in metres and seconds, or as many of those as the file has. Dates are kept in the
        coordinate ``time``; the positions of a rotated or curved grid in 2-D coordinates.

    Examples
    --------
    >>> wg.simulate(shape=(4, 16, 32)).rename(t="time").to_netcdf(folder / "sea.nc")
    >>> dict(wg.open_elevation(folder / "sea.nc").sizes)
    {'t': 4, 'y': 16, 'x': 32}
    """
    paths = expand(path)
    datasets = [open_store(one) for one in paths]
    arrays = [
        _lazy(pick_elevation(dataset, variable, one), one, chunks)
        for dataset, one in zip(datasets, paths, strict=True)
    ]
    array, grid = arrays[0] if len(arrays) == 1 else _join(arrays, paths)
    result = standard_axes(array, grid)
    result.set_close(partial(_close, datasets))
    return result


def _close(datasets: list[xr.Dataset]) -> None:
    for dataset in datasets:
        dataset.close()


def _lazy(array: xr.DataArray, path: Path, frames: int | None) -> tuple[xr.DataArray, Grid]:
    """Chunk, decode and convert to metres."""
    for name, coord in array.coords.items():
        if role_of(name, coord.variable):
            coord.variable.load()
    grid = find_grid(array)
    sizes = file_chunks(array.variable, grid)
    if frames is not None and grid.time is not None:
        sizes[grid.time] = arguments.whole("chunks", frames, 1)
    stamp = tokenize(str(path.resolve()), version_of(path), array.name, sizes)
    values = as_float(array.variable.chunk(sizes, name=f"open-elevation-{stamp}"))
    ratio = length_ratio(units_of(values), "m", f"Variable {array.name!r} of {path}")
    data = values.data.map_blocks(
        _in_metres, ratio, meta=np.empty((0,) * values.ndim, values.dtype)
    )
    attrs = {key: value for key, value in values.attrs.items() if key not in _STALE}
    result = array.copy(deep=False, data=data)
    result.attrs, result.encoding = {**describe("elevation"), **attrs, "units": "m"}, {}
    return result, grid


def _in_metres(block: np.ndarray, ratio: float) -> np.ndarray:
    if not max(np.fmax.reduce(block, None), -np.fmin.reduce(block, None)) < LARGEST_VALUE:
        block = np.where(np.abs(block) < LARGEST_VALUE, block, np.nan)
    return block if ratio == 1 else block * ratio


def _join(parts: list[tuple[xr.DataArray, Grid]], paths: list[Path]) -> tuple[xr.DataArray, Grid]:
    """Concatenate in time order."""
    roles = parts[0][1].roles
    dim, clock = roles.time or roles.clock or "t", roles.clock
    arrays = []
    for (array, grid), path in zip(parts, paths, strict=True):
        if grid.roles != roles or not _same_place(array, parts[0][0], (dim, clock)):
            raise ValueError(
                f"{path} is not on the grid of {paths[0]}, or differs in its time units. Open "
                "them separately."
            )
        arrays.append(array if dim in array.dims else array.expand_dims(dim))
    if clock is not None:
        order = sorted(range(len(arrays)), key=lambda i: arrays[i][clock].values.min())
        for i, j in pairwise(order):
            if arrays[j][clock].values.min() < arrays[i][clock].values.max():
                raise ValueError(
                    f"The times of {paths[i]} and {paths[j]} overlap, so they are not parts of one "
                    "record. Open them separately."
                )
        arrays = [arrays[i] for i in order]
    joined = xr.concat(arrays, dim, coords="minimal", compat="override", join="exact")
    return joined, find_grid(joined)


def _same_place(array: xr.DataArray, first: xr.DataArray, time: tuple[Hashable, ...]) -> bool:
    if {**array.sizes, time[0]: 0} != {**first.sizes, time[0]: 0}:
        return False
    return all(
        name in array.coords
        and units_of(array[name]) == units_of(coord)
        and (name in time or time[0] in coord.dims or coord.variable.equals(array[name].variable))
        for name, coord in first.coords.items()
        if name in time or (role_of(name, coord.variable) and coord.ndim)
    )
