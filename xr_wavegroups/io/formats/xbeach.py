"""XBeach's netCDF output."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from ..frames import chunked_like
from ..hints import Source

_CLOCKS = ("globaltime", "pointtime", "meantime")
_BEDS: dict[Hashable, str] = {"zs": "zb", "point_zs": "point_zb"}


def matches(dataset: xr.Dataset) -> bool:
    """Whether a netCDF file has this layout."""
    return any(dim in dataset.dims for dim in _CLOCKS) and any(name in dataset for name in _BEDS)


def default(dataset: xr.Dataset) -> str:
    """Return the frames, or the gauges if there are none."""
    return "zs" if "zs" in dataset else "point_zs"


def _parameter(dataset: xr.Dataset, name: str) -> float:
    return float(dataset["_parameters"].attrs.get(name, 0)) if "_parameters" in dataset else 0.0


def prepare(dataset: xr.Dataset) -> xr.Dataset:
    """Undo ``morfac``: times are written as the bed ages, which is faster than the waves move."""
    if (factor := _parameter(dataset, "morfac")) <= 1:
        return dataset
    clocks = {name: dataset[name].variable for name in _CLOCKS if name in dataset.coords}
    return dataset.assign_coords(
        {n: (c.dims, c.values / factor, c.attrs) for n, c in clocks.items()}
    )


def without_dry_cells(array: xr.DataArray, dataset: xr.Dataset, path: Source) -> xr.DataArray:
    """Mask the cells that hold the bed level, if the file has the bed."""
    bed = _BEDS.get(array.name)
    if bed not in dataset.variables or dataset[bed].shape != array.shape:
        return array
    lazy = chunked_like(array, dataset[bed], path)
    dry = (array.data - lazy <= max(_parameter(dataset, "eps"), 1e-6)) & (np.abs(lazy) < 1e15)
    return array.copy(deep=False, data=np.where(dry, np.nan, array.data))
