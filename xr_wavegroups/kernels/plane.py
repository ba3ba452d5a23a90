"""The plane that best fits a frame."""

import numpy as np
from numpy.typing import NDArray


def fitted_plane(values: NDArray, x: NDArray, y: NDArray, every: int = 1) -> NDArray[np.float64]:
    """Return the least-squares plane through the values that are not NaN, at every position.

    For a rough plane, fit only ``every`` so many cells along each axis.
    """
    some = (slice(None, None, every),) * values.ndim
    z, *places = (np.broadcast_to(p, values.shape)[some] for p in (values, x, y))
    valid = ~np.isnan(z)
    if not valid.any():
        return np.full(values.shape, np.nan)
    terms, mean = np.array([p[valid] for p in places], np.float64), z[valid].mean(dtype=np.float64)
    centre = terms.mean(axis=1, keepdims=True)
    terms -= centre
    normal = np.einsum("in,jn->ij", terms, terms)
    slopes = np.linalg.lstsq(normal, np.einsum("in,n->i", terms, z[valid] - mean), 1e-10)[0]
    plane = mean + slopes[0] * (x - centre[0]) + slopes[1] * (y - centre[1])
    return np.broadcast_to(plane, values.shape)
