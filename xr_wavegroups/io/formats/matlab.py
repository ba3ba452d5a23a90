"""MATLAB files, level 5 and 7.3. They name no axes, so the vectors beside the elevation must."""

import zlib
from collections.abc import Hashable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy
import xarray as xr

from ...errors import warn
from ...record.grid.clock import seconds_per_unit
from ...record.grid.roles import role_of
from ...record.units import METRES, unit_in_name
from ..frames import chunked
from ..hints import Hints, apply_hints, with_axes
from ..stores import open_groups, owning
from ..tables.series import as_series
from ..tables.stamps import DAY
from .matlab_table import likely_arrays, stated_step, table_in

_DAY_OF_1970 = 719529
_EARLIEST_DAY = 6e5  # in the 17th century; a spreadsheet's day numbers are far smaller
_HEADER = 128  # bytes; it ends in a version and a mark of the byte order
_LEVEL_5, _HDF5 = (b"\x00\x01IM", b"\x01\x00MI"), b"\x00\x02IM"
_AXES = {"t": "t", "x": "x", "lon": "x", "y": "y", "lat": "y"}


def matches(path: Path, head: bytes) -> bool:
    """Go by the end of the header."""
    return len(head) >= _HEADER and head[:_HEADER].endswith((*_LEVEL_5, _HDF5))


def read(path: Path, hints: Hints) -> xr.DataArray:
    """Return the elevation; lazily from version 7.3."""
    with path.open("rb") as file:
        is_hdf5 = file.read(_HEADER).endswith(_HDF5)
    groups = open_groups(path) if is_hdf5 else {}
    arrays = _from_hdf5(groups) if is_hdf5 else _from_level5(path)
    return owning(groups, partial(_elevation, arrays, hints, path))


def _elevation(arrays: dict[str, xr.Variable], hints: Hints, path: Path) -> xr.DataArray:
    if hints.group is not None:
        group = hints.group.strip("/")
        arrays = {n: v for n, v in arrays.items() if n == group or n.startswith(f"{group}.")}
    table = table_in(arrays, hints, path)
    return _as_stored(arrays, hints, path) if table is None else as_series(*table)


def _as_stored(arrays: dict[str, xr.Variable], hints: Hints, path: Path) -> xr.DataArray:
    """Return an array that is all elevation, with the vectors beside it as its coordinates."""
    name = _choose(arrays, hints, path)
    scope, _, short = name.rpartition(".")
    beside = {
        n.rpartition(".")[2]: v
        for n, v in arrays.items()
        if n.rpartition(".")[0] in ("", scope) and n != name
    }
    dims = hints.names_for(path, arrays[name].shape) or _dimensions(
        arrays[name].shape, beside, hints, path
    )
    values = arrays[name]
    array = xr.DataArray(values).rename(dict(zip(values.dims, dims, strict=True)))
    array = array.rename(short).assign_coords(_coordinates(array, beside))
    array.attrs = {"units": unit} if (unit := unit_in_name(short, METRES)) else {}
    return chunked(apply_hints(with_axes(array, hints, path), hints, path), hints, path)


def _from_hdf5(groups: Mapping[str, xr.Dataset]) -> dict[str, xr.Variable]:
    """Return numeric arrays without their axes of length 1, in MATLAB's own order."""
    return {
        f"{group.replace('/', '.')}.{name}".lstrip("."): variable.squeeze().T
        for group, dataset in groups.items()
        for name, variable in dataset.variables.items()
        if variable.dtype.kind in "fiu"
        and "#" not in group
        and variable.attrs.get("MATLAB_class") not in ("char", "logical")
        and "MATLAB_empty" not in variable.attrs
    }


def _from_level5(path: Path) -> dict[str, xr.Variable]:
    try:
        content = scipy.io.loadmat(path, simplify_cells=True)
    except (
        ValueError,
        TypeError,
        OSError,
        MemoryError,
        zlib.error,
        scipy.io.matlab.MatReadError,
    ) as error:
        raise ValueError(f"{path} is truncated or damaged ({error}). Copy it again.") from error
    return _numeric(content, "")


def _numeric(content: Mapping[str, Any], scope: str) -> dict[str, xr.Variable]:
    found: dict[str, xr.Variable] = {}
    for name, value in content.items():
        if isinstance(value, dict):
            found |= _numeric(value, f"{scope}{name}.")
        elif isinstance(value, np.ndarray | int | float):
            values = np.asarray(value)
            if values.size and values.dtype.kind in "fiu":
                found[scope + name] = xr.Variable([f"axis{i}" for i in range(values.ndim)], values)
    return found


