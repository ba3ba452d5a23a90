"""Figures in the (x, y) plane."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.quiver import Quiver
from numpy.typing import NDArray

from .. import arguments
from ..envelopes.heights import finish_height, local_height
from ..envelopes.request import keyword_request
from ..groups.regions import given_height
from ..kernels.triangulation.terrain import terrain_triangles
from ..record.grid import Grid
from ..record.record import HEIGHTS, Record, as_record
from ..sea.hs import carried_hs, given_hs
from . import canvas

SCALE: dict[str, Any] = {"cmap": "viridis", "vmin": 0.0, "vmax": 1.6}


def relative_height(
    record: Record, call: str, hs: float | xr.DataArray | None, options: Any
) -> tuple[xr.DataArray, str]:
    """Return H / Hs of loaded frames, and its label. By default Hs is that of these frames."""
    if record.quantity in HEIGHTS:
        given_height(record, call, options)
        if record.quantity == "normalized_height":
            return record.source, "H / Hs"
    else:
        record = local_height(keyword_request(record, call, options))
    scale = float((carried_hs(record) if hs is None else given_hs(record, hs)).mean().values)
    relative = finish_height(record, True, scale if scale > 0 else 1.0)
    return relative, f"H / Hs   (Hs = {scale:.3g} {record.units})"


def _draw_height(ax: Axes, grid: Grid, values: NDArray, threshold: float) -> tuple[Any, Any]:
    drawn = canvas.draw_frame(ax, grid, values, **SCALE)
    return drawn, canvas.draw_outline(ax, grid, values >= threshold)


def height(
    array: xr.DataArray,
    frame: int,
    threshold: float,
    hs: float | xr.DataArray | None,
    ax: Axes | None,
    options: dict[str, Any],
    bar: bool = True,
) -> Collection:
    """Draw H / Hs with the groups' outlines."""
    threshold = arguments.positive("threshold", threshold)
    record = canvas.one_frame(array, frame, "plot.height()")
    relative, label = relative_height(record, "plot.height()", hs, options)
    grid, ax = record.derived(relative).grid, canvas.axes_or_new(ax)
    drawn, _ = _draw_height(ax, grid, canvas.in_kernel_order(relative, grid), threshold)
    ax.set_title(canvas.time_label(record.source, record.grid))
    if bar:
        canvas.colour_bar(drawn, ax, label, extend="max")
    return drawn


def methods(
    array: xr.DataArray,
    frame: int,
    threshold: float,
    hs: float | xr.DataArray | None,
    ax: Sequence[Axes] | None,
    options: dict[str, Any],
) -> list[Collection]:
    """Draw the three methods' H / Hs on one colour scale."""
    record = canvas.one_frame(array, frame, "plot.methods()")
    record.require_elevation("plot.methods()")
    record.grid.require_even("plot.methods()")
    if ax is None:
        ax = list(plt.subplots(1, 3, figsize=(13, 4), sharey=True, layout="constrained")[1])
    if np.size(np.asarray(ax, object)) != 3:
        raise ValueError("plot.methods() draws three panels. Pass three axes, or none.")
    drawn = []
    for method, panel in zip(("delaunay", "spline", "riesz"), ax, strict=True):
        own = {k: v for k, v in options.items() if method != "riesz" or k != "min_wavelength"}
        last = method == "riesz"
        drawn.append(
            height(record.source, 0, threshold, hs, panel, {**own, "method": method}, last)
        )
        panel.set_title(method.capitalize())
        panel.label_outer()
    return drawn


