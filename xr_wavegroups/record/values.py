"""From values as they are stored to native floats with NaN for what is missing."""

import numpy as np
import xarray as xr

from .units import magnitude

_PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned")
_NETCDF_FILL = {2: -32767, 4: -2147483647}  # what unwritten signed integers read as, by size


def as_float(variable: xr.Variable) -> xr.Variable:
    """Unpack and mask lazily. Huge fill values and infinity are left to the kernels."""
    variable = magnitude(variable)
    dtype = variable.dtype
    if dtype.kind not in "fiu":
        remedy = "Take .real or abs()" if dtype.kind == "c" else "Convert it with .astype(float)"
        kind = {"c": "complex", "U": "text", "S": "text", "b": "boolean"}.get(dtype.kind, dtype)
        raise TypeError(
            f"The elevation must be real numbers, but it holds {kind} values. {remedy}."
        )
    packing = {key: variable.attrs[key] for key in _PACKING if key in variable.attrs}
    target = np.dtype(np.float32 if dtype.kind == "f" and dtype.itemsize <= 4 else np.float64)
    if dtype == target and not packing:
        return variable

    raw = xr.Variable(variable.dims, variable.data)
    fills = [v for key in _PACKING[:2] for v in np.ravel(packing.get(key, []))]
    if dtype.kind == "i" and not packing and dtype.itemsize in _NETCDF_FILL:
        fills = [_NETCDF_FILL[dtype.itemsize]]
    values = raw
    if dtype.kind == "i" and str(packing.get("_Unsigned")).lower() == "true":
        values = raw.astype(f"u{dtype.itemsize}")
    values = values.astype(target)
    for fill in fills:
        with np.errstate(over="ignore"):
            values = values.where(raw != (dtype.type(fill) if dtype.kind == "f" else fill))
    if "scale_factor" in packing:
        values = values * np.ravel(packing["scale_factor"]).astype(target)[0]
    if "add_offset" in packing:
        values = values + np.ravel(packing["add_offset"]).astype(target)[0]
    attrs = {key: value for key, value in variable.attrs.items() if key not in packing}
    return xr.Variable(variable.dims, values.data, attrs)


def points_down(array: xr.DataArray) -> bool:
    """Whether the values are distances down, as from a sensor above the sea."""
    return str(array.attrs.get("positive", "")).strip().lower() == "down"
