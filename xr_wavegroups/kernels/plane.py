"""The plane that best fits a frame."""

import numpy as np
from numpy.typing import NDArray


def fitted_plane(values: NDArray, x: NDArray, y: NDArray) -> NDArray[np.float64]:
    """Return the least-squares plane through the values that are not NaN, at every position."""
    valid = ~np.isnan(values)
    if not valid.any():
        return np.full(values.shape, np.nan)
    terms = np.stack([np.broadcast_to(p, values.shape) for p in (x, y)], axis=-1)
    terms = terms - terms[valid].mean(axis=0)
    known, mean = terms[valid], values[valid].mean(dtype=np.float64)
    normal = np.einsum("ni,nj->ij", known, known)
    slopes = np.linalg.lstsq(normal, np.einsum("ni,n->i", known, values[valid] - mean), 1e-10)[0]
    return mean + (terms * slopes).sum(axis=-1)
