"""The Delaunay terrain on irregular grids: each cell is found by walking from the one before."""

import numpy as np
from numpy.typing import NDArray

from ..geometry import Geometry
from ..jit import inline, kernel
from .delaunay import Triangulation, following, link, preceding, triangulate
from .hull import edge_table, nearest_on_ring
from .predicates import ROUNDING, Scatter, scatter

_FLAT = 1e-7  # a triangle this thin, for its length, is three points on one line


def solid_triangles(points: Scatter, found: Triangulation) -> NDArray[np.bool_]:
    """Say which triangles have an area."""
    solid = np.empty(len(found.triangles), np.bool_)
    _find_solid(points.x, points.y, found.triangles, solid)
    return solid


def _crests(cells: NDArray, geometry: Geometry) -> tuple[Scatter, NDArray[np.intp]]:
    places = np.divmod(cells, geometry.shape[1])
    return scatter(geometry.pick(geometry.x, *places), geometry.pick(geometry.y, *places))


def scattered_triangles(cells: NDArray, geometry: Geometry) -> NDArray:
    """Return the triangles that have an area, as indices into ``cells``, shape (n, 3)."""
    points, order = _crests(cells, geometry)
    found = triangulate(points)
    return order[found.triangles[solid_triangles(points, found), :3]]


def scattered_terrain(
    cells: NDArray, z: NDArray, geometry: Geometry, extend: bool, out: NDArray
) -> bool:
    """Fill ``out`` with the terrain; return False, and leave it, if the cells lie on one line."""
    points, order = _crests(cells, geometry)
    found, z = triangulate(points), z[order]
    solid = solid_triangles(points, found)
    if not solid.any():
        return False
    ring, places = np.empty(len(z), np.uint32), np.full(len(z), -1)
    ring = ring[: _peel(points.x, points.y, found, solid, ring, places)]
    edges = edge_table(points.x, points.y, z, ring, np.roll(ring, -1))
    reach = np.inf if extend else (_FLAT * np.ptp(edges[:, :2], axis=0).max()) ** 2
    x, y = (np.broadcast_to(p, geometry.shape) for p in (geometry.x, geometry.y))
    if geometry.mesh is None:
        _fill(points, z, found, edges, ring, places, reach, x, y, out)
    else:
        tour, visited = geometry.mesh.tour, np.empty_like(out)
        x, y = (np.broadcast_to(p.take(tour), geometry.shape) for p in (x, y))
        _fill(points, z, found, edges, ring, places, reach, x, y, visited)
        out.put(tour, visited)
    return True


@kernel
def _find_solid(x: NDArray, y: NDArray, triangles: NDArray, solid: NDArray) -> None:
    for t in range(len(triangles)):
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        bx, by, cx, cy = x[b] - x[a], y[b] - y[a], x[c] - x[a], y[c] - y[a]
        longest = max(bx * bx + by * by, cx * cx + cy * cy, (cx - bx) ** 2 + (cy - by) ** 2)
        solid[t] = bx * cy - by * cx > _FLAT * longest


@kernel
def _peel(
    x: NDArray, y: NDArray, found: Triangulation, solid: NDArray, ring: NDArray, places: NDArray
) -> int:
    """Take flat triangles off the hull, so that a crest a rounding error inside it lies on it.

    Lists what is then the boundary in ``ring``, with each point's place in that list.
    """
    corner, twin, ghost, count = found.corner, found.twin, len(found.corner), 0
    for a in found.hull:
        places[a] = 0
    a = found.hull[0]
    while count == 0 or a != ring[0]:
        e = twin[ghost + a]
        b, c = corner[following(e)], corner[preceding(e)]
        between = (x[a] - x[c]) * (x[b] - x[c]) + (y[a] - y[c]) * (y[b] - y[c]) < 0
        if between and places[c] < 0 and not solid[e >> 2]:
            link(twin, twin[preceding(e)], ghost + a)
            link(twin, twin[following(e)], ghost + c)
            places[c] = 0
        else:
            ring[count], places[a], a = a, count, b
            count += 1
    return count


@inline
def _side(ax: float, ay: float, bx: float, by: float) -> float:
    """Twice the area that an edge spans with the origin; negative only if that is certain."""
    left, right = ax * by, ay * bx
    return left - right + ROUNDING * (abs(left) + abs(right))


@kernel
def _fill(
    points: Scatter,
    z: NDArray,
    found: Triangulation,
    edges: NDArray,
    ring: NDArray,
    places: NDArray,
    reach: float,
    x: NDArray,
    y: NDArray,
    out: NDArray,
) -> None:
    corner, twin, ghost = found.corner, found.twin, len(found.corner)
    first = np.uint32(twin[ghost + ring[0]] & ~3)  # half-edge of the triangle last visited
    for row in range(out.shape[0]):
        for step in range(out.shape[1]):
            column = np.uint64(out.shape[1] - 1 - step if row & 1 else step)
            u, v = x[row, column], y[row, column]
            while True:
                a, b, c = corner[first], corner[np.uint32(first + 1)], corner[np.uint32(first + 2)]
                ax, ay, bx = points.x[a] - u, points.y[a] - v, points.x[b] - u
                by, cx, cy = points.y[b] - v, points.x[c] - u, points.y[c] - v
                ab, bc, ca = _side(ax, ay, bx, by), _side(bx, by, cx, cy), _side(cx, cy, ax, ay)
                if min(ab, bc, ca) >= 0:
                    total = max(ab + bc + ca, 1e-300)
                    out[row, column] = z[a] + (ca * (z[b] - z[a]) + ab * (z[c] - z[a])) / total
                    break
                across = twin[np.uint32(first + (ab >= 0) * (1 + (bc >= 0)))]
                if across >= ghost:
                    e, value, distance = nearest_on_ring(edges, places[across - ghost], u, v)
                    out[row, column] = value if distance <= reach else np.nan
                    first = np.uint32(twin[ghost + ring[e]] & ~3)
                    break
                first = np.uint32(across & ~3)
