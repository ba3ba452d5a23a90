"""The map of tracks."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.quiver import Quiver
from numpy.typing import NDArray

from ..record.grid import Grid, earth
from . import canvas
from .canvas import Colours

_FOOTPRINT = "0.92"


def tracks(
    array: xr.DataArray, table: xr.Dataset | None, options: Any, colours: Colours, ax: Axes | None
) -> Quiver:
    """Draw each track's path, coloured by its largest height, with an arrow into its start."""
    call = "plot.tracks()"
    record = canvas.one_record(array, call)
    grid = record.grid
    if len(grid.axes) != 2:
        raise ValueError(f"{call} draws a map. For a transect, use .plot.propagation().")
    if table is not None and options:
        raise ValueError(f"The table is made already, so {list(options)} would do nothing.")
    if table is None:
        table = record.source.wavegroups.group_statistics(track=True, **options)
    if "track" not in table.variables:
        raise ValueError("The table has no tracks. Make it with group_statistics(track=True).")
    paths, tallest = _paths(table, grid)

    ax = canvas.map_axes(ax, grid)
    seen = record.values.isel(dict.fromkeys(grid.outer, slice(8))).notnull().any(grid.outer)
    inside = np.where(canvas.in_kernel_order(seen, grid), 1.0, np.nan)
    canvas.draw_frame(ax, grid, inside, cmap=ListedColormap([_FOOTPRINT]))
    scale: dict[str, Any] = {"cmap": colours.cmap, "clim": (None, colours.vmax)}
    width = 1.5 if len(paths) < 100 else 0.7
    lines = LineCollection([np.c_[p.real, p.imag] for p in paths], array=tallest, lw=width, **scale)
    ax.add_collection(lines, autolim=False)
    start, end = (np.array([path[i] for path in paths], complex) for i in (0, -1))
    heading = (end - start).real + 1j * float(ax.get_aspect()) * (end - start).imag
    heading /= np.maximum(np.abs(heading), 1e-300)
    scale |= {"pivot": "tip", "scale": 45, "width": 0.004 * width, "headwidth": 4, "zorder": 3}
    drawn = ax.quiver(start.real, start.imag, heading.real, heading.imag, tallest, **scale)
    keys = [
        Line2D([], [], color="0.2", marker=">", label="a group's start and path"),
        Patch(color=_FOOTPRINT, label="footprint"),
    ]
    canvas.legend_above(ax, keys, f"{len(paths)} track{'s' * (len(paths) != 1)}")
    colours.bar(drawn, ax, f"largest local height [{table['max_height'].units}]")
    return drawn


def _paths(table: xr.Dataset, grid: Grid) -> tuple[list[NDArray], NDArray]:
    """Return each track's points as x + iy, and its largest height."""
    points, tallest = table["x"].values + 1j * table["y"].values, table["max_height"].values
    if grid.roles.geographic:
        lon, lat = (table[name].values for name in grid.degree_names)
        middle = canvas.places(grid)[0].mean()
        points = (lon - middle + 180) % 360 - 180 + middle + 1j * lat
    if "track" in table.dims:  # a row a track, which knows only its start and its velocity
        dx, dy = ((table[name] * table["duration"]).fillna(0).values for name in "uv")
        east, north = 1.0, 1.0
        if grid.roles.geographic:
            east, north = earth.metres_per_degree(float(canvas.places(grid)[1].mean()))
        return list(np.c_[points, points + dx / east + 1j * dy / north]), tallest
    rows = table[["track", "t"]].to_dataframe().reset_index(drop=True).sort_values("t")
    lives = [life.index.to_numpy() for number, life in rows.groupby("track") if number]
    return [points[life] for life in lives], np.array([tallest[life].max() for life in lives])
