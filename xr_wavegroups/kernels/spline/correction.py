"""The smallest change to a spline's coefficients that takes it through given points.

With A the matrix that evaluates the spline at the points and r their misfit, the change is
``A' inv(A A') r``. Conjugate gradients find it without forming a matrix. A point's row of A is a
4 x 4 block, the outer product of its ``down`` and ``across`` weights, starting at ``corner``.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit import summing_kernel

_MAX_ITERATIONS = 1000


def correct(
    coefficients: NDArray,
    corner: NDArray[np.uint32],
    down: NDArray,
    across: NDArray,
    targets: NDArray,
    give: NDArray,
    tolerance: float,
) -> None:
    """Correct ``coefficients`` in place. ``give`` is each point's relative regularisation."""
    rows = (corner, down, across, coefficients.shape[1])
    flat = coefficients.ravel()
    diagonal = np.einsum("ij,ij->i", down, down) * np.einsum("ij,ij->i", across, across)
    slack, inverse = give * diagonal, 1 / diagonal
    pull, image = np.zeros((2, len(targets)))
    _gather(*rows, flat, image)
    residual = targets - image
    direction = residual * inverse
    if np.abs(residual).max() <= tolerance:
        return
    work = np.empty_like(flat)
    for _ in range(_MAX_ITERATIONS):
        work.fill(0)
        _scatter(*rows, direction, work)
        _gather(*rows, work, image)
        if not _advance(slack, inverse, image, direction, residual, pull, tolerance):
            break
    _scatter(*rows, pull, flat)


@summing_kernel
def _gather(
    corner: NDArray, down: NDArray, across: NDArray, width: int, grid: NDArray, out: NDArray
) -> None:
    for p in range(len(out)):
        total = 0.0
        for j in range(4):
            column = 0.0
            for i in range(4):
                column += down[p, i] * grid[np.uint64(corner[p] + i * width + j)]
            total += column * across[p, j]
        out[p] = total


@summing_kernel
def _scatter(
    corner: NDArray, down: NDArray, across: NDArray, width: int, values: NDArray, grid: NDArray
) -> None:
    for p in range(len(values)):
        value, start = values[p], corner[p]
        a, b, c, d = across[p, 0], across[p, 1], across[p, 2], across[p, 3]
        for i in range(4):
            scale, cell = value * down[p, i], np.uint32(start + i * width)
            grid[cell] += scale * a
            grid[cell + 1] += scale * b
            grid[cell + 2] += scale * c
            grid[cell + 3] += scale * d


@summing_kernel
def _advance(
    slack: NDArray,
    inverse: NDArray,
    image: NDArray,
    direction: NDArray,
    residual: NDArray,
    pull: NDArray,
    tolerance: float,
) -> int:
    """Take one Jacobi-preconditioned step; return how many points still miss the tolerance."""
    before, curvature, after, missing = 0.0, 0.0, 0.0, 0
    for p in range(len(pull)):
        image[p] += slack[p] * direction[p]
        before += residual[p] * residual[p] * inverse[p]
        curvature += direction[p] * image[p]
    step = before / curvature
    for p in range(len(pull)):
        pull[p] += step * direction[p]
        residual[p] -= step * image[p]
        after += residual[p] * residual[p] * inverse[p]
        missing += abs(residual[p]) > tolerance
    for p in range(len(pull)):
        direction[p] = residual[p] * inverse[p] + after / before * direction[p]
    return missing
