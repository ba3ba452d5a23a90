"""Neighbours and areas of the nodes of an unstructured mesh, from their positions alone."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..geometry import Geometry, Mesh
from .scattered import border, qhull, sheared

_LONGEST_EDGE = 4  # times the usual edge nearby; longer ones bridge a bay or an island


def components(size: int, edges: NDArray) -> NDArray[np.int32]:
    """Give each connected set of nodes a number, from 0, in order of their first node."""
    graph = coo_array((np.ones(edges.shape[1], np.bool_), tuple(edges)), shape=(size, size))
    return connected_components(graph, directed=False)[1]


def mesh_geometry(x: NDArray, y: NDArray) -> Geometry | None:
    """Join nodes to their Delaunay neighbours. None if they lie on one line.

    Ties are taken both ways, so a square lattice has eight neighbours and a hexagonal one six.
    """
    n = len(x)
    points = np.stack([x - x.mean(), y - y.mean()], axis=1)
    position = points @ np.array([1, 1j])
    pairs, area, rim = [], np.zeros(n), np.zeros(n, np.bool_)
    for sign in (1, -1):
        found = qhull(sheared(points, sign))
        if found is None:
            return None
        mesh, solid = found
        start = mesh.simplices.astype(np.intp)
        end = np.roll(start, 1, axis=1)
        side = position[end] - position[start]
        usual = _usual_edge(start[solid].ravel(), end[solid].ravel(), position)
        kept = solid & (np.abs(side) <= _LONGEST_EDGE * np.maximum(usual[start], usual[end])).all(1)
        pairs.append((np.minimum(start, end) * n + np.maximum(start, end))[kept].ravel())
        size = np.abs((side[kept, 0].conj() * side[kept, 1]).imag) / 2
        area += np.bincount(start[kept].ravel(), np.repeat(size, 3), n) / 6  # a third, both ways
        rim[np.concatenate(border(mesh, kept))] = True
    edges = np.stack(np.divmod(np.unique(np.concatenate(pairs)), n))
    joined = Mesh(edges, rim | (area == 0))
    return Geometry((1, n), x[None], y[None], area[None], mesh=joined)


def _usual_edge(start: NDArray, end: NDArray, position: NDArray) -> NDArray:
    """Return the local spacing: the third shortest edge of each node or of its nearest neighbour.

    The two shortest may run along the fine axis of stretched cells, and a node at a corner may have
    only two true neighbours.
    """
    n = len(position)
    node, other = np.divmod(np.unique(np.r_[start * n + end, end * n + start]), n)
    length = np.abs(position[other] - position[node])
    order = np.lexsort((length, node))
    counts = np.bincount(node, minlength=n)
    first = np.cumsum(counts) - counts
    third = length[order].take(first + np.minimum(2, counts - 1), mode="clip")
    return np.minimum(third, third[other[order].take(first, mode="clip")])


def mesh_triangles(mesh: Mesh) -> NDArray[np.intp]:
    """Return every three nodes that all adjoin, shape (n, 3). They cover the mesh, for drawing."""
    n = len(mesh.rim)
    keys = np.sort(mesh.edges.min(axis=0) * n + mesh.edges.max(axis=0))
    a, b = np.divmod(keys, n)
    first, stop = a.searchsorted(b), a.searchsorted(b, "right")
    edge = np.repeat(np.arange(len(a)), stop - first)
    c = b[first[edge] + np.arange(len(edge)) - edge.searchsorted(edge)]
    return np.stack([a[edge], b[edge], c], axis=1)[np.isin(a[edge] * n + c, keys)]
