"""Exact Delaunay triangulation of cells of an even grid.

A sweep in row order joins each point to an advancing front, which gives a triangulation that is
already close to Delaunay. Edge flips then finish it. Grid indices are integers, so every decision
is exact.

Triangle ``t`` owns the half-edges ``4t``, ``4t + 1`` and ``4t + 2``, anticlockwise. ``corner[e]``
is the point where half-edge ``e`` starts and ``twin[e]`` is the same edge seen from the other side.
The outer side of a boundary edge that starts at point ``v`` is the ghost half-edge ``ghost + v``.
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..jit import inline, kernel

# Four points on one circle are settled as if squared distance had gained an infinitesimal multiple
# of TIE_XX x^2 + TIE_XY xy. The rule depends on neither insertion order nor position, so periodic
# copies agree, and a slight shear of the points reproduces it in Qhull.
TIE_XX, TIE_XY = 618, 1000

_BATCH = 256
_NEAR = 256  # points this close cannot overflow a determinant, with weights up to 2**24
_MAX_POINTS = 2**32 // 9 - 1  # half-edges and ghosts are numbered in 32 bits


def metric_weights(dx: float, dy: float) -> tuple[int, int]:
    """Return whole numbers in the ratio ``dx**2 : dy**2``."""
    ratio = Fraction((min(dx, dy) / max(dx, dy)) ** 2).limit_denominator(2**24)
    small, large = max(ratio.numerator, 1), ratio.denominator if ratio else 2**24
    return (small, large) if dx < dy else (large, small)


def triangulate(
    x: NDArray[np.int32], y: NDArray[np.int32], weights: tuple[int, int] = (1, 1)
) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """Triangulate distinct lattice points, given sorted by ``y`` and then ``x``.

    Returns the triangles, shape (n, 4) with the last column unused, and the points on the hull,
    both anticlockwise. Both are empty when all the points lie on one line.
    """
    n = len(x)
    if n > _MAX_POINTS:
        raise ValueError(f"{n} crests in one frame are too many; cut the frame into tiles.")
    corner = np.empty(8 * n, np.uint32)
    twin = np.empty(9 * n, np.uint32)
    after, hull = np.empty((2, n), np.uint32)
    used, on_hull = _sweep(x, y, corner, twin, after, hull)
    stack, batch = np.empty(used + 1, np.uint32), np.empty(_BATCH, np.uint32)
    stacked = np.zeros(used, np.bool_)
    extent = max(int(np.ptp(x)), int(y[-1] - y[0])) if n else 0
    small = 6 * sum(weights) * extent**4 < 2**63  # no determinant can overflow
    _flip_until_delaunay(x, y, corner, twin, stack, stacked, batch, *weights, small)
    return corner[:used].reshape(-1, 4), hull[:on_hull]


@inline
def _turn(x: NDArray, y: NDArray, a: int, b: int, c: int) -> int:
    """Positive when a, b, c turn anticlockwise."""
    return (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a])


@inline
def _is_notch(x: NDArray, y: NDArray, a: int, b: int, c: int, any_angle: bool) -> bool:
    """Whether the boundary a, b, c dents inwards at b sharply enough to be closed now."""
    turn = _turn(x, y, a, b, c)
    dot = (x[a] - x[b]) * (x[c] - x[b]) + (y[a] - y[b]) * (y[c] - y[b])
    return (turn < 0) & (any_angle | (4 * dot > turn))


@inline
def _link(twin: NDArray, e: int, f: int) -> None:
    twin[np.uint32(e)] = f
    twin[np.uint32(f)] = e


@inline
def _attach(corner: NDArray, twin: NDArray, e: int, a: int, b: int, p: int) -> None:
    """Stand point p on the boundary edge a -> b, as the triangle that starts at half-edge e."""
    ghost = len(corner)
    corner[e], corner[e + 1], corner[e + 2] = b, a, p
    _link(twin, e, twin[ghost + a])
    _link(twin, e + 1, ghost + a)
    _link(twin, e + 2, ghost + p)


@inline
def _close(corner: NDArray, twin: NDArray, e: int, a: int, b: int, c: int) -> None:
    """Cover the dent a -> b -> c of the boundary with the triangle that starts at half-edge e."""
    ghost = len(corner)
    corner[e], corner[e + 1], corner[e + 2] = b, a, c
    _link(twin, e, twin[ghost + a])
    _link(twin, e + 1, ghost + a)
    _link(twin, e + 2, twin[ghost + b])


@kernel
def _sweep(
    x: NDArray, y: NDArray, corner: NDArray, twin: NDArray, after: NDArray, before: NDArray
) -> tuple[int, int]:
    """Build some triangulation; return how many half-edges it uses and how long its hull is.

    The boundary is an anticlockwise ring (``after``, ``before``). Its top, the front, runs from
    ``right`` to ``left`` and is monotone in (x, y); its bottom is kept convex. At the end
    ``before`` is overwritten with the list of hull points.
    """
    n, ghost = len(x), len(corner)
    apex = 2
    while apex < n and _turn(x, y, 0, 1, apex) == 0:
        apex += 1
    if apex >= n:
        return 0, 0

    # A fan from the first point that is off the line of its predecessors.
    forwards = _turn(x, y, 0, 1, apex) > 0
    used, a, b = 0, 0, 0
    for i in range(apex - 1):
        a = i if forwards else apex - 1 - i
        b = a + 1 if forwards else a - 1
        corner[used], corner[used + 1], corner[used + 2] = a, b, apex
        _link(twin, used, ghost + a)
        _link(twin, used + 1, ghost + b)
        _link(twin, used + 2, used - 3 if i else ghost + apex)
        after[a], before[b] = b, a
        used += 4
    a = corner[0]
    after[b], before[apex], after[apex], before[a] = apex, b, a, apex
    left = right = 0
    for i in range(apex + 1):
        left = i if x[i] < x[left] else left
        right = i if x[i] >= x[right] else right

    below = left
    for p in range(apex + 1, n):
        new_left, new_right = x[p] < x[left], x[p] >= x[right]
        if new_left or new_right:
            end = left if new_left else right
            a = end if _turn(x, y, end, after[end], p) < 0 else before[end]
            left, right = (p, right) if new_left else (left, p)
        else:
            below = below if y[p] == y[p - 1] and p > apex + 1 else left
            a = before[below]
            while x[a] <= x[p]:
                a = before[a]
        b = after[a]
        _attach(corner, twin, used, a, b, p)
        used += 4
        while b != left and _is_notch(x, y, p, b, after[b], new_left):
            _close(corner, twin, used, p, b, after[b])
            b = after[b]
            used += 4
        while a != right and _is_notch(x, y, before[a], a, p, new_right):
            _close(corner, twin, used, before[a], a, p)
            a = before[a]
            used += 4
        after[a], before[p], after[p], before[b] = p, a, b, p
        below = p

    b = after[right]
    while b != left:  # make the front convex too
        a, c = before[b], after[b]
        if _turn(x, y, a, b, c) < 0:
            _close(corner, twin, used, a, b, c)
            after[a], before[c] = c, a
            used += 4
            b = c if a == right else a
        else:
            b = c

    on_hull = 2 * n - 2 - used // 4  # Euler's formula
    for i in range(on_hull):
        before[i] = b
        b = after[b]
    return used, on_hull


@inline
def _next(e: int) -> np.uint32:
    return np.uint32(e + 1 - 3 * ((e >> 1) & 1))


@inline
def _previous(e: int) -> np.uint32:
    return np.uint32(e - 1 + 3 * ((e & 3) == 0))


@kernel
def _lifted_sign(
    ax: int, ay: int, bx: int, by: int, cx: int, cy: int, xx: int, xy: int, yy: int
) -> int:
    """Exact sign of the in-circle determinant about the origin, under a quadratic form.

    A float gives the sign of a large determinant. A small one fits in 64 bits, so arithmetic that
    wraps round on the way still ends on it exactly.
    """
    rough, wrapped = 0.0, np.uint64(0)
    for _ in range(3):
        cross = bx * cy - by * cx
        rough += (float(xx) * ax * ax + float(xy) * ax * ay + float(yy) * ay * ay) * cross
        for weight, term in ((xx, ax * ax), (xy, ax * ay), (yy, ay * ay)):
            wrapped += np.uint64(weight) * np.uint64(term) * np.uint64(cross)
        ax, ay, bx, by, cx, cy = bx, by, cx, cy, ax, ay
    value = rough if abs(rough) > 2.0**62 else float(np.int64(wrapped))
    return int(value > 0) - int(value < 0)


@inline
def _is_illegal(
    x: NDArray, y: NDArray, corner: NDArray, twin: NDArray, e: int, wx: int, wy: int, small: bool
) -> bool:
    """Whether the point across half-edge e is inside the circle of e's triangle."""
    f = twin[e]
    if f >= len(corner):
        return False
    a, b, c, d = corner[e], corner[f], corner[_previous(e)], corner[_previous(f)]
    ax, ay, bx, by = x[a] - x[d], y[a] - y[d], x[b] - x[d], y[b] - y[d]
    cx, cy = x[c] - x[d], y[c] - y[d]
    if small or (abs(ax) | abs(ay) | abs(bx) | abs(by) | abs(cx) | abs(cy)) < _NEAR:
        value = (
            (wx * ax * ax + wy * ay * ay) * (bx * cy - by * cx)
            + (wx * bx * bx + wy * by * by) * (cx * ay - cy * ax)
            + (wx * cx * cx + wy * cy * cy) * (ax * by - ay * bx)
        )
    else:
        value = _lifted_sign(ax, ay, bx, by, cx, cy, wx, np.int64(0), wy)
    if value == 0:
        zero, one = np.int64(0), np.int64(1)
        value = _lifted_sign(ax, ay, bx, by, cx, cy, one * TIE_XX, one * TIE_XY, zero)
        if value == 0:
            value = _lifted_sign(ax, ay, bx, by, cx, cy, one, zero, zero)
    return value > 0


