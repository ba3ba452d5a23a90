"""Tensor-product B-spline through a terrain: step 3 of the method.

The spline is fitted to the terrain by least squares, one axis at a time with banded solves. The
smallest change to its coefficients that brings it back through the crests is then added.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ..jit import inline, kernel
from .correction import correct

WRAP = 16  # knot intervals of padding that make a periodic frame's ends irrelevant
# How far a crest may give, relative to its pull. The cells of a flat top can outnumber the
# coefficients under them, so they are held loosely.
_GIVE_ISOLATED, _GIVE_FLAT = 1e-7, 1e-2


class _Basis(NamedTuple):
    first: NDArray[np.uint32]  # per point: its first non-zero basis function
    weights: NDArray[np.float64]  # per point: four functions' values, zero-padded


class _Axis(NamedTuple):
    nodes: _Basis
    output: _Basis
    factor: NDArray[np.float64]  # Cholesky factor of the normal equations: L[i, i - k] at [i, k]
    pad: int


def spline(
    terrain: NDArray,
    cells: NDArray[np.intp],
    *,
    degree: int,
    knot_spacing: int,
    refine: int,
    periodic: bool,
    tolerance: float,
) -> NDArray:
    """Smooth a terrain, staying within ``tolerance`` of it at the isolated ones among ``cells``."""
    if knot_spacing == 1 and refine == 1:
        return terrain
    y, x = (_axis(n, degree, knot_spacing, refine, periodic) for n in terrain.shape)
    held = np.zeros(terrain.shape, np.bool_)
    held.put(cells, True)
    if periodic:
        terrain, held = (np.pad(a, [(y.pad,) * 2, (x.pad,) * 2], "wrap") for a in (terrain, held))
        cells = np.flatnonzero(held)

    coefficients = _fit(x, _fit(y, terrain).T)  # indexed [x, y]
    if knot_spacing > 1:
        _hold(coefficients, y.nodes, x.nodes, held, cells, terrain.take(cells), tolerance)
    return _expand(y.output, _expand(x.output, coefficients, np.float64).T, terrain.dtype)


@lru_cache(maxsize=8)
def _axis(size: int, degree: int, spacing: int, refine: int, periodic: bool) -> _Axis:
    pad = WRAP * spacing if periodic and size > 1 else 0
    n = size + 2 * pad
    degree = min(degree, n - 1)
    inner = np.arange(spacing, n - 1, spacing)
    if len(inner) + degree + 1 > n:  # interpolate, with the not-a-knot ends that SciPy uses
        inner = np.arange(degree // 2 + 1, n - 1 - degree // 2)[: n - degree - 1]
    knots = np.r_[[0.0] * (degree + 1), inner, [max(n - 1, 1)] * (degree + 1)]

    def basis(points: NDArray) -> _Basis:
        matrix = scipy.interpolate.BSpline.design_matrix(points, knots, degree)
        weights = np.zeros((len(points), 4))
        weights[:, : degree + 1] = matrix.data.reshape(-1, degree + 1)
        return _Basis(matrix.indices[:: degree + 1].astype(np.uint32), weights)

    nodes = basis(np.arange(n, dtype=np.float64))
    count = len(knots) - degree - 1
    total = count + 3 - degree  # unused coefficients let every point read four
    bands = np.zeros((4, total))
    bands[0, count:] = 1
    for i in range(4):
        for j in range(i + 1):
            products = nodes.weights[:, i] * nodes.weights[:, j]
            bands[i - j] += np.bincount(nodes.first + j, products, total)
    lower = scipy.linalg.cholesky_banded(bands, lower=True)
    factor = np.stack([np.r_[np.zeros(k), lower[k, : total - k]] for k in range(4)], axis=1)
    outputs = size * refine if pad else (size - 1) * refine + 1
    return _Axis(nodes, basis(pad + np.arange(outputs) / refine), factor, pad)


def _fit(axis: _Axis, values: NDArray) -> NDArray:
    out = np.zeros((len(axis.factor), values.shape[1]))
    _fit_columns(*axis.nodes, axis.factor, np.ascontiguousarray(values), out)
    return out


def _expand(basis: _Basis, coefficients: NDArray, dtype: np.dtype | type) -> NDArray:
    out: NDArray = np.empty((len(basis.first), coefficients.shape[1]), dtype)
    _expand_columns(*basis, np.ascontiguousarray(coefficients), out)
    return out


@inline
def _add_scaled(target: NDArray, scale: float, source: NDArray) -> None:
    for j in range(len(target)):
        target[j] += scale * source[j]


@kernel
def _fit_columns(
    first: NDArray, weights: NDArray, factor: NDArray, values: NDArray, out: NDArray
) -> None:
    for i in range(len(values)):
        for k in range(4):
            if weights[i, k]:
                _add_scaled(out[first[i] + k], weights[i, k], values[i])
    n = len(out)
    for step in range(2 * n):  # forward substitution, then backward
        i = step if step < n else 2 * n - 1 - step
        row = out[i]
        for k in range(1, 4):
            other = i - k if step < n else i + k
            if 0 <= other < n:
                _add_scaled(row, -factor[max(i, other), k], out[other])
        scale = 1 / factor[i, 0]
        for j in range(len(row)):
            row[j] *= scale


@kernel
def _expand_columns(first: NDArray, weights: NDArray, source: NDArray, out: NDArray) -> None:
    for i in range(len(out)):
        p, row = first[i], out[i]
        a, b, c, d = source[p], source[p + 1], source[p + 2], source[p + 3]
        wa, wb, wc, wd = weights[i, 0], weights[i, 1], weights[i, 2], weights[i, 3]
        for j in range(len(row)):
            row[j] = wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]


def _hold(
    coefficients: NDArray,
    y: _Basis,
    x: _Basis,
    held: NDArray,
    cells: NDArray,
    targets: NDArray,
    tolerance: float,
) -> None:
    """Bring the spline back to ``targets`` at the crests."""
    rows, columns = np.divmod(cells, held.shape[1])
    padded = np.pad(held, 1).ravel()
    width = held.shape[1] + 2
    centre = (rows + 1) * width + columns + 1
    flat = np.zeros(len(cells), np.bool_)
    for offset in (1, width - 1, width, width + 1):
        flat |= padded.take(centre + offset) | padded.take(centre - offset)
    correct(
        coefficients,
        x.first[columns] * np.uint32(coefficients.shape[1]) + y.first[rows],
        x.weights.take(columns, axis=0),
        y.weights.take(rows, axis=0),
        targets.astype(np.float64),
        np.where(flat, _GIVE_FLAT, _GIVE_ISOLATED),
        tolerance,
    )
