"""The Delaunay terrain on irregular grids, through Qhull."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay, QhullError

from .delaunay import TIE_XX, TIE_XY
from .hull import edge_table, extend_points

_SHEAR = 1e-6  # well above rounding, well below any measured position's accuracy
_FLAT = 1e-7  # a triangle this thin, for its length, is three points on one line


def sheared(points: NDArray, sign: int = 1) -> NDArray:
    """Shear points just enough that Qhull breaks ties as the even-grid kernel does."""
    xx, xy = sign * _SHEAR * TIE_XX / TIE_XY, sign * _SHEAR
    return points @ np.linalg.cholesky([[1 + xx, xy / 2], [xy / 2, 1]])


def qhull(points: NDArray) -> tuple[Delaunay, NDArray[np.bool_]] | None:
    """Triangulate, and say which triangles have an area. None if the points lie on one line."""
    if len(points) < 3:
        return None
    try:
        mesh = Delaunay(points)
    except QhullError:
        spread = np.linalg.svd(points - points[0], compute_uv=False)
        if spread[1] > _FLAT * spread[0]:
            raise
        return None
    a, b, c = (points @ np.array([1, 1j]))[mesh.simplices.T]
    longest = np.abs([b - a, c - b, a - c]).max(axis=0)
    solid = np.abs(((b - a).conj() * (c - a)).imag) > _FLAT * longest**2
    return (mesh, solid) if solid.any() else None


def border(mesh: Delaunay, kept: NDArray[np.bool_]) -> tuple[NDArray, NDArray]:
    """Return the two ends of each edge that has a kept triangle on one side only."""
    triangle, side = np.nonzero(kept[:, None] & ~np.append(kept, False)[mesh.neighbors])
    return mesh.simplices[triangle, side - 1], mesh.simplices[triangle, side - 2]


def scattered_triangles(points: NDArray) -> NDArray:
    """Return the triangles that have an area, shape (n, 3)."""
    found = qhull(sheared(points - points.mean(axis=0))) if len(points) else None
    return found[0].simplices[found[1]] if found else np.empty((0, 3), np.intp)


def scattered_terrain(
    points: NDArray, cells: NDArray, z: NDArray, extend: bool, out: NDArray
) -> bool:
    """Fill ``out`` with the terrain; return False, and leave it, if the cells lie on one line."""
    points = points - points.mean(axis=0)
    skewed = sheared(points)  # an affine map leaves barycentric weights as they are
    found = qhull(skewed[cells])
    if found is None:
        return False
    mesh, solid = found
    owner = mesh.find_simplex(skewed)
    inside = np.append(solid, False)[owner]
    affine, corners = mesh.transform[owner[inside]], z[mesh.simplices[owner[inside]]]
    shares = np.einsum("nij,nj->ni", affine[:, :2], skewed[inside] - affine[:, 2])
    out[inside] = corners[:, 2] + (shares * (corners[:, :2] - corners[:, 2:])).sum(axis=1)

    edges = edge_table(points[cells, 0], points[cells, 1], z, *border(mesh, solid))
    values, distances = np.empty((2, np.count_nonzero(~inside)))
    extend_points(edges, points[~inside], values, distances)
    if not extend:
        values[distances > _FLAT * np.ptp(points[cells])] = np.nan
    out[~inside] = values
    return True
