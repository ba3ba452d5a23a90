"""The group train and the pulse train, the slow and fast parts of the Riesz A^2."""

import math
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from . import checks
from .field import Field
from .frames import Output, map_frames
from .grid import MIN_SIDE
from .kernels.hilbert import REACH_PER_PERIOD, hilbert_in_time
from .kernels.riesz import squared_amplitude
from .level import MeanLevel, with_level
from .spans import Span, chunk_bounds, in_time_order, map_spans

_LEAST_REACH = 64  # frames; keeps the filter true down to periods of 2.1 frames


def trains(field: Field, mean_level: MeanLevel, max_period: float) -> xr.Dataset:
    """Return G^2 = (A^2[eta] + A^2[Ht eta]) / 2 and P^2 = A^2 - G^2."""
    field.require_elevation("trains()")
    grid, dtype = field.grid, field.values.dtype
    step = grid.require_movie("trains()").require_even("trains()", MIN_SIDE)
    steps = grid.require_even("trains()")
    periods = checks.positive("max_period", max_period) / step
    reach = max(math.ceil(REACH_PER_PERIOD * periods), _LEAST_REACH)

    anomaly = with_level(field, mean_level).anomaly(restore=True)
    frames = grid.sizes[grid.time]
    if frames <= 3 * reach:  # no more than one filtered span would hold
        spans = [Span(0, frames, 0, frames)]
    else:
        bounds = chunk_bounds(anomaly, grid, reach)
        spans = [Span(start - reach, stop + reach, reach, stop - start) for start, stop in bounds]
    shape = tuple(grid.frame_sizes.values())
    shifted = map_spans(hilbert_in_time, grid, anomaly, None, spans, shape, dtype)
    shifted = in_time_order(xr.Variable((*grid.outer, *grid.dims), shifted.data), grid)
    parts = map_frames(partial(_trains, steps), grid, [anomaly, shifted], [], [Output(dtype)] * 2)
    result = field.frame_result("group", parts[0]).to_dataset()
    result["pulse"] = field.frame_result("pulse", parts[1]).variable
    return result


def _trains(steps: tuple[float, float], anomaly: NDArray, shifted: NDArray) -> tuple[NDArray, ...]:
    gaps = np.isnan(anomaly)
    direct, other = (squared_amplitude(np.where(gaps, 0, a), steps) for a in (anomaly, shifted))
    direct[gaps] = np.nan
    return (direct + other) / 2, (direct - other) / 2
