"""One frame's crests, envelopes and height, by any method."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .extrema import find_extrema
from .geometry import Geometry
from .surface import Surface, prepare
from .terrain import terrain

_SPLINE_TOLERANCE = 0.002  # of the frame's standard deviation, so 0.0005 Hs


@dataclass(frozen=True)
class Recipe:
    """The settings that are the same for every frame."""

    method: str = "delaunay"
    boundary: str = "extend"
    degree: int = 3
    knot_spacing: int = 2
    refine: int = 1

    @property
    def periodic(self) -> bool:
        return self.boundary == "periodic"

    def output_size(self, size: int) -> int:
        """How many nodes an axis of ``size`` has once refined."""
        return size * self.refine if self.periodic and size > 1 else (size - 1) * self.refine + 1


def crests_and_troughs(
    surface: Surface, geometry: Geometry, periodic: bool, shortest: float | None
) -> NDArray[np.int8]:
    """Mark crests +1 and troughs -1, of waves longer than ``shortest`` if that is given."""
    if shortest is None or surface.calm or not shortest > 0:
        return find_extrema(surface, geometry, periodic)
    from .lowpass import lowpass

    smooth = prepare(lowpass(surface, geometry.even_steps, shortest, periodic), 0.0)
    marks = find_extrema(smooth, geometry, periodic)
    marks[marks * (surface.values - surface.level) <= 0] = 0  # heights come from the raw surface
    return marks


def envelopes(
    surface: Surface, geometry: Geometry, recipe: Recipe, shortest: float | None
) -> tuple[NDArray, NDArray]:
    """Return the upper and the lower envelope."""
    if recipe.method == "riesz":
        from .riesz import riesz_envelopes

        values = surface.values
        if surface.calm:
            flat = surface.mask(np.full_like(values, surface.level))
            return flat, flat.copy()
        if surface.has_gaps:
            values = np.where(np.isnan(values), surface.level, values)
        upper, lower = riesz_envelopes(values, surface.level, geometry.even_steps)
        return surface.mask(upper), surface.mask(lower)

    marks = crests_and_troughs(surface, geometry, recipe.periodic, shortest)
    upper, lower = (
        _through(np.flatnonzero(marks == sign), surface, geometry, recipe) for sign in (1, -1)
    )
    if recipe.method == "spline":
        crossed = upper < lower
        if crossed.any():  # they meet as near the surface as they can, which spares the crests
            between = refined(surface.values, recipe)[crossed]
            upper[crossed] = lower[crossed] = between.clip(upper[crossed], lower[crossed])
    return upper, lower


def refined(frame: NDArray, recipe: Recipe) -> NDArray:
    """Interpolate linearly to the output grid. A node that draws on a NaN is NaN."""
    if recipe.refine == 1:
        return frame
    for _ in range(2):
        left, part = np.divmod(np.arange(recipe.output_size(len(frame))), recipe.refine)
        right = (left + (part > 0)) % len(frame)
        share = (part / recipe.refine).astype(frame.dtype)[:, None]
        frame = (frame[left] + share * (frame[right] - frame[left])).T
    return frame


def _through(cells: NDArray, surface: Surface, geometry: Geometry, recipe: Recipe) -> NDArray:
    """Return the envelope through some cells; with no cells, the mean level."""
    if not len(cells):
        level = surface.mask(np.full_like(surface.values, surface.level))
        return np.ascontiguousarray(refined(level, recipe))
    envelope = terrain(cells, surface.values, geometry, recipe.boundary)
    if recipe.method == "delaunay":
        return surface.mask(envelope)

    from .spline import spline

    bounded = recipe.boundary == "nan"
    smooth = spline(
        terrain(cells, surface.values, geometry, "extend") if bounded else envelope,
        cells,
        degree=recipe.degree,
        knot_spacing=recipe.knot_spacing,
        refine=recipe.refine,
        periodic=recipe.periodic,
        tolerance=_SPLINE_TOLERANCE * surface.variance**0.5,
    )
    if bounded or surface.has_gaps:
        smooth[np.isnan(refined(surface.mask(envelope), recipe))] = np.nan
    return smooth
