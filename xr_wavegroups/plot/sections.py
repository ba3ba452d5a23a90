"""Figures along a line: envelopes, and height in distance and time."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.lines import Line2D
from numpy.typing import NDArray
from scipy import ndimage

from .. import arguments
from ..kernels.raster import raster_of
from ..kernels.waves.dispersion import group_speed
from ..kernels.waves.shell import mean_heading
from ..quality.marks import MEANINGS
from ..record.record import HEIGHTS, Record, as_record
from ..sea.elevation import Elevation
from ..spectra.state import read_now
from ..theory import linear_group_velocity
from . import canvas
from .canvas import Colours, printed
from .shown import Grouping, lazily, needs_record, relative_height

_SECONDS, _FEWEST_FRAMES, _MOST_FRAMES = 128.0, 128, 320  # of the propagation plot, by default
_FAULT_STYLES = {  # marker, size and colour
    "spike": ("x", 7, "black"),
    "dropout": ("+", 6, "black"),
    "stuck": ("s", 2.5, "darkorchid"),
    "dry": ("s", 2.5, "saddlebrown"),
    "clipped": ("v", 4, "darkgreen"),
    "towering": (".", 3, "goldenrod"),
}


def envelope(
    array: xr.DataArray, frame: int, flags: bool, ax: Axes | None, options: dict[str, Any]
) -> list[Line2D]:
    """Draw a record or a transect between its envelopes."""
    record = canvas.one_record(array, "plot.envelope()")
    flags = arguments.flag("flags", flags)
    index = canvas.frame_index(record, frame, "plot.envelope()", rank=1)
    shown = as_record(record.source.isel(index).compute())
    if needs_record(options, index):
        envelopes = lazily(record).source.wavegroups.envelope(**options).isel(index).compute()
    else:
        envelopes = shown.source.wavegroups.envelope(**options)
    ax = canvas.axes_or_new(ax, (9, 3.4))
    lines = draw_envelopes(ax, shown, envelopes)
    if flags:
        found = lazily(record).source.wavegroups.flags().isel(index)
        lines += _mark_faults(ax, lines[0], canvas.in_kernel_order(found, shown.grid)[0])
        _legend(ax)
    return lines


def _mark_faults(ax: Axes, elevation: Line2D, flags: NDArray) -> list[Line2D]:
    along, values = (np.asarray(part) for part in elevation.get_data())
    flags, lines = np.nan_to_num(flags).astype(np.uint8), []
    for bit, meaning in MEANINGS.items():
        if (marked := (flags & bit) > 0).any():
            marker, size, colour = _FAULT_STYLES[meaning]
            points = along[marked], values[marked]
            lines += ax.plot(*points, marker=marker, ms=size, color=colour, ls="", label=meaning)
    return lines


def draw_envelopes(
    ax: Axes, record: Record, envelopes: xr.Dataset, origin: float | None = None
) -> list[Line2D]:
    """Draw three lines. A series without dates is timed from its start, or from ``origin``."""
    lines, grid = [], record.grid
    for label, part, colour in (
        ("elevation", record, "0.35"),
        ("upper envelope", as_record(envelopes["upper"]), canvas.ACCENT),
        ("lower envelope", as_record(envelopes["lower"]), canvas.COOL),
    ):
        along, width = part.grid.geometry.x[0], 0.8 if part is record else 1.4
        if origin is not None:
            along = along - origin
        elif not grid.axes:
            along = canvas.along_time(ax.xaxis, record, along, "time from the start")
        if len(along) > 20_000:  # single waves no longer show, and must not hide each other
            width /= 4
        values = Elevation(part, 0.0).anomaly().values[0]
        lines += ax.plot(along, values, color=colour, lw=width, label=label)
    if grid.axes:
        ax.set_xlabel(f"{grid.axes[0]} [{grid.units}]")
    ax.set_ylabel(f"elevation [{record.units}]")
    ax.margins(x=0)
    _legend(ax)
    return lines


def _legend(ax: Axes) -> None:
    canvas.legend_above(ax)
    for key in ax.get_legend().get_lines():  # type: ignore[union-attr]
        key.set_linewidth(1.4)


@dataclass(frozen=True)
class Travel:
    """What is given of the line and of the slope to draw across it."""

    direction: float | None
    velocity: float | None
    depth: float | None


def propagation(
    array: xr.DataArray,
    frames: slice | None,
    travel: Travel,
    grouping: Grouping,
    colours: Colours,
    ax: Axes | None,
) -> QuadMesh:
    """Draw H / Hs against distance and time, with lines at a group velocity."""
    call = "plot.propagation()"
    record = canvas.one_record(array, call)
    grid, clock = record.grid, record.grid.require_movie(call)
    clock.require_ordered(call, 3)
    count = min(max(round(_SECONDS / clock.step), _FEWEST_FRAMES), len(clock.seconds))
    covered = as_record(record.source.isel({clock.dim: frames or slice(count)}))
    covered.grid.clock.require_ordered(call, 3)
    angle, velocity, source = _line_and_slope(covered, travel, call)

    index = {clock.dim: frames or slice(0, count, -(-count // _MOST_FRAMES))}
    relative, label = relative_height(record, index, call, grouping.hs, grouping.options)
    shown, ax = as_record(relative), canvas.axes_or_new(ax)
    (distance, values), seconds = _along(shown, angle), shown.grid.clock.seconds
    times = canvas.along_time(ax.yaxis, shown, seconds)
    scale: dict[str, Any] = {"cmap": colours.cmap, "vmin": 0.0, "vmax": colours.vmax}
    drawn = ax.pcolormesh(distance, times, values, rasterized=True, **scale)
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    if math.isfinite(velocity):
        way = velocity * np.array([0, seconds.max()])
        first, last = distance[0] - way.max(), distance[-1] - way.min()
        style: dict[str, Any] = {
            "color": "white",
            "lw": 1,
            "ls": "--",
            "path_effects": canvas.RIMMED,
        }
        for start in np.arange(first, last, max(np.ptp(distance) / 3, (last - first) / 8)):
            (line,) = ax.plot(start + way, [times.min(), times.max()], **style)
        line.set_label(f"{abs(velocity):.2g} {printed(f'{grid.units} {clock.units}-1')}, {source}")
        canvas.legend_above(ax)
    planar = len(grid.axes) == 2
    along = f"distance towards {round(math.degrees(angle))}°" if planar else grid.axes[0]
    ax.set(xlabel=f"{along} [{grid.units}]", **limits)
    colours.bar(drawn, ax, label, extend="max")
    return drawn


def _line_and_slope(record: Record, travel: Travel, call: str) -> tuple[float, float, str]:
    """Return the line's angle, the velocity to draw, and where that comes from."""
    grid, angle, velocity, source = record.grid, 0.0, math.nan, "as given"
    planar = len(grid.axes) == 2
    if travel.direction is not None:
        angle = math.radians(arguments.number("direction", travel.direction))
    if travel.velocity is not None:
        velocity = arguments.number("velocity", travel.velocity)
        if travel.direction is not None or not planar:
            return angle, velocity, source
    if record.quantity in HEIGHTS:
        raise ValueError(
            f"A local height shows neither the waves' period nor their direction. Call {call} on "
            "the elevation, or pass velocity= and direction=."
        )
    state, spectrum, *_ = read_now(_unbroken(record), call, travel.depth)
    heading, period = np.nan_to_num(mean_heading(spectrum)), state.tp
    if planar and travel.direction is None:
        angle = float(np.angle(heading))
    if travel.velocity is None and (grid.units, grid.clock.units) == ("m", "s") and period > 0:
        velocity = float(linear_group_velocity(period, travel.depth))
        velocity *= -1 if (heading * np.exp(-1j * angle * planar)).real < 0 else 1
        water = "deep water" if travel.depth is None else f"{travel.depth:g} m of water"
        source = f"linear theory for {period:.3g} s waves in {water}"
        if abs(current := complex(state.current_u, state.current_v)) > 0.1:
            speed = group_speed(np.array(2 * np.pi / state.peak_wavelength), travel.depth)
            velocity = math.copysign(speed, velocity) + (current * np.exp(-1j * angle)).real
            source = f"linear theory in {water}, on the fitted current"
    return angle, velocity, source


