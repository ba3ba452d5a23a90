"""Figures along a line: envelopes, the cut through a spectrum, and height in distance and time."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.lines import Line2D
from numpy.typing import NDArray
from scipy import ndimage

from .. import arguments
from ..attributes import QUANTITY
from ..kernels.fourier.peak import wave_axis
from ..kernels.waves.dispersion import frequency
from ..record.record import HEIGHTS, Record, as_record
from ..sea.elevation import with_level
from ..sea.peak import peak_period
from ..theory import linear_group_velocity
from . import canvas
from .maps import SCALE, relative_height

_RANGE_DB = 50


def envelope(
    array: xr.DataArray, frame: int, ax: Axes | None, options: dict[str, Any]
) -> list[Line2D]:
    """Draw a record or a transect between its envelopes."""
    record = canvas.one_frame(array, frame, "plot.envelope()", rank=1)
    envelopes = record.source.wavegroups.envelope(**options)
    ax = canvas.axes_or_new(ax, (9, 3.4))
    lines = []
    for label, part, colour in (
        ("elevation", record, "0.35"),
        ("upper envelope", as_record(envelopes["upper"]), canvas.ACCENT),
        ("lower envelope", as_record(envelopes["lower"]), "#1f77b4"),
    ):
        sea = with_level(part, 0.0).anomaly().values[0]
        width = 0.8 if part is record else 1.4
        lines += ax.plot(part.grid.geometry.x[0], sea, color=colour, lw=width, label=label)
    along = record.grid.axes[0] if record.grid.axes else "time from the start"
    ax.set(xlabel=f"{along} [{record.grid.units}]", ylabel=f"elevation [{record.units}]")
    ax.margins(x=0)
    canvas.legend_above(ax)
    return lines


def spectrum(
    array: xr.DataArray, direction: float | None, depth: float | None, ax: Axes | None
) -> QuadMesh:
    """Draw the (k, omega) cut in decibels, with the dispersion curve."""
    depth = None if depth is None else arguments.positive("depth", depth)
    if array.attrs.get(QUANTITY) != "spectrum" and "omega" not in array.dims:
        array = canvas.one_record(array, "plot.spectrum()").source.wavegroups.spectrum3d()
    array = array.squeeze()
    if "k" not in array.dims:
        if direction is None:
            array = array.compute()
            direction = _mean_direction(array)
        array = array.wavegroups.spectrum_cut(direction)
    for dim in set(array.dims) - {"omega", "k"}:
        raise ValueError(f"plot.spectrum() shows one record. Pick it first, as in .isel({dim}=0).")
    k, omega, density = array["k"], array["omega"], array.transpose("omega", "k").values
    with np.errstate(divide="ignore", invalid="ignore"):
        decibels = np.maximum(10 * np.log10(density / density.max()), -_RANGE_DB)
    ax = canvas.axes_or_new(ax)
    drawn = ax.pcolormesh(
        k, omega, decibels, cmap="magma", vmin=-_RANGE_DB, vmax=0, rasterized=True
    )
    limits = {"xlim": ax.get_xlim(), "ylim": (0, float(omega[-1]))}
    if (k.units, omega.units) == ("rad m-1", "rad s-1"):
        fine = np.linspace(float(k[0]), float(k[-1]), 801)
        ax.plot(fine, frequency(np.abs(fine), depth), "--", color="cyan", lw=1, label="dispersion")
        ax.legend(loc="upper left", facecolor="0.2", labelcolor="white")
    bearing = round(array.attrs.get("direction", 0))
    ax.set(xlabel=f"k towards {bearing}° [{k.units}]", ylabel=f"ω [{omega.units}]", **limits)
    canvas.colour_bar(drawn, ax, "variance density [dB from the peak]")
    return drawn


def _mean_direction(density: xr.DataArray) -> float:
    moment = 0j
    for dim, unit in (("kx", 1), ("ky", 1j)):
        if dim in density.dims:
            moment += unit * float((density.isel(omega=slice(1, None)) * density[dim]).sum())
    if not moment and "kx" not in density.dims:
        moment = 1j
    return math.degrees(np.angle(moment)) + density.attrs.get("grid_rotation", 0.0)


def propagation(
    array: xr.DataArray,
    frames: slice | None,
    direction: float | None,
    velocity: float | None,
    depth: float | None,
    hs: float | xr.DataArray | None,
    ax: Axes | None,
    options: dict[str, Any],
) -> QuadMesh:
    """Draw H / Hs against distance and time, with lines at the group velocity."""
    call = "plot.propagation()"
    grid = canvas.one_record(array, call).grid
    dim = grid.require_movie(call).dim
    index = {**dict.fromkeys(grid.members, 0), dim: slice(128) if frames is None else frames}
    record = as_record(array.isel(index))
    record.grid.clock.require_ordered(call, 3)
    planar, is_height = len(grid.axes) == 2, record.quantity in HEIGHTS
    if planar:
        grid.require_even(call)
    if is_height and (velocity is None or (planar and direction is None)):
        raise ValueError(
            f"A local height shows neither the waves' period nor their direction. Call {call} on "
            "the elevation, or pass velocity= and direction=."
        )
    record = as_record(record.source.compute())
    clock = record.grid.clock
    angle = 0.0
    if direction is not None:
        angle = math.radians(arguments.number("direction", direction))
    elif planar:
        angle = _travel_direction(record)
    if velocity is not None:
        velocity = arguments.number("velocity", velocity)
    elif (grid.units, clock.units) == ("m", "s"):
        period = peak_period(with_level(record, None), clock.require_even(call, 3))
        velocity = float(linear_group_velocity(period.values, depth))
        velocity *= 1 if planar else _sense(_along(record, 0.0)[1][clock.order])

    relative, label = relative_height(record, call, hs, options)
    distance, values = _along(record.derived(relative), angle)
    ax = canvas.axes_or_new(ax)
    drawn = ax.pcolormesh(distance, clock.seconds, values, rasterized=True, **SCALE)
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    if velocity is not None and math.isfinite(velocity):
        times = np.array([0, clock.seconds.max()])
        travel, length = velocity * times, np.ptp(distance)
        first, last = distance[0] - travel.max(), distance[-1] - travel.min()
        for start in np.arange(first, last, max(length / 4, (last - first) / 24)):
            (line,) = ax.plot(start + travel, times, color="white", lw=0.9, ls="--")
        line.set_label(f"group velocity, {abs(velocity):.2g} {grid.units}/{clock.units}")
        ax.legend(loc="upper left", facecolor="0.2", labelcolor="white")
    along = f"distance towards {round(math.degrees(angle))}°" if planar else grid.axes[0]
    ax.set(xlabel=f"{along} [{grid.units}]", ylabel=f"time [{clock.units}]", **limits)
    canvas.colour_bar(drawn, ax, label, extend="max")
    return drawn


def _along(record: Record, angle: float) -> tuple[NDArray, NDArray]:
    """Sample every frame on the line through the centre; return distances and (time, distance)."""
    geometry = record.grid.geometry
    frames = with_level(record, 0.0).anomaly().values
    if geometry.is_line:
        return geometry.x[0], frames[:, 0]
    turn = angle - geometry.rotation
    pace = np.array([math.sin(turn), math.cos(turn)]) / geometry.even_steps  # cells per metre
    centre = (np.array(geometry.shape) - 1) / 2
    reach = 1 / np.abs(pace / centre).max()
    distance = np.linspace(-reach, reach, round(2 * reach * np.hypot(*pace)) + 1)
    cells = centre[:, None] + pace[:, None] * distance
    lines = [ndimage.map_coordinates(frame, cells, order=1, mode="nearest") for frame in frames]
    return distance + reach, np.array(lines)


def _travel_direction(record: Record) -> float:
    anomaly = np.nan_to_num(with_level(record, None).anomaly().values)
    sample = anomaly[:: max(len(anomaly) // 8, 1)]
    doubled = [
        frame.var() * np.exp(2j * wave_axis(frame, record.grid.geometry)) for frame in sample
    ]
    axis = float(np.angle(np.sum(doubled))) / 2
    forwards = _sense(_along(record, axis)[1][record.grid.clock.order]) > 0
    return axis if forwards else axis + math.pi


def _sense(lines: NDArray) -> int:
    """+1 if waves run to rising distance: the surface then falls in time where it rises ahead."""
    return -1 if np.nansum(np.gradient(lines, axis=0) * np.gradient(lines, axis=1)) > 0 else 1
