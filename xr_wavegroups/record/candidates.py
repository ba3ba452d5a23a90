"""Which variables of a Dataset could be the sea surface."""

from collections.abc import Hashable

import xarray as xr

from ..attributes import QUANTITY
from .grid.roles import role_of

_STANDARD_PREFIXES = ("sea_surface_height", "sea_surface_elevation", "water_surface_height")
_USUAL_NAMES = "eta elevation elev zeta zs z ssh ssha surface_elevation surface watlev"


def measurements(dataset: xr.Dataset) -> dict[Hashable, xr.DataArray]:
    """Return the numeric variables that are neither coordinates nor results of ours."""
    return {
        name: array
        for name, array in dataset.data_vars.items()
        if array.ndim
        and array.dtype.kind in "fiu"
        and not role_of(name, array.variable)
        and array.attrs.get(QUANTITY, "elevation") == "elevation"
    }


def likely_elevations(dataset: xr.Dataset) -> list[Hashable]:
    """List the variables whose standard name, or failing that whose name, is an elevation's."""
    return [name for name, array in measurements(dataset).items() if _is_likely(name, array)]


def _is_likely(name: Hashable, array: xr.DataArray) -> bool:
    standard = str(array.attrs.get("standard_name", ""))
    if standard:
        return standard.replace(" ", "_").startswith(_STANDARD_PREFIXES)
    return str(name).lower() in _USUAL_NAMES.split()