def triangulation(
    array: xr.DataArray, frame: int, ax: Axes | None, options: dict[str, Any]
) -> dict[str, Any]:
    """Draw the elevation, its crests and troughs, and the triangles between the crests."""
    record = canvas.one_frame(array, frame, "plot.triangulation()")
    grid = record.grid
    marks = canvas.in_kernel_order(record.source.wavegroups.extrema(**options), grid)
    request = keyword_request(
        record, "plot.triangulation()", {"mean_level": options.get("mean_level")}
    )
    anomaly = request.sea.anomaly().values
    limit = float(np.abs(np.nan_to_num(anomaly)).max()) or 1.0
    ax = canvas.axes_or_new(ax, (6.8, 5.6))
    drawn = {"surface": canvas.draw_frame(ax, grid, anomaly, cmap="gray", vmin=-limit, vmax=limit)}
    crests, troughs = (np.flatnonzero(marks == sign) for sign in (1, -1))
    points, triangles = grid.geometry.positions(), terrain_triangles(crests, grid.geometry)
    drawn["triangles"] = None
    if len(triangles):
        drawn["triangles"] = ax.triplot(*points[crests].T, triangles, color="gold", lw=0.7)[0]
    for name, cells, colour, marker in (
        ("crests", crests, canvas.ACCENT, "o"),
        ("troughs", troughs, "#2ab7ff", "v"),
    ):
        x, y = points[cells].T
        drawn[name] = ax.scatter(x, y, s=14, c=colour, marker=marker, zorder=3, label=name)
    canvas.legend_above(ax)
    canvas.colour_bar(drawn["surface"], ax, f"elevation above the mean level [{record.units}]")
    return drawn


def tracks(array: xr.DataArray, table: xr.Dataset | None, ax: Axes | None, options: Any) -> Quiver:
    """Draw an arrow along each track, coloured by its largest height."""
    grid = canvas.one_record(array, "plot.tracks()").grid
    if len(grid.axes) != 2:
        raise ValueError("plot.tracks() draws a map. For a transect, use .plot.propagation().")
    if table is not None and options:
        raise ValueError(f"The table is made already, so {list(options)} would do nothing.")
    table = array.wavegroups.group_tracks(**options) if table is None else table
    ax = canvas.axes_or_new(ax)
    dx, dy = ((table[name] * table["duration"]).fillna(0).values for name in "uv")
    style: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.005}
    start, tallest = (table["x"].values, table["y"].values), table["max_height"]
    drawn = ax.quiver(*start, dx, dy, tallest.values, cmap="viridis", **style)
    x, y = np.append(grid.geometry.x, start[0] + dx), np.append(grid.geometry.y, start[1] + dy)
    ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()), title=f"{len(dx)} tracks")
    canvas.label_space(ax, grid.units)
    canvas.colour_bar(drawn, ax, f"largest local height [{tallest.units}]")
    return drawn


class Animation(FuncAnimation):
    """A matplotlib animation that plays as the last expression of a notebook cell."""

    def _repr_html_(self) -> str:
        return self.to_jshtml()


def animate(
    array: xr.DataArray,
    frames: slice | Sequence[int] | None,
    threshold: float,
    hs: float | xr.DataArray | None,
    fps: float,
    ax: Axes | None,
    options: dict[str, Any],
) -> Animation:
    """Animate H / Hs with the groups' outlines."""
    call = "plot.animate()"
    threshold, fps = arguments.positive("threshold", threshold), arguments.positive("fps", fps)
    grid = canvas.one_record(array, call).grid
    dim = grid.require_movie(call).dim
    if len(grid.axes) != 2:
        raise ValueError(f"{call} draws maps. For a transect, use .plot.propagation().")
    index = {**dict.fromkeys(grid.members, 0), dim: slice(60) if frames is None else frames}
    relative, label = relative_height(as_record(array.isel(index).compute()), call, hs, options)
    grid, panel = as_record(relative).grid, canvas.axes_or_new(ax, (5.6, 4.4))
    artists: list[Any] = []

    def draw(number: int) -> list[Any]:
        shown = relative.isel({dim: number})
        for artist in artists:
            artist.remove()
        artists[:] = _draw_height(panel, grid, canvas.in_kernel_order(shown, grid), threshold)
        panel.set_title(canvas.time_label(shown, grid))
        return artists

    canvas.colour_bar(draw(0)[0], panel, label, extend="max")
    figure: Any = panel.get_figure()
    animation = Animation(figure, draw, relative.sizes[dim], interval=1000 / fps)
    figure.draw_without_rendering()
    if ax is None:
        figure.set_layout_engine("none")  # or the axes would shift from frame to frame
        plt.close(figure)  # or a notebook would also show a still
    return animation
