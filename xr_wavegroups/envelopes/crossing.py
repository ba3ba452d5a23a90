"""The crossing method: at every cell, the envelope that a gauge there would give."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..execution.rereading import paced
from ..execution.spans import Span, as_frames, map_spans
from ..kernels.gauges.crossing import crossing_envelopes
from ..record.chunks import chunk_bounds
from ..sea.elevation import Elevation, chunked_like
from ..sea.running import Running

# How far a sample may lie from the far end of a crest's excursion: a period and a half.
_REACH, _LEAST_SAMPLES = 40.0, 32
_REACH_IN_A_SERIES = 150.0  # it costs no memory there


def crossing(sea: Elevation, scales: Running, extend: bool, height: bool) -> list[xr.Variable]:
    """Return the height, or the upper and the lower envelope."""
    record, clock = sea.record, sea.record.grid.clock
    grid, seconds, step = record.grid.along_time(), clock.seconds[clock.order], clock.step
    reach = max(_REACH if record.grid.axes else _REACH_IN_A_SERIES, _LEAST_SAMPLES * step)
    anomaly, windows = sea.above_level(), np.rint(scales.places).astype(np.intp)
    spans, fitted = [], []
    for start, stop in chunk_bounds(anomaly, grid, int(reach / step)):
        ends = seconds[[start, stop - 1]] + np.array([-1.1, 1.1]) * reach
        low, high = (seconds.searchsorted(ends) + np.array([-2, 2])).clip(0, len(seconds)).tolist()
        note = seconds[low:high], windows[low:high] - windows[low], slice(start - low, stop - low)
        spans.append(Span(low, high, note, stop - start))
        fitted.append(Span(int(windows[low]), int(windows[high - 1]) + 1))
    kernel = partial(_envelopes, step=step, reach=reach, extend=extend, height=height)
    result = (1 if height else 2, *grid.frame_sizes.values()), anomaly.dtype
    both = map_spans(kernel, grid, anomaly, {}, spans, result, beside=(scales.fits, fitted))
    frames = as_frames(both, grid, "side")
    if not height:
        level = sea.level if sea.still_water is None else sea.still_water
        assert level is not None  # each frame's own mean is never this method's still water
        frames = (chunked_like(frames, record.values) + level).astype(anomaly.dtype, copy=False)
    frames = paced(chunked_like(frames, record.values), grid)
    return [frames.isel(side=side) for side in range(frames.sizes["side"])]


def _envelopes(
    anomaly: NDArray,
    fits: NDArray,
    note: tuple[NDArray, NDArray, slice],
    *,
    step: float,
    reach: float,
    extend: bool,
    height: bool,
) -> NDArray:
    seconds, windows = np.array(note[0]), np.array(note[1])
    return crossing_envelopes(
        anomaly,
        seconds,
        fits,
        windows,
        note[2],
        step=step,
        reach=reach,
        extend=extend,
        height=height,
    )
