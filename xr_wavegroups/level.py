"""The mean level, and the significant wave height about it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from . import checks
from .attributes import COUNT, QUANTITY, VARIANCE
from .chunking import is_lazy
from .field import HEIGHTS, Field
from .frames import Output, map_frames, per_frame
from .kernels.surface import prepare
from .passes import first_pass, second_pass
from .units import length_ratio

MeanLevel = float | xr.DataArray | None


@dataclass(frozen=True, eq=False)
class Levelled:
    """An elevation with its mean level, in the form that kernels take."""

    field: Field  # less ``relief``, if there is one
    level: xr.Variable | float | None  # one value a frame; None is the frame's own mean
    relief: xr.Variable | None = None  # a level that varies within the frame

    def map(
        self,
        kernel: Callable[..., Any],
        outputs: list[Output],
        *constants: xr.Variable | float | None,
    ) -> list[xr.Variable]:
        """Call ``kernel(frame, level, *constants)`` for each frame."""
        field = self.field
        return map_frames(kernel, field.grid, [field.values], [self.level, *constants], outputs)

    def anomaly(self) -> xr.Variable:
        """Return the height above the level, NaN where missing, as the kernels' (row, column)."""
        rows, columns = self.field.grid.geometry.shape
        return self.map(_anomaly, [per_frame(self.field.values.dtype, row=rows, column=columns)])[0]

    def hs_coords(self) -> dict:
        """Return the per-frame coordinates from which a later call can work out Hs.

        They depend on the elevation and level alone, so every method gives them the same dask name,
        and xarray can subtract two heights without computing them.
        """
        (moments,) = self.map(_moments, [per_frame(np.float64, moment=2)])
        return {
            name: xr.Variable(
                moments.dims[:-1],
                _term(moments, i, dtype),
                self.field.describe(name),
                fastpath=True,
            )
            for i, (name, dtype) in enumerate(((VARIANCE, np.float64), (COUNT, np.int32)))
        }


def _term(moments: xr.Variable, index: int, dtype: type) -> Any:
    if not is_lazy(moments):
        return _pick(moments.values, index, dtype)
    # Unlike slicing, this adds no task to the graph until it is computed.
    last = moments.ndim - 1
    return moments.data.map_blocks(_pick, index, dtype, drop_axis=last, meta=np.empty(0, dtype))


def _pick(moments: NDArray, index: int, dtype: type) -> NDArray:
    return moments[..., index].astype(dtype)


def with_level(field: Field, mean_level: MeanLevel) -> Levelled:
    """Check ``mean_level`` and pair it with a field."""
    if mean_level is None:
        return Levelled(field, None)
    if not isinstance(mean_level, xr.DataArray):
        return Levelled(field, checks.number("mean_level", mean_level))
    grid, level = field.grid, field.aligned("mean_level", mean_level)
    if grid.time is not None and grid.time not in level.dims:  # such as eta.mean("t")
        level = first_pass(level)
    if not set(level.dims) & set(grid.dims):
        return Levelled(field, level)
    if is_lazy(level):
        chunks = field.values.chunksizes
        level = level.chunk({dim: chunks.get(dim, -1) for dim in level.dims})
    level = level.astype(field.values.dtype)
    return Levelled(field.with_values(second_pass(field.values - level, [level], grid)), 0.0, level)


def _moments(frame: NDArray, level: float | None) -> tuple[float, int]:
    surface = prepare(frame, level)
    return surface.variance, surface.valid


def _anomaly(frame: NDArray, level: float | None) -> NDArray:
    surface = prepare(frame, level)
    return surface.values - surface.level


def pooled_hs(coords: dict, field: Field) -> xr.Variable:
    """Return four standard deviations over each record, from the per-frame coordinates."""
    variance, count = (coords[name].to_base_variable() for name in (VARIANCE, COUNT))
    both = variance * count + 1j * count  # as one array, the two sums advance together
    over = [dim for dim in both.dims if dim not in field.grid.members]
    options = {"split_every": 64} if is_lazy(both) else {}
    sums = both.data.sum(both.get_axis_num(over), **options)
    total = first_pass(xr.Variable([dim for dim in both.dims if dim not in over], sums))
    return (4 * (total.real / total.imag.where(total.imag > 0)) ** 0.5).astype(field.values.dtype)


def carried_hs(field: Field) -> xr.Variable:
    """Return the Hs of the elevation from which a local height was made."""
    coords = field.carried()
    if len(coords) < 2:
        raise ValueError(
            f"This height has lost its {VARIANCE!r} and {COUNT!r} coordinates, so Hs is not known. "
            "Work it out from the elevation, and pass hs=eta.wavegroups.hs()."
        )
    hs = pooled_hs(coords, field)
    units = coords[VARIANCE].attrs.get("units")
    if units is None or field.quantity == "normalized_height":
        return hs
    return hs * length_ratio(root_unit(units), root_unit(field.describe(VARIANCE)["units"]), "Hs")


def root_unit(squared: str) -> str:
    """Return the unit whose square `describe` wrote."""
    return squared.removesuffix("2")


def given_hs(field: Field, hs: float | xr.DataArray) -> xr.Variable:
    """Check an ``hs`` argument."""
    if not isinstance(hs, xr.DataArray):
        return xr.Variable((), checks.positive("hs", hs))
    if set(hs.dims) & set(field.grid.dims):
        raise ValueError(
            f"hs varies along {hs.dims}, but needs one value a frame. Average it, or divide the "
            "height by it yourself and pass hs=1."
        )
    values = field.aligned("hs", hs)
    if not is_lazy(values) and (values <= 0).any():
        raise ValueError(f"hs falls to {float(values.min()):g}. Pass values above 0.")
    return first_pass(values)


def significant_height(field: Field, mean_level: MeanLevel) -> xr.DataArray:
    """Return Hs, of an elevation or of the sea behind a local height."""
    attrs = {**field.describe("hs"), QUANTITY: "hs"}
    if field.quantity in HEIGHTS and mean_level is None:
        hs = carried_hs(field)
        if field.quantity == "normalized_height":
            attrs["units"] = root_unit(field.carried()[VARIANCE].attrs.get("units", "m2"))
    else:
        field.require_elevation("hs()")
        hs = pooled_hs(with_level(field, mean_level).hs_coords(), field)
    hs = hs.set_dims(field.grid.member_sizes)
    return xr.DataArray(hs.data, field.member_coords(), hs.dims, "hs", attrs)
