"""SCHISM's netCDF output."""

import numpy as np
import xarray as xr

from ..frames import chunked_like
from ..hints import Source

_DRY = "dryFlagNode"  # 1 where dry


def matches(dataset: xr.Dataset) -> bool:
    """Whether a netCDF file has this layout."""
    return _DRY in dataset.variables


def without_dry_nodes(array: xr.DataArray, dataset: xr.Dataset, path: Source) -> xr.DataArray:
    """Mask the dry nodes, for which the elevation has no fill value."""
    flag = dataset[_DRY]
    if flag.shape != array.shape:
        return array
    is_dry = chunked_like(array, flag, path) == 1
    return array.copy(deep=False, data=np.where(is_dry, np.nan, array.data))