def _unbroken(record: Record) -> Record:
    """Return the longest stretch in which no frame was dropped."""
    clock = record.grid.clock
    gaps = np.flatnonzero(np.abs(np.diff(clock.seconds)) > 1.6 * clock.step) + 1
    frames = max(np.split(np.arange(len(clock.seconds)), gaps), key=len)
    return as_record(record.source.isel({clock.dim: slice(frames[0], frames[-1] + 1)}))


def _along(record: Record, angle: float) -> tuple[NDArray, NDArray]:
    """Sample every frame on the line through the centre; return distances and (time, distance)."""
    geometry = record.grid.geometry
    frames = Elevation(record, 0.0).anomaly().values
    if geometry.is_line:
        return geometry.x[0], frames[:, 0]
    raster = raster_of(geometry)
    turn = angle - raster.rotation
    pace = np.array([math.sin(turn), math.cos(turn)]) / raster.steps  # cells per metre
    centre = (np.array(raster.cells.shape) - 1) / 2
    reach = 1 / np.abs(pace / centre).max()
    distance = np.linspace(-reach, reach, round(2 * reach * np.hypot(*pace)) + 1)
    cells = centre[:, None] + pace[:, None] * distance
    lines = [
        ndimage.map_coordinates(raster.sample(frame), cells, order=1, mode="nearest")
        for frame in frames
    ]
    return distance + reach, np.array(lines)
