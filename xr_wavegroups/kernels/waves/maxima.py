"""The largest crest to expect of a Gaussian sea over an area and a time (Fedele 2012)."""

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.spatial import KDTree

from ..gauges.cells import scattered
from ..geometry import Geometry

_STENCILS = 256  # cells at which slopes are taken


def expected_maximum(slopes: NDArray, sides: NDArray) -> float:
    """Return the mean largest value over a box, in standard deviations.

    ``slopes`` is the covariance of the gradient in (x, y, t), over the variance. The rows of
    ``sides`` are the box's edges. The expected Euler characteristic of the part above a level
    counts the crests that pass it, through the volume, the faces and the edges.
    """
    gram = sides @ slopes @ sides.T
    edges, faces, volume = (
        sum(
            max(np.linalg.det(gram[np.ix_(axes, axes)]), 0) ** 0.5
            for axes in itertools.combinations(range(3), rank)
        )
        for rank in (1, 2, 3)
    )
    level, root = np.linspace(0, 10, 1001), np.sqrt(2 * np.pi)
    terms = edges / root**2 + faces * level / root**3 + volume * (level**2 - 1) / root**4
    count = special.ndtr(-level) + terms * np.exp(-(level**2) / 2)
    count = np.maximum.accumulate(count[::-1])[::-1]  # at low levels, holes cancel crests
    return float(np.trapezoid(-np.expm1(-count), level))


def stencils(geometry: Geometry, width: float) -> tuple[NDArray, NDArray]:
    """Choose sets of four cells about ``width`` apart; return them, and their gradient weights."""
    points, area = geometry.positions(), np.broadcast_to(geometry.area, geometry.shape)
    centres = scattered(geometry.shape, _STENCILS)
    cell = area.take(centres) if geometry.is_line else np.sqrt(area.take(centres))
    apart = np.maximum(cell, min(width, np.ptp(points, axis=0).max() / 4))[:, None, None]
    square = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * [1, not geometry.is_line]
    cells = KDTree(points).query(points[centres, None] + apart * square)[1]
    offsets = points[cells] - points[cells].mean(axis=1, keepdims=True)
    whole = np.linalg.matrix_rank(offsets, rtol=0.05) == (1 if geometry.is_line else 2)
    return cells[whole], np.linalg.pinv(offsets[whole], 1e-6)


def slope_sums(corners: NDArray, weights: NDArray, seconds: NDArray, lag: int) -> NDArray:
    """Sum the products of (dz/dx, dz/dy, dz/dt, z), from (time, stencil, corner) elevations."""
    terms = np.zeros((*corners.shape[:2], 4))
    terms[..., :2] = np.einsum("tsc,sic->tsi", corners, weights)
    terms[..., 3] = corners.mean(axis=2)
    if lag:
        rise = (terms[lag:, :, 3] - terms[:-lag, :, 3]) / (seconds[lag:] - seconds[:-lag])[:, None]
        terms = (terms[lag:] + terms[:-lag]) / 2
        terms[..., 2] = rise
    known = terms[~np.isnan(terms).any(axis=2)]
    return np.einsum("ni,nj->ij", known, known)


def footprint(geometry: Geometry, share: NDArray) -> NDArray:
    """Return the two edges of the rectangle with the area and shape of the cells that are seen."""
    weights = (geometry.area * share.reshape(geometry.shape)).ravel()
    if geometry.is_line or not weights.any():
        return np.array([[weights.sum(), 0], [0, 0]])
    spreads, axes = np.linalg.eigh(np.cov(geometry.positions().T, aweights=weights, ddof=0))
    aspect = (spreads[1] / max(spreads[0], 1e-12 * spreads[1])) ** 0.25
    return np.sqrt(weights.sum()) * np.array([[1 / aspect], [aspect]]) * axes.T