def _choose(arrays: dict[str, xr.Variable], hints: Hints, path: Path) -> str:
    short = {name: name.rpartition(".")[2] for name, values in arrays.items() if values.ndim}
    names = [name for name in short if not role_of(short[name])]
    if hints.variable is not None:
        chosen = [name for name in short if hints.variable in (name, short[name])]
    else:
        chosen = likely_arrays(arrays)
    if len(chosen) != 1:
        fault = f"has no variable {hints.variable!r}" if hints.variable else "has no one elevation"
        raise ValueError(
            f"{path} {fault}. Name one of {chosen or names} with variable= (--variable)."
        )
    return chosen[0]


def _dimensions(
    shape: tuple[int, ...], beside: dict[str, xr.Variable], hints: Hints, path: Path
) -> tuple[str, ...]:
    """Name the axes by the lengths of t, x and y; two of one length go by MATLAB's (y, x)."""
    placing = {
        _AXES[role]: values
        for name, values in beside.items()
        if (role := role_of(name)) and values.ndim
    }
    lengths = {axis: values.size for axis, values in placing.items() if values.ndim == 1}
    dims: list[str | None] = [None] * len(shape)
    for axis, length in lengths.items():
        if shape.count(length) == 1 and list(lengths.values()).count(length) == 1:
            dims[shape.index(length)] = axis
    rest = [i for i, dim in enumerate(dims) if dim is None]
    free = tuple(shape[i] for i in rest)
    if len(shape) == 1 and rest:
        dims = ["x" if hints.dx and not hints.dt else "t"]
    elif len(shape) == 2 and len(rest) == 1 and "t" in dims and not hints.dx:
        dims[rest[0]] = "station"
    elif len(rest) == 1 and {"x", "y"} <= set(dims):
        dims[rest[0]] = "t"
    elif "x" in placing and placing["x"].ndim == 2 and len(shape) > 1:
        plane = placing["x"].shape
        fits = [
            at
            for at in range(len(shape) - 1)
            if shape[at : at + 2] == plane and "t" not in dims[at : at + 2]
        ]
        if len(fits) == 1:
            steps = [np.nanmean(np.abs(np.diff(placing["x"].values, axis=axis))) for axis in (0, 1)]
            dims = ["t"] * len(shape)
            dims[fits[0] : fits[0] + 2] = ["x", "y"] if steps[0] > steps[1] else ["y", "x"]
    elif free == (lengths.get("y"), lengths.get("x")):
        dims[rest[0]], dims[rest[1]] = "y", "x"
        warn(
            f"{path} has a square frame, so MATLAB's usual order (y, x) is assumed. Pass dims= "
            "(--dims) to say which."
        )
    if None in dims or len(set(dims)) < len(dims):
        as_table = " If it is a table, number its columns with time= and variable= instead."
        raise ValueError(
            f"{path} does not say what the axes of its {shape} array are. Pass dims= (--dims) in "
            f"the order of MATLAB's size(), such as y,x,t.{as_table if len(shape) == 2 else ''}"
        )
    return tuple(map(str, dims))


def _coordinates(array: xr.DataArray, beside: dict[str, xr.Variable]) -> dict[Hashable, Any]:
    coords: dict[Hashable, Any] = {}
    plane = [dim for dim in array.dims if dim in ("x", "y")]
    scalars = {name.lower(): float(v.values) for name, v in beside.items() if not v.ndim}
    scalars["dt"] = stated_step(beside)
    for name, variable in beside.items():
        axis, values = _AXES.get(role_of(name) or ""), None
        if axis in array.dims and variable.shape == (array.sizes[axis],):
            values = xr.Variable(axis, variable.values)
        elif (
            axis in plane
            and len(plane) == 2
            and variable.shape == tuple(array.sizes[d] for d in plane)
        ):
            name, values = (
                {"x": "easting", "y": "northing"}.get(name.lower(), name),
                xr.Variable(plane, variable.values),
            )
        if values is not None:
            coords[name] = (
                _dated(values, scalars["dt"])
                if axis == "t" and _is_day_number(name, values)
                else values
            )
    for axis in {"t", "y", "x"} & set(array.dims):
        if scalars.get(f"d{axis}", 0) > 0 and not any(axis in c.dims for c in coords.values()):
            coords[axis] = xr.Variable(axis, scalars[f"d{axis}"] * np.arange(array.sizes[axis]))
    return coords


def _is_day_number(name: str, values: xr.Variable) -> bool:
    return seconds_per_unit(name, values) == DAY and bool(values[0] > _EARLIEST_DAY)


def _dated(days: xr.Variable, step: float) -> xr.Variable:
    """Turn day numbers into dates. They are good to 10 microseconds, and a stated rate to more."""
    seconds = (days.values - _DAY_OF_1970) * DAY
    start, even = np.round(seconds[0], 4), step * np.arange(len(seconds))
    offsets = (
        even if np.abs(seconds - seconds[0] - even).max() < 1e-3 else np.round(seconds - start, 4)
    )
    dates = np.datetime64(round(start * 1e6), "us") + np.rint(offsets * 1e6).astype(
        "timedelta64[us]"
    )
    return xr.Variable(days.dims, dates)
