"""Linear gravity waves. A depth of None is deep water."""

import numpy as np
from numpy.typing import NDArray

GRAVITY = 9.81


def frequency(k: NDArray, depth: float | None) -> NDArray:
    """Return omega(k)."""
    return np.sqrt(GRAVITY * k * (1 if depth is None else np.tanh(k * depth)))


def wavenumber(omega: NDArray, depth: float | None) -> NDArray:
    """Return k(omega), for omega > 0."""
    deep = omega**2 / GRAVITY
    if depth is None:
        return deep
    k = deep / np.sqrt(np.tanh(deep * depth))  # within 5%, so Newton's method needs few steps
    for _ in range(5):
        k = k - (frequency(k, depth) - omega) / group_speed(k, depth)
    return k


def group_speed(k: NDArray, depth: float | None) -> NDArray:
    """Return d omega / d k, for k > 0."""
    doubled = 100.0 if depth is None else np.minimum(2 * k * depth, 100.0)
    return frequency(k, depth) / k * (1 + doubled / np.sinh(doubled)) / 2
