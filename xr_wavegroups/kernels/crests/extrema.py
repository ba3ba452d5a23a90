"""Crests and troughs: step 1 of the method.

A crest is a cell, or a level patch of cells, above the mean level and above every neighbour that
it has. Troughs mirror that.
"""

import numpy as np
from numpy.typing import NDArray

from ..geometry import Geometry
from ..jit import inline, kernel
from ..lattice import shifted
from ..surface import Surface
from ..triangulation.mesh import components

_HIGHER, _LOWER, _EQUAL = 1, 2, 4  # kinds of neighbour that a node has


def find_extrema(surface: Surface, geometry: Geometry, periodic: bool = False) -> NDArray[np.int8]:
    """Mark crests +1 and troughs -1."""
    values = surface.values
    if surface.calm:
        return np.zeros(values.shape, np.int8)
    if geometry.mesh is not None:
        return _on_mesh(values.ravel(), surface.level, geometry.mesh.edges).reshape(values.shape)
    marks = np.empty(values.shape, np.int8)
    wraps = geometry.wraps(periodic)
    scratch = np.full((4, values.shape[1] + 2), np.nan, values.dtype)
    if _mark(values, surface.level, *wraps, scratch, marks):
        cells = np.flatnonzero(marks != 0)
        _unmark_shoulders(values, *wraps, cells, np.empty_like(cells), marks)
    return marks


def _on_mesh(values: NDArray, level: np.floating, edges: NDArray) -> NDArray[np.int8]:
    seen = np.zeros(len(values), np.uint8)
    _compare_neighbours(values, edges, seen)
    if (seen & _EQUAL).any():
        patch = components(len(values), edges[:, values[edges[0]] == values[edges[1]]])
        pooled = np.zeros_like(seen)
        np.bitwise_or.at(pooled, patch, seen)
        seen = pooled[patch]
    crests = (seen & _HIGHER == 0) & (values > level)
    return crests.view(np.int8) - ((seen & _LOWER == 0) & (values < level))


@kernel
def _compare_neighbours(values: NDArray, edges: NDArray, seen: NDArray) -> None:
    for e in range(edges.shape[1]):
        a, b = np.uint64(edges[0, e]), np.uint64(edges[1, e])
        rises, falls, level = values[b] > values[a], values[b] < values[a], values[b] == values[a]
        seen[a] |= _HIGHER * rises + _LOWER * falls + _EQUAL * level
        seen[b] |= _HIGHER * falls + _LOWER * rises


@inline
def _higher(best: float, value: float) -> float:
    return value if value > best else best  # passes over a NaN value, and vectorises


@inline
def _lower(best: float, value: float) -> float:
    return value if value < best else best


@kernel
def _mark(
    z: NDArray, level: float, wrap_y: bool, wrap_x: bool, scratch: NDArray, marks: NDArray
) -> bool:
    """Mark cells that no neighbour beats; return whether any of them ties with a neighbour."""
    ny, nx = z.shape
    top, bottom, row, blank = scratch[0], scratch[1], scratch[2], scratch[3]
    ties = False
    for y in range(ny):
        south, north = shifted(y - 1, ny, wrap_y), shifted(y + 1, ny, wrap_y)
        here, out = z[y], marks[y]
        below = z[south] if south >= 0 else blank
        above = z[north] if north >= 0 else blank
        for x in range(nx):
            top[x + 1] = _higher(_higher(level, below[x]), above[x])
            bottom[x + 1] = _lower(_lower(level, below[x]), above[x])
            row[x + 1] = here[x]
        if wrap_x:
            for k in range(3):
                scratch[k, 0], scratch[k, nx + 1] = scratch[k, nx], scratch[k, 1]
        for x in range(nx):
            value, west, east = row[x + 1], row[x], row[x + 2]
            high = _higher(_higher(_higher(_higher(top[x + 1], top[x]), top[x + 2]), west), east)
            low = _lower(_lower(bottom[x + 1], bottom[x]), bottom[x + 2])
            low = _lower(_lower(low, west), east)
            crest, trough = (value >= high) & (value > level), (value <= low) & (value < level)
            out[x] = np.int8(crest) - np.int8(trough)
            ties |= (crest & (value == high)) | (trough & (value == low))
    return ties


@kernel
def _unmark_shoulders(
    z: NDArray, wrap_y: bool, wrap_x: bool, cells: NDArray, stack: NDArray, marks: NDArray
) -> None:
    """Clear every level patch of which some cell was beaten."""
    ny, nx = z.shape
    for cell in cells:
        stack[0], count = cell, 1
        while count:
            count -= 1
            y, x = divmod(stack[count], nx)
            for dy in range(-1, 2):
                v = shifted(y + dy, ny, wrap_y)
                for dx in range(-1, 2):
                    u = shifted(x + dx, nx, wrap_x)
                    if v < 0 or u < 0 or z[v, u] != z[y, x] or marks[v, u] == marks[y, x]:
                        continue
                    loser_y, loser_x = (v, u) if marks[v, u] else (y, x)
                    marks[loser_y, loser_x] = 0
                    stack[count] = loser_y * nx + loser_x
                    count += 1
