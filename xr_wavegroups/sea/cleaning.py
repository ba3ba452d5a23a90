"""The elevation about still water, without dry cells and spikes."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .. import arguments
from ..attributes import CLEANED, DESPIKED, QUANTITY
from ..execution.frames import Output
from ..execution.rereading import paced
from ..execution.spans import Span, as_frames, map_spans
from ..kernels.gauges.level import LEVEL
from ..kernels.gauges.mend import STUCK_SECONDS, Mended, mend
from ..kernels.geometry import Geometry
from ..kernels.plane import fitted_plane
from ..kernels.surface import Surface
from ..record.grid import Grid
from ..record.record import Record
from .elevation import Elevation, chunked_like
from .running import check_window, running, timeline
from .watch import FEW_FRAMES

_SHORTEST, _LONGEST = 32.0, 1800.0  # seconds over which a sample is judged
_CELLS_PER_TASK = 2**23
_KEPT = ("source", "history", "comment", "institution", "references")


def clean(record: Record, window: float, despike: bool) -> xr.DataArray:
    """Mask and mend, then take away the running mean."""
    record.require_elevation("clean()")
    window, despike = arguments.positive("window", window), arguments.flag("despike", despike)
    if has_few_frames(record):
        kernel = partial(_level_frame, record.grid.geometry, despike)
        (values,) = Elevation(record, None).map(kernel, [Output(record.values.dtype)])
    else:
        grid, seconds = timeline(record, "clean()")
        check_window(record, window)
        result = tuple(grid.frame_sizes.values()), record.values.dtype
        spans = stretches(grid, seconds)
        mended = map_spans(partial(_mend, despike), grid, record.values, {}, spans, result)
        mended = chunked_like(as_frames(mended, grid).transpose(*record.values.dims), record.values)
        values = mended - running(replace(record, values=mended), "clean()", window).frames(LEVEL)
        values = paced(values, record.grid)
    attrs = {key: record.source.attrs[key] for key in _KEPT if key in record.source.attrs}
    attrs |= {CLEANED: window, DESPIKED: int(despike), QUANTITY: "elevation"}
    result_array = record.frame_result("elevation", values, attrs)
    result_array.attrs["long_name"] = "sea surface elevation about still water"
    return result_array.rename(record.source.name or "elevation")


def has_few_frames(record: Record) -> bool:
    """Whether still water must be found in space."""
    return record.grid.sizes.get(record.grid.roles.time, 1) < FEW_FRAMES


def stretches(grid: Grid, seconds: NDArray) -> list[Span]:
    """Cut a record by its shape alone. A note holds a span's times, and its own frames."""
    step, total = float(np.median(np.diff(seconds))), len(seconds)
    size = max(np.clip(_CELLS_PER_TASK / grid.cells, _SHORTEST / step, _LONGEST / step), 32)
    edges = np.linspace(0, total, max(round(total / size), 1) + 1).astype(int).tolist()
    margin = max(int(STUCK_SECONDS / step) + 2, int(size) // 16)
    spans = []
    for start, stop in itertools.pairwise(edges):
        low, high = max(start - margin, 0), min(stop + margin, total)
        spans.append(
            Span(low, high, (seconds[low:high], slice(start - low, stop - low)), stop - start)
        )
    return spans


def _mend(despike: bool, frames: NDArray, note: tuple[NDArray, slice]) -> NDArray:
    return mend(frames, np.array(note[0]), note[1], despike=despike).frames


def mend_frame(geometry: Geometry, despike: bool, surface: Surface) -> Mended:
    """Take a plane from one frame, and look for spikes along its rows."""
    anomaly = surface.values - fitted_plane(surface.values, geometry.x, geometry.y)
    along = np.arange(anomaly.shape[1], dtype=np.float64)
    mended = mend(anomaly.T, along, slice(None), dry=False, despike=despike)
    frame = mended.frames.T
    return mended._replace(frames=frame - fitted_plane(frame, geometry.x, geometry.y))


def _level_frame(geometry: Geometry, despike: bool, surface: Surface) -> NDArray:
    return mend_frame(geometry, despike, surface).frames
