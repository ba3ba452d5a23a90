"""A mesh's own connectivity, carried as coordinates along its nodes so that it survives slicing."""

from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...kernels.geometry import Geometry
from ...kernels.triangulation.mesh import joined_nodes
from .layout import Layout
from .positions import Positions

LINK_PREFIX = "mesh_"
NUMBER, AREA, DEGREE, LINK = (LINK_PREFIX + name for name in ("number", "area", "degree", "link_"))


def link_coords(
    dim: Hashable, edges: NDArray, area: NDArray, rim: NDArray
) -> dict[str, xr.Variable]:
    """Describe a mesh. ``edges`` is (2, n), sorted, and lists each pair of neighbours once."""
    first, second = edges
    place = np.arange(len(first)) - first.searchsorted(first)
    links = np.full((place.max(initial=0) + 1, len(area)), -1, np.int32)
    links[place, first] = second
    degree = np.where(rim, -1, np.bincount(edges.ravel(), minlength=len(area)))
    columns = {
        NUMBER: (np.arange(len(area), dtype=np.int32), "number in the mesh", "1"),
        AREA: (area, "area that belongs to the point", "m2"),
        DEGREE: (degree.astype(np.int16), "number of neighbours, or -1 on the boundary", "1"),
        **{f"{LINK}{i}": (row, "number of a neighbour, or -1", "1") for i, row in enumerate(links)},
    }
    return {
        name: xr.Variable([dim], values, {"long_name": long_name, "units": units})
        for name, (values, long_name, units) in columns.items()
    }


def linked_frame(
    dims: tuple[Hashable, ...], positions: Positions, coords: Mapping[Hashable, xr.Variable]
) -> tuple[Layout, Geometry, tuple[str, ...]] | None:
    """Return the mesh that the coordinates describe, if they do."""
    links = [c.values for name, c in coords.items() if str(name).startswith(LINK)]
    if not links or any(n not in coords or coords[n].dims != dims for n in (NUMBER, AREA, DEGREE)):
        return None
    x, y = np.broadcast_arrays(positions.x, positions.y)
    order = np.lexsort((x, y))
    numbers, others = (
        coords[NUMBER].values[order].astype(np.intp),
        np.array(links, np.intp)[:, order],
    )
    places = np.full(max(numbers.max(), others.max()) + 2, -1)
    places[numbers] = np.arange(len(order))
    kept = places[others] >= 0
    edges = np.array([np.nonzero(kept)[1], places[others][kept]])
    # A node that has lost a neighbour to a selection is on the boundary too.
    rim = coords[DEGREE].values[order] != np.bincount(edges.ravel(), minlength=len(order))
    area = coords[AREA].values[order].astype(np.float64)
    return Layout(dims, (order,)), joined_nodes(x[order], y[order], area, edges, rim), ("y", "x")
