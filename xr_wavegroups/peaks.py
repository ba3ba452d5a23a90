"""A record's peak wavelength and period, and the cut-off for short waves that follows from them."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from . import checks
from .frames import per_frame
from .kernels.peak import peak_bin, radial_bins, radial_power
from .kernels.surface import prepare
from .level import Levelled
from .options import Cutoff
from .passes import first_pass
from .spans import Span, map_spans, sum_spans

_PROBES = 16  # time series along each side of a frame, from which the peak period is taken
_PERIOD_WINDOW = 128.0  # seconds, or 256 frames if that is longer


def shortest_wave(
    sea: Levelled, min_wavelength: Cutoff, min_period: Cutoff
) -> xr.Variable | float | None:
    """Check the cut-off arguments, and return the cut-off in the unit of a frame's axes."""
    grid = sea.field.grid
    given = {"min_wavelength": min_wavelength, "min_period": min_period}
    name, other = list(given) if grid.axes else list(given)[::-1]
    if given[other] is not None:
        where = "in space" if grid.axes else "along a time series"
        raise ValueError(f"{other} does not apply: these crests are found {where}. Use {name}.")
    value = given[name]
    if value is None:
        return None
    steps = grid.require_even(name)
    step = max(steps) if len(grid.axes) == 2 else steps[1]
    if isinstance(value, str):
        checks.choice(name, value, ["auto"])
        # In deep water, half the peak period belongs to a quarter of the peak wavelength.
        cutoff = peak_length(sea) / (4 if grid.axes else 2)
        return cutoff.where(cutoff >= 2 * step)  # NaN: the grid holds nothing shorter anyway
    length = checks.positive(name, value)
    if length < 2 * step * (1 - 1e-6):
        raise ValueError(
            f"{name}={value!r} is under two cells, the shortest wave this grid holds. Pass at "
            f"least {2 * step:g} ({grid.units}), or None."
        )
    return length


def peak_length(sea: Levelled) -> xr.Variable:
    """Return each record's peak wavelength; for a time series, its peak period."""
    grid = sea.field.grid
    steps = grid.geometry.even_steps
    count, width = radial_bins(grid.geometry.shape, steps)
    (power,) = sea.map(partial(_frame_power, steps), [per_frame(np.float64, bin=count)])
    if grid.time is not None:
        power = power.sum([grid.time], skipna=False)
    return _peak(power, "bin", width)


def peak_period(sea: Levelled, step: float) -> xr.Variable:
    """Return each record's peak period, from the time series at a sample of cells."""
    grid = sea.field.grid
    frames = grid.sizes[grid.time]
    cells = np.ix_(*(np.unique(np.arange(_PROBES) * n // _PROBES) for n in grid.geometry.shape))
    count = cells[0].size * cells[1].size
    (series,) = sea.map(partial(_probe, cells), [per_frame(np.float64, probe=count)])
    size = min(frames, max(round(_PERIOD_WINDOW / step), 256))
    starts = np.linspace(0, frames - size, -(-frames // size)).astype(int)
    bins, width = radial_bins((1, size), (1.0, step))
    spans = [Span(start, start + size) for start in starts.tolist()]
    power = map_spans(partial(_series_power, step), grid, series, [], spans, (bins,), np.float64)
    return _peak(sum_spans(power), "axis0", width)


def _frame_power(steps: tuple[float, float], frame: NDArray, level: float | None) -> NDArray:
    return radial_power(prepare(frame, level).anomaly(), steps)


def _probe(cells: tuple[NDArray, ...], frame: NDArray, level: float | None) -> NDArray:
    return prepare(frame, level).anomaly()[cells].ravel()


def _series_power(step: float, series: NDArray, _: None) -> NDArray:
    return np.sum([radial_power(one[None], (1.0, step)) for one in series.T], axis=0)[None]


def _peak(power: xr.Variable, dim: str, width: float) -> xr.Variable:
    bins = xr.apply_ufunc(
        peak_bin,
        power,
        input_core_dims=[[dim]],
        vectorize=True,
        dask="parallelized",
        output_dtypes=[np.float64],
    )
    return first_pass(1 / (bins * width))