@kernel
def _flip_until_delaunay(
    x: NDArray,
    y: NDArray,
    corner: NDArray,
    twin: NDArray,
    stack: NDArray,
    stacked: NDArray,
    batch: NDArray,
    wx: int,
    wy: int,
    small: bool,
) -> None:
    """Lawson's flips. Testing a batch of edges before flipping any spares mispredicted jumps."""
    count = 0
    for first in range(len(stacked) - 4, -1, -4):
        for e in range(first, first + 3):
            stack[count] = e
            stacked[e] = twin[e] < e
            count += stacked[e]
    while count:
        illegal, rest = 0, max(count - len(batch), 0)
        for i in range(rest, count):
            e = stack[i]
            stacked[e] = False
            batch[illegal] = e
            illegal += _is_illegal(x, y, corner, twin, e, wx, wy, small)
        count = rest
        for i in range(illegal):
            e = batch[i]
            if not _is_illegal(x, y, corner, twin, e, wx, wy, small):
                continue  # an earlier flip of this batch moved it
            f = twin[e]
            e_back, f_back = _previous(e), _previous(f)
            corner[e], corner[f] = corner[f_back], corner[e_back]
            outer_e, outer_f = twin[e_back], twin[f_back]
            _link(twin, e, outer_f)
            _link(twin, f, outer_e)
            _link(twin, e_back, f_back)
            for side in (e, _next(e), f, _next(f)):
                stack[count] = side
                count += not stacked[side]
                stacked[side] = True
