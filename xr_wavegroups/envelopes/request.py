"""A request for envelopes: its options, checked against each other and against the grid."""

import math
from dataclasses import dataclass, replace
from typing import Any, get_args

import xarray as xr

from .. import arguments
from ..attributes import METHOD
from ..execution.frames import Constant
from ..kernels.spline.fit import WRAP
from ..options import (
    Boundary,
    Cutoff,
    EnvelopeKeywords,
    EnvelopeOptions,
    Method,
    check_keywords,
)
from ..quality.level import default_averaging
from ..quality.watching import Watch, watch
from ..record.record import Record
from ..sea.averaging import FEW_FRAMES, OCEAN_PERIOD, Averaging
from ..sea.elevation import Elevation, with_level
from ..sea.peak import peak_length
from ..sea.running import Running, about_running_mean, has_few_frames, running

_SHAPING = ("degree", "knot_spacing", "refine")


@dataclass(frozen=True, eq=False)
class EnvelopeRequest:
    """What the kernels need, and the attributes that record it."""

    sea: Elevation
    options: EnvelopeOptions  # without the mean level, which ``sea`` holds
    shortest: Constant  # the cut-off, in the unit of a frame's axes
    attrs: dict[str, Any]
    scales: Running | None = None  # of each cell, for the crossing method
    watch: Watch | None = None

    @property
    def max_period(self) -> float:
        """The longest period that a graph allows for, since it is built before any is known."""
        return self.options.max_period or OCEAN_PERIOD


def keyword_request(
    record: Record, call: str, keywords: EnvelopeKeywords, watched: bool = True
) -> EnvelopeRequest:
    """Check the ``**options`` of a call."""
    check_keywords(call, keywords)
    return envelope_request(record, call, EnvelopeOptions(**keywords), watched)


def envelope_request(
    record: Record, call: str, options: EnvelopeOptions, watched: bool = True
) -> EnvelopeRequest:
    """Check the options of a call. Unless ``watched``, the record gives no warnings."""
    record.require_elevation(call)
    method = options.method
    arguments.choice("method", method, get_args(Method))
    check_boundary(record, options.boundary)
    arguments.choice("degree", options.degree, (1, 3))
    shaping: dict[str, Any] = {n: arguments.whole(n, getattr(options, n), 1) for n in _SHAPING}
    options = replace(options, **shaping)
    if method != "spline" and any(shaping[n] != getattr(EnvelopeOptions, n) for n in _SHAPING):
        raise ValueError(
            f"degree, knot_spacing and refine shape the spline, but method={method!r}. Leave them "
            "out, or pass method='spline'."
        )
    if method in ("spline", "riesz"):
        record.grid.require_even(f"method={method!r}")

    attrs: dict[str, Any] = {METHOD: method, "boundary": options.boundary}
    attrs.update(shaping if method == "spline" else {})
    if options.periodic:
        sides = record.grid.frame_sizes.values()
        attrs["periodic_cells"] = math.prod(map(options.output_size, sides))
        padded = math.prod(n + 2 * WRAP * options.knot_spacing for n in sides)
        if method == "spline" and padded > max(2**20, 36 * record.grid.cells):
            raise ValueError(
                f"knot_spacing={options.knot_spacing} is too wide for a periodic frame of "
                f"{record.grid.frame_sizes}, which is padded by {WRAP} knots each way. Pass at "
                "most an eighth of its shorter side, or use boundary='extend'."
            )
    if options.max_period is not None and method != "crossing":
        raise ValueError(
            f"max_period tells how far to look along time, and method={method!r} does not look. "
            "Leave it out, or pass method='crossing'."
        )
    averaging = _averaging(record, options.max_period) if method == "crossing" else None
    if options.max_period is not None:
        attrs["max_period"] = float(options.max_period)
    shortest = scales = watching = None
    if watched:
        own_level = options.mean_level is None and (averaging is None or record.is_clean)
        watching = watch(record, own_level)
        record = watching.record
    if averaging is None:
        sea = with_level(record, options.mean_level)
    else:
        scales = running(record, "method='crossing'", averaging)
        sea = about_running_mean(scales, options.mean_level)
    if watching is not None:
        sea = replace(sea, watch=watching.later_frames)
    cutoffs = {"min_wavelength": options.min_wavelength, "min_period": options.min_period}
    given = {name: value for name, value in cutoffs.items() if value is not None}
    if given:
        if method in ("riesz", "crossing"):
            raise ValueError(
                f"min_wavelength and min_period drop ripples' crests, and method={method!r} "
                "finds none. Leave them out, or use method='delaunay' or 'spline'."
            )
        shortest = _shortest_wave(sea, options.min_wavelength, options.min_period)
        attrs.update({name: v if isinstance(v, str) else float(v) for name, v in given.items()})
    return EnvelopeRequest(
        sea, replace(options, mean_level=None), shortest, attrs, scales, watching
    )


def _averaging(record: Record, max_period: float | None) -> Averaging:
    """Check that the crossing method can follow a record, and choose its still water."""
    if has_few_frames(record):
        raise ValueError(
            f"method='crossing' follows each cell through time, so it needs at least {FEW_FRAMES} "
            "frames. For fewer, use method='delaunay', or 'riesz' on a fine grid."
        )
    clock = record.grid.clock
    clock.require_ordered("method='crossing'", FEW_FRAMES)
    if max_period is None:
        averaging = default_averaging(clock.step)
    else:
        averaging = Averaging.for_waves(arguments.positive("max_period", max_period), clock.step)
    return replace(averaging, follows_crests=True)


def check_boundary(record: Record, boundary: str) -> None:
    """Refuse an unknown boundary, and a periodic one on a grid that does not tile."""
    arguments.choice("boundary", boundary, get_args(Boundary))
    if boundary == "periodic":
        record.grid.require_even("boundary='periodic'")
        if record.grid.geometry.weights is None and not record.grid.geometry.is_line:
            raise ValueError(
                "boundary='periodic' needs an exactly even grid, and this one is only nearly so. "
                "Assign even coordinates, or use boundary='extend'."
            )


def _shortest_wave(
    sea: Elevation, min_wavelength: Cutoff, min_period: Cutoff
) -> xr.Variable | float | None:
    """Check the cut-off arguments, and return the cut-off in the unit of a frame's axes."""
    grid = sea.record.grid
    given = {"min_wavelength": min_wavelength, "min_period": min_period}
    name, other = list(given) if grid.axes else list(given)[::-1]
    if given[other] is not None:
        where = "in space" if grid.axes else "along a time series"
        raise ValueError(f"{other} does not apply: these crests are found {where}. Use {name}.")
    value = given[name]
    if value is None:
        return None
    steps = grid.require_even(name)
    step = max(steps) if len(grid.axes) == 2 else steps[1]
    if isinstance(value, str):
        arguments.choice(name, value, ["auto"])
        # In deep water, half the peak period belongs to a quarter of the peak wavelength.
        cutoff = peak_length(sea) / (4 if grid.axes else 2)
        return cutoff.where(cutoff >= 2 * step)  # NaN: the grid holds nothing shorter anyway
    length = arguments.positive(name, value)
    if length < 2 * step * (1 - 1e-6):
        raise ValueError(
            f"{name}={value!r} is under two cells, the shortest wave this grid holds. Pass at "
            f"least {2 * step:g} ({grid.units}), or None."
        )
    return length
