"""Envelopes, local height, extrema and phase of an elevation."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, get_args

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from . import checks
from .attributes import METHOD
from .field import Field, as_field
from .frames import Output, map_frames
from .kernels.envelope import Recipe, crests_and_troughs, envelopes, refined
from .kernels.geometry import Geometry
from .kernels.surface import prepare
from .level import Levelled, MeanLevel, carried_hs, given_hs, with_level
from .options import Boundary, Cutoff, EnvelopeOptions, Method
from .passes import second_pass
from .units import length_ratio, units_of


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked request for envelopes."""

    sea: Levelled
    recipe: Recipe
    shortest: xr.Variable | float | None
    attrs: dict[str, Any]

    def wrap(self, name: str, values: xr.Variable, coords: dict | None = None) -> xr.DataArray:
        """Label a result, on the finer grid if one was asked for."""
        field = self.sea.field
        if self.recipe.refine > 1:
            from .refine import refined_template

            field = replace(field, source=refined_template(field, self.recipe, values))
        return field.frame_result(name, values, self.attrs, coords)

    def run(self, height: bool) -> list[xr.Variable]:
        """Return the height, or the upper and the lower envelope."""
        field, sizes = self.sea.field, None
        grid = field.grid
        if self.recipe.refine > 1:
            from .refine import refined_sizes

            sizes = refined_sizes(grid, self.recipe)
        frames = [field.values]
        if self.sea.relief is not None:
            frames.append(self.sea.relief.set_dims({**self.sea.relief.sizes, **grid.frame_sizes}))
        kernel = partial(_height if height else _envelopes, grid.geometry, self.recipe)
        outputs = [Output(field.values.dtype, sizes)] * (1 if height else 2)
        return map_frames(kernel, grid, frames, [self.sea.level, self.shortest], outputs)


def make_plan(
    field: Field,
    call: str,
    method: Method = "delaunay",
    mean_level: MeanLevel = None,
    boundary: Boundary = "extend",
    min_wavelength: Cutoff = None,
    min_period: Cutoff = None,
    degree: int = 3,
    knot_spacing: int = 2,
    refine: int = 1,
    **unknown: Any,
) -> Plan:
    """Check the options against each other and against the grid."""
    reject_unknown(call, unknown)
    field.require_elevation(call)
    checks.choice("method", method, get_args(Method))
    check_boundary(field, boundary)
    checks.choice("degree", degree, (1, 3))
    shaping = {
        "degree": int(degree),
        "knot_spacing": checks.whole("knot_spacing", knot_spacing, 1),
        "refine": checks.whole("refine", refine, 1),
    }
    recipe = Recipe(method, boundary, **shaping)
    if method != "spline" and recipe != Recipe(method, boundary):
        raise ValueError(
            f"degree, knot_spacing and refine shape the spline, but method={method!r}. Leave them "
            "out, or pass method='spline'."
        )
    if method != "delaunay":
        field.grid.require_even(f"method={method!r}")

    attrs: dict[str, Any] = {METHOD: method, "boundary": boundary}
    attrs.update(shaping if method == "spline" else {})
    if recipe.periodic:
        attrs["periodic_cells"] = math.prod(
            map(recipe.output_size, field.grid.frame_sizes.values())
        )
    sea, shortest = with_level(field, mean_level), None
    cutoffs = {"min_wavelength": min_wavelength, "min_period": min_period}
    if any(value is not None for value in cutoffs.values()):
        from .peaks import shortest_wave

        if method == "riesz":
            raise ValueError(
                "min_wavelength and min_period choose among crests, and method='riesz' finds none. "
                "Leave them out, or use method='delaunay' or 'spline'."
            )
        shortest = shortest_wave(sea, min_wavelength, min_period)
        attrs.update(
            {k: v if isinstance(v, str) else float(v) for k, v in cutoffs.items() if v is not None}
        )
    return Plan(sea, recipe, shortest, attrs)


def reject_unknown(call: str, options: dict[str, Any]) -> None:
    """Refuse keyword arguments that are not options of an envelope."""
    known = EnvelopeOptions.__annotations__
    for name in options.keys() - known.keys():
        raise TypeError(f"{call} has no argument {name!r}. Its envelope takes {', '.join(known)}.")


