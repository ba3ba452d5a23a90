"""An elevation with its mean level."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import xarray as xr
from numpy.typing import NDArray

from .. import arguments
from ..execution.frames import Constant, Output, map_frames, per_frame
from ..execution.rereading import after_record_wide, record_wide
from ..kernels.surface import prepare
from ..options import MeanLevel
from ..record.chunks import is_lazy
from ..record.record import Record


@dataclass(frozen=True, eq=False)
class Elevation:
    """A record with its mean level, in the form that kernels take."""

    record: Record  # less ``still_water``, if there is one
    level: Constant  # one value a frame; None is the frame's own mean
    still_water: xr.Variable | None = None  # a level that varies within the frame

    def map(
        self, kernel: Callable[..., Any], outputs: list[Output], **constants: Constant
    ) -> list[xr.Variable]:
        """Call ``kernel(frame=..., level=..., **constants)`` for each frame."""
        frames, constants = {"frame": self.record.values}, {"level": self.level, **constants}
        return map_frames(kernel, self.record.grid, frames, constants, outputs)

    def anomaly(self) -> xr.Variable:
        """Return the height above the level, NaN where missing, as the kernels' (row, column)."""
        rows, columns = self.record.grid.geometry.shape
        return self.map(_anomaly, [per_frame(self.record.values.dtype, row=rows, column=columns)])[
            0
        ]


def with_level(record: Record, mean_level: MeanLevel) -> Elevation:
    """Check ``mean_level`` and pair it with a record."""
    if mean_level is None:
        return Elevation(record, None)
    if not isinstance(mean_level, xr.DataArray):
        return Elevation(record, arguments.number("mean_level", mean_level))
    grid, level = record.grid, record.aligned("mean_level", mean_level)
    if grid.time is not None and grid.time not in level.dims:  # such as eta.mean("t")
        level = record_wide(level)
    if not set(level.dims) & set(grid.dims):
        return Elevation(record, level)
    if is_lazy(level):
        chunks = record.values.chunksizes
        level = level.chunk({dim: chunks.get(dim, -1) for dim in level.dims})
    level = level.astype(record.values.dtype)
    above = after_record_wide(record.values - level, [level], grid)
    return Elevation(record.with_values(above), 0.0, level)


def _anomaly(frame: NDArray, level: float | None) -> NDArray:
    surface = prepare(frame, level)
    return surface.values - surface.level
