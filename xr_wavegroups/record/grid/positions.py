"""Reading the position coordinates, in metres."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..units import CELL, METRES, magnitude, metres_in, rounding, unit_in_name, units_of
from . import earth
from .roles import Roles, is_counter


@dataclass(frozen=True, eq=False)
class Positions:
    """x and y, each with one axis per spatial dimension, of length 1 where it does not vary."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    rounding: float  # of the stored coordinates, in the same unit
    units: str


def read_positions(
    roles: Roles, sizes: Mapping[Hashable, int], coords: Mapping[Hashable, xr.Variable]
) -> Positions:
    """Return the cells' positions; in index units if the data gives none."""
    dims = roles.space
    stored = {
        axis: (name, read_coordinate(name, coords[name], dims))
        for axis, name in (("x", roles.x), ("y", roles.y))
        if name is not None
    }
    stored = {
        axis: (name, values)
        for axis, (name, values) in stored.items()
        if values.size > 1 or roles.geographic
    }
    spanned = {dim for name, _ in stored.values() for dim in coords[name].dims}
    counted = [is_counter(name, coords[name]) for name, _ in stored.values()]
    counted += [True for dim in dims if dim not in spanned]
    if any(counted) and not all(counted):
        raise ValueError(
            f"Only one of the dimensions {dims} has a coordinate that gives distances. Give both "
            "one, as in .assign_coords(y=dy * np.arange(eta.sizes['y']))."
        )
    if all(counted):
        return _counted(roles, sizes, {axis: values for axis, (_, values) in stored.items()})

    if roles.geographic:
        if len(stored) < 2:
            raise ValueError(
                "Distances need both a longitude and a latitude. Attach the missing one, as in "
                ".assign_coords(lat=54.0)."
            )
        lon, lat = stored["x"][1], stored["y"][1]
        x, y = earth.project(*(_collapse(a.astype(np.float64)) for a in (lon, lat)))
        east, north = earth.metres_per_degree(float(np.abs(lat).min()))
        return Positions(x, y, max(rounding(lon) * east, rounding(lat) * north), "m")

    metres, error = dict.fromkeys("xy", np.zeros((1,) * len(dims))), 0.0
    for axis, (name, values) in stored.items():
        scale = metres_per_unit(name, coords[name])
        metres[axis] = _collapse(values.astype(np.float64)) * scale
        error = max(error, rounding(values) * scale)
    return Positions(metres["x"], metres["y"], error, "m")


def metres_per_unit(name: Hashable, variable: xr.Variable) -> float:
    """Return the size of a length coordinate's unit. None given means metres."""
    units = units_of(variable) or unit_in_name(name, METRES) or "m"
    if (size := metres_in(units)) is None:
        raise ValueError(
            f"Coordinate {name!r} has units {units!r}, which are not a known length. Convert it "
            f"to metres and set eta[{name!r}].attrs['units'] = 'm'."
        )
    return size


def read_coordinate(name: Hashable, variable: xr.Variable, dims: tuple[Hashable, ...]) -> NDArray:
    """Return a coordinate's values, with one axis for each of ``dims``."""
    values = magnitude(variable).values
    if values.dtype.kind not in "fiu":
        raise TypeError(f"Coordinate {name!r} holds {values.dtype} values; give it numbers.")
    if not np.abs(values).max() < 1e15:
        raise ValueError(
            f"Coordinate {name!r} has missing values. Fill them in, as with .interpolate_na(), and "
            "mark the missing cells with NaN in the elevation instead."
        )
    axes = [variable.dims.index(dim) for dim in dims if dim in variable.dims]
    shape = [variable.sizes.get(dim, 1) for dim in dims]
    return values.transpose(axes + [i for i in range(values.ndim) if i not in axes]).reshape(shape)


def _collapse(values: NDArray) -> NDArray:
    """Shorten to 1 each axis along which the values are constant, as meshgrid's are."""
    if values.ndim == 2 and min(values.shape) > 1:
        for axis in (0, 1):
            if np.ptp(values, axis=axis).max() <= 1e-9 * np.ptp(values):
                return values.take([0], axis=axis)
    return values


def _counted(roles: Roles, sizes: Mapping[Hashable, int], given: dict[str, NDArray]) -> Positions:
    axes = "yx" if len(roles.space) == 2 else roles.line or "x"
    index = np.indices([sizes[dim] for dim in roles.space], sparse=True)
    values = {"x": np.zeros(1), "y": np.zeros(1), **dict(zip(axes, index, strict=True)), **given}
    return Positions(values["x"].astype(np.float64), values["y"].astype(np.float64), 0.0, CELL)
