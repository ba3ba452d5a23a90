"""Finding the elevation in a file, with its coordinates: CF, WASS and XBeach."""

import warnings
from collections.abc import Hashable
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from ..attributes import QUANTITY
from ..record.grid.roles import role_of
from ..record.units import METRES, units_of

_STANDARD_PREFIXES = ("sea_surface_height", "sea_surface_elevation", "water_surface_height")
_USUAL_NAMES = "eta elevation elev zeta zs z ssh ssha surface_elevation surface watlev"


def pick_elevation(dataset: xr.Dataset, variable: Hashable | None, path: Path) -> xr.DataArray:
    """Return the elevation, with every variable that gives its time or position as a coordinate."""
    wass = {"Z", "X_grid", "Y_grid"} <= set(dataset.variables)
    if variable is None:
        variable = "Z" if wass else _only_candidate(dataset, path)
    if variable not in dataset.data_vars:
        raise ValueError(
            f"{path} has no variable {variable!r}. Choose one of {list(dataset.data_vars)}."
        )
    array = dataset[variable]
    mappings = str(array.attrs.get("grid_mapping", "")).replace(":", " ").split()
    extra = {
        name: other.variable
        for name, other in dataset.data_vars.items()
        if name != variable
        and set(other.dims) <= set(array.dims)
        and (name in mappings or (role_of(name, other.variable) and other.ndim <= 2))
    }
    array = array.assign_coords({name: v.compute() for name, v in extra.items()})
    return _with_wass_time(array, path) if wass else array


def _only_candidate(dataset: xr.Dataset, path: Path) -> Hashable:
    arrays = {
        name: array
        for name, array in dataset.data_vars.items()
        if array.ndim
        and array.dtype.kind in "fiu"
        and not role_of(name, array.variable)
        and array.attrs.get(QUANTITY, "elevation") == "elevation"
    }
    standard = {name: str(a.attrs.get("standard_name", "")) for name, a in arrays.items()}
    likely = [
        name
        for name in arrays
        if standard[name].replace(" ", "_").startswith(_STANDARD_PREFIXES)
        or (str(name).lower() in _USUAL_NAMES.split() and not standard[name])
    ]
    if "zs" in likely and "globaltime" in dataset.dims:  # XBeach also writes gauges and means
        return "zs"
    lengths = [
        name
        for name, array in arrays.items()
        if (units_of(array) or "m").lower() in METRES and not standard[name]
    ]
    candidates = likely or lengths
    if len(candidates) == 1 and (likely or len(arrays) == 1):
        return candidates[0]
    found = f"could hold the elevation in any of {candidates}" if len(candidates) > 1 else ""
    found = found or f"has no variable known to be an elevation among {list(dataset.data_vars)}"
    raise ValueError(f"{path} {found}. Name one with variable= (--variable on the command line).")


def _with_wass_time(array: xr.DataArray, path: Path) -> xr.DataArray:
    """WASS writes zeros for the times when it was given no frame rate."""
    if "time" not in array.coords or array["time"].size < 2 or array["time"].any():
        return array
    rate = 0.0
    if path.is_file():
        with NETCDF4_PYTHON_LOCK, netCDF4.Dataset(path) as file:
            rate = float(getattr(file.groups.get("meta"), "fps", 0.0))
    if not rate > 0:
        warnings.warn(
            f"{path} has neither times nor a frame rate, so time is counted in frames. Set it with "
            ".assign_coords(t=np.arange(eta.sizes['t']) / fps).",
            stacklevel=2,
        )
        return array.drop_vars("time")
    times = np.arange(array["time"].size) / rate
    return array.assign_coords(time=(array["time"].dims, times, {"units": "s"}))
