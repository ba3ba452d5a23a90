"""An even grid laid over any frame, for the transforms that need one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy
from numpy.typing import NDArray

from .geometry import Geometry


@dataclass(frozen=True, eq=False)
class Raster:
    """Each node takes the value of the frame's nearest cell."""

    cells: NDArray[np.intp]  # flat indices; -1 where no cell is near
    steps: tuple[float, float]
    rotation: float = 0.0

    def sample(self, frame: NDArray, outside: float = np.nan) -> NDArray:
        return np.where(self.cells < 0, outside, frame.take(self.cells))

    def thinned(self, most: float) -> Self:
        """Keep every nth row and column, to leave at most so many nodes, but 64 along each side."""
        wanted = (self.cells.size / most) ** (1 if len(self.cells) == 1 else 0.5)
        rows, columns = (max(min(int(np.ceil(wanted)), n // 64), 1) for n in self.cells.shape)
        steps = self.steps[0] * rows, self.steps[1] * columns
        return replace(self, cells=self.cells[::rows, ::columns].copy(), steps=steps)


def raster_of(geometry: Geometry) -> Raster:
    """Return the frame's own grid if it is even; otherwise one of about as many cells."""
    if geometry.steps is not None:
        cells = np.arange(np.prod(geometry.shape)).reshape(geometry.shape)
        return Raster(cells, geometry.steps, geometry.rotation)
    points, rank = geometry.positions(), 1 if geometry.is_line else 2
    low, high = points.min(axis=0), points.max(axis=0)
    step = float((np.prod((high - low)[:rank]) / len(points)) ** (1 / rank))
    x, y = (np.arange(a, b + step, step) for a, b in zip(low, high, strict=True))
    distance, node = scipy.spatial.KDTree(points).query(np.stack(np.meshgrid(x, y), axis=-1))
    reach = 2 * np.broadcast_to(geometry.area, geometry.shape).take(node) ** (1 / rank)
    return Raster(np.where(distance <= reach, node, -1), (step, step))
