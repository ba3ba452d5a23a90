"""What every figure needs: axes, labels, and a frame drawn in physical space."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.tri import Triangulation
from numpy.typing import NDArray

from ..kernels.geometry import Geometry, Mesh
from ..kernels.triangulation.mesh import mesh_triangles
from ..record.grid import Grid
from ..record.record import Record, as_record

ACCENT = "#ff5a36"


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.8)) -> Axes:
    """Return ``ax``, or the axes of a new figure."""
    if ax is not None:
        return ax
    return plt.subplots(figsize=size, layout="constrained")[1]


def one_record(array: xr.DataArray, call: str) -> Record:
    """Refuse an array that holds several records."""
    record = as_record(array)
    for dim, size in record.grid.member_sizes.items():
        if size > 1:
            raise ValueError(f"{call} shows one record. Pick it first, as in .isel({dim}=0).")
    return record


def one_frame(array: xr.DataArray, frame: int, call: str, rank: int = 2) -> Record:
    """Load one frame of a single record, and nothing else."""
    grid = one_record(array, call).grid
    if (len(grid.axes) == 2) != (rank == 2):
        other = ".plot.envelope()" if rank == 2 else "a transect, as in .isel(y=0)"
        raise ValueError(f"{call} cannot show frames over {grid.dims}. Use {other}.")
    count = grid.sizes.get(grid.time, 1)
    if not isinstance(frame, int | np.integer) or not -count <= frame < count:
        raise ValueError(f"frame={frame!r} is not an index along time. Pass 0 to {count - 1}.")
    index = {dim: frame if dim == grid.time else 0 for dim in grid.outer}
    return as_record(array.isel(index).compute())


def in_kernel_order(array: xr.DataArray | xr.Variable, grid: Grid) -> NDArray:
    """Return one frame's values, to go with the grid's geometry."""
    values = array.transpose(*grid.dims).values
    return grid.layout.to_kernel(values if values.dtype.kind == "f" else values.astype(float))


def time_label(frame: xr.DataArray, grid: Grid) -> str:
    """Say when a frame was taken, if that is known."""
    name = grid.roles.clock
    if name is None:
        return ""
    time = frame[name]
    if time.dtype.kind in "fiu":
        return f"t = {time.item():g} {time.attrs.get('units', 's')}"
    return str(time.values)[:22]


def label_space(ax: Axes, units: str) -> None:
    """Label x and y, and give them one scale."""
    ax.set(xlabel=f"x [{units}]", ylabel=f"y [{units}]", aspect="equal")
    ax.locator_params(axis="x", nbins=5)  # five-digit labels would collide on a narrow swath


def colour_bar(drawn: ScalarMappable, ax: Axes, label: str, **style: Any) -> None:
    """Add a colour bar as tall as the axes."""
    bar = ax.inset_axes((1.03, 0, 0.04, 1))
    ax.figure.colorbar(drawn, cax=bar, label=label, **style)


def legend_above(ax: Axes) -> None:
    """Put the legend where it hides no data."""
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0)


def _triangulation(geometry: Geometry, mesh: Mesh, values: NDArray) -> Any:
    triangles = mesh_triangles(mesh)
    missing = np.isnan(values.ravel())[triangles].any(axis=1)
    return Triangulation(geometry.x[0], geometry.y[0], triangles, missing)


def draw_frame(ax: Axes, grid: Grid, values: NDArray, **style: Any) -> Any:
    """Draw a frame in colour, on any kind of grid."""
    geometry = grid.geometry
    label_space(ax, grid.units)
    style = {"rasterized": True, **style}
    if geometry.mesh is not None:
        return ax.tripcolor(
            _triangulation(geometry, geometry.mesh, values), values.ravel(), **style
        )
    x, y = (_corners(np.broadcast_to(p, geometry.shape)) for p in (geometry.x, geometry.y))
    return ax.pcolormesh(x, y, values, **style)


def _corners(centres: NDArray) -> NDArray:
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return (padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4


def draw_outline(ax: Axes, grid: Grid, inside: NDArray) -> Any:
    """Outline the cells where ``inside`` is true."""
    geometry, values = grid.geometry, inside.astype(float)
    style: dict[str, Any] = {"levels": [0.5], "colors": ACCENT, "linewidths": 0.9}
    if geometry.mesh is not None:
        return ax.tricontour(
            _triangulation(geometry, geometry.mesh, values), values.ravel(), **style
        )
    x, y = (np.broadcast_to(p, geometry.shape) for p in (geometry.x, geometry.y))
    return ax.contour(x, y, values, **style)
