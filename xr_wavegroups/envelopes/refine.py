"""The coordinates of a refined grid."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ..options import EnvelopeOptions
from ..record.grid import MAX_CELLS, Grid, earth
from ..record.grid.layout import BACKWARDS
from ..record.grid.roles import holds_dates, role_of
from ..record.record import Record
from ..record.units import magnitude


def refined_sizes(grid: Grid, options: EnvelopeOptions) -> dict[Hashable, int]:
    """Return a refined frame's sizes, or refuse a grid that cannot be refined."""
    if not grid.layout.is_sliced:
        raise ValueError(
            f"refine needs {grid.dims} sorted and without dropped samples. Use .sortby(), and "
            ".reindex() to mark dropped samples as NaN."
        )
    sizes = {dim: options.output_size(grid.sizes[dim]) for dim in grid.dims}
    if np.prod(list(sizes.values()), dtype=float) > MAX_CELLS:
        raise ValueError(
            f"refine={options.refine} gives frames of {sizes}, over the limit of {MAX_CELLS:,} "
            "cells. Refine less, or cut the frame into tiles."
        )
    return sizes


def refined_template(record: Record, options: EnvelopeOptions, values: xr.Variable) -> xr.DataArray:
    """Put refined values among the record's coordinates. Text along a refined axis is dropped."""
    grid, source = record.grid, record.source
    places = {}
    for dim, order in zip(grid.dims, grid.layout.order, strict=True):
        place = np.arange(values.sizes[dim]) / options.refine
        places[dim] = grid.sizes[dim] - 1 - place[::-1] if order == BACKWARDS else place
    coords = {
        name: _refined(name, magnitude(coord), places)
        for name, coord in grid.coords.items()
        if set(coord.dims) & set(places) and (coord.dtype.kind in "fiu" or holds_dates(coord))
    }
    for dim, place in places.items():
        if not any(dim in coord.dims for coord in coords.values()):
            coords[dim] = xr.Variable(dim, place, {"units": grid.units})
    frame = source.isel(dict.fromkeys(places, 0)).drop_vars(
        [name for name, coord in grid.coords.items() if set(coord.dims) & set(places)]
    )
    template = xr.DataArray(values.transpose(*source.dims), {**frame.coords.variables, **coords})
    template.attrs, template.encoding = source.attrs, source.encoding
    return template


def _refined(name: Hashable, coord: xr.Variable, places: dict[Hashable, NDArray]) -> xr.Variable:
    if holds_dates(coord) and coord.ndim == 1:
        index = coord.compute().to_index()
        offsets = _interpolate(
            np.asarray((index - index[0]) / pd.Timedelta(1, "s")), places[coord.dims[0]], 0
        )
        steps = pd.to_timedelta(offsets, unit="s")
        is_cftime = isinstance(index, xr.CFTimeIndex)
        times = index[0] + (steps.to_pytimedelta() if is_cftime else steps)
        return xr.Variable(coord.dims, times, coord.attrs)
    values = coord.values.astype(np.float64)
    if role_of(name, coord) == "lon":
        values = earth.unwrap(values)
    for axis, dim in enumerate(coord.dims):
        if dim in places:
            values = _interpolate(values, places[dim], axis)
    return xr.Variable(coord.dims, values, coord.attrs)


def _interpolate(values: NDArray, places: NDArray, axis: int) -> NDArray:
    """Interpolate at fractional indices, carrying the end slopes on. Nodes keep their values."""
    values = np.moveaxis(values, axis, -1)
    nearest = np.clip(np.floor(places).astype(np.intp), 0, values.shape[-1] - 1)
    slope = np.diff(values)[..., np.minimum(nearest, values.shape[-1] - 2)]
    return np.moveaxis(values[..., nearest] + (places - nearest) * slope, -1, axis)