def check_boundary(field: Field, boundary: str) -> None:
    """Refuse an unknown boundary, and a periodic one on a grid that does not tile."""
    checks.choice("boundary", boundary, get_args(Boundary))
    if boundary == "periodic":
        field.grid.require_even("boundary='periodic'")
        if field.grid.geometry.weights is None and not field.grid.geometry.is_line:
            raise ValueError(
                "boundary='periodic' needs an exactly even grid, and this one is only nearly so. "
                "Assign even coordinates, or use boundary='extend'."
            )


def _envelopes(geometry: Geometry, recipe: Recipe, *arguments: Any) -> tuple[NDArray, NDArray]:
    frame, *relief, level, shortest = arguments
    upper, lower = envelopes(prepare(frame, level), geometry, recipe, shortest)
    for datum in relief:
        upper += refined(datum, recipe)
        lower += refined(datum, recipe)
    return upper, lower


def _height(geometry: Geometry, recipe: Recipe, *arguments: Any) -> NDArray:
    upper, lower = _envelopes(geometry, recipe, *arguments)
    return np.subtract(upper, lower, out=upper)


def envelope(plan: Plan) -> xr.Dataset:
    """Return the upper and lower envelopes."""
    upper, lower = plan.run(height=False)
    result = plan.wrap("upper", upper, plan.sea.hs_coords()).to_dataset()
    result["lower"] = plan.wrap("lower", lower).variable
    return result.assign_attrs(plan.attrs)


def local_height(plan: Plan, carry_hs: bool = True) -> Field:
    """Return the upper less the lower envelope."""
    coords = plan.sea.hs_coords() if carry_hs else None
    return plan.sea.field.derived(plan.wrap("local_height", plan.run(height=True)[0], coords))


def height_of_envelope(dataset: xr.Dataset) -> Field:
    """Return the local height of envelopes made earlier."""
    if "upper" not in dataset or "lower" not in dataset:
        raise ValueError(
            f"This Dataset holds {list(dataset.data_vars)}, not the 'upper' and 'lower' that "
            ".envelope() returns. Pick the elevation first: ds['eta'].wavegroups.local_height()."
        )
    upper, lower = (as_field(dataset[name]) for name in ("upper", "lower"))
    ratio = length_ratio(units_of(lower.values), upper.units, "The lower envelope")
    values = upper.values - (lower.values if ratio == 1 else lower.values * ratio)
    return upper.derived(
        upper.frame_result("local_height", values, settings(upper), upper.carried())
    )


def settings(field: Field) -> dict[str, Any]:
    """Return the envelope options that a result records."""
    names = (METHOD, "periodic_cells", *EnvelopeOptions.__annotations__)
    return {name: value for name, value in field.source.attrs.items() if name in names}


def finish_height(field: Field, normalize: bool, hs: float | xr.DataArray | None) -> xr.DataArray:
    """Divide a local height by Hs, if asked to."""
    if not checks.flag("normalize", normalize):
        if hs is not None:
            raise ValueError("hs is used only to normalise. Leave it out, or pass normalize=True.")
        return field.source
    scale = carried_hs(field) if hs is None else given_hs(field, hs)
    divisor = scale.where(scale != 0, 1).astype(field.values.dtype)  # a calm sea's height is 0
    values = second_pass(field.values / divisor, [divisor], field.grid)
    return field.frame_result("normalized_height", values, settings(field), field.carried())


def extrema(plan: Plan) -> xr.DataArray:
    """Mark crests +1 and troughs -1."""
    kernel = partial(_extrema, plan.sea.field.grid.geometry, plan.recipe.periodic)
    result = plan.wrap("extrema", plan.sea.map(kernel, [Output(np.int8)], plan.shortest)[0])
    del result.attrs[METHOD]
    flags = {"flag_values": np.array([-1, 0, 1], np.int8), "flag_meanings": "trough neither crest"}
    return result.assign_attrs(flags)


def _extrema(
    geometry: Geometry, periodic: bool, frame: NDArray, level: float | None, shortest: float | None
) -> NDArray:
    return crests_and_troughs(prepare(frame, level), geometry, periodic, shortest)


def local_phase(field: Field, mean_level: MeanLevel) -> xr.DataArray:
    """Return the Riesz phase."""
    field.require_elevation("local_phase()")
    kernel = partial(_phase, field.grid.require_even("local_phase()"))
    (values,) = with_level(field, mean_level).map(kernel, [Output(field.values.dtype)])
    return field.frame_result("local_phase", values)


def _phase(steps: tuple[float, float], frame: NDArray, level: float | None) -> NDArray:
    from .kernels.riesz import phase

    surface = prepare(frame, level)
    return surface.mask(phase(surface.anomaly(), steps))
