"""min_area="auto": the smallest region that is a group, and not a speck that a fine grid shows."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .. import arguments
from ..envelopes.request import EnvelopeRequest
from ..errors import warn
from ..execution.rereading import record_wide, reread
from ..kernels.raster import raster_of
from ..kernels.waves.dispersion import wavenumber
from ..options import MinArea
from ..quality.watching import _has_sound_times
from ..record.grid import Grid
from ..record.record import Record
from ..sea.peak import peak_length, peak_period
from ..sea.running import has_few_frames

# Smaller regions come from the short waves, so the finer the grid, the more of them there are.
LEAST_AREA = 0.1  # peak wavelengths squared
LEAST_LENGTH = 0.5  # peak wavelengths, on a transect: the way from a crest to its trough
LEAST_DURATION = 1.0  # peak periods, in a series: how long that length of a group takes to pass

_FEWEST_WAVELENGTHS = 2  # along a footprint; a shorter one cannot show the peak wavelength
_SHALLOWEST = 0.2  # of the deep-water wavelength: that of a 10 s wave in 1 m of water
_FOOTPRINT_FRAMES = 8  # spread over the record; the footprint is wherever any has a value


class Footprint(NamedTuple):
    """The size of the part of a frame that holds values."""

    length: float
    width: float  # the mean; a transect's is infinite


def check_min_area(min_area: MinArea) -> MinArea:
    """Return "auto", or a number that is not negative."""
    if isinstance(min_area, str):
        arguments.choice("min_area", min_area, ["auto"])
        return min_area
    return arguments.number("min_area", min_area, 0)


def smallest_region(min_area: MinArea, request: EnvelopeRequest | None, call: str) -> xr.Variable:
    """Return each record's least area, length or duration. Only a height has no ``request``."""
    if min_area != "auto":
        return xr.Variable((), min_area)
    if request is None:
        raise ValueError(
            "A local height does not show the peak wavelength or period, which min_area='auto' "
            f"needs. Call {call} on the elevation, or pass a number: {LEAST_AREA:g} wavelengths "
            f"squared, {LEAST_LENGTH:g} wavelengths on a transect, or {LEAST_DURATION:g} period."
        )
    record, peak = request.sea.record, peak_length(request.sea)
    if not record.grid.axes:
        return (LEAST_DURATION * peak).fillna(0)  # a calm sea has no peak
    least = xr.apply_ufunc(
        partial(_in_space, record.grid),
        peak,
        _period(request),
        _seen_cells(record),
        input_core_dims=[[], [], record.grid.dims],
        vectorize=True,
        dask="parallelized",
        output_dtypes=[np.float64],
    )
    return record_wide(least)


def _period(request: EnvelopeRequest) -> xr.Variable:
    """Return the peak period, or NaN unless linear theory can make a wavelength of it."""
    record, grid = request.sea.record, request.sea.record.grid
    timed = not has_few_frames(record) and _has_sound_times(grid)
    if timed and (grid.units, grid.clock.units) == ("m", "s"):
        return peak_period(request.sea, grid.clock.step, request.max_period)
    return xr.Variable((), np.nan)


def _seen_cells(record: Record) -> xr.Variable:
    time, values = record.grid.time, record.values
    if time is None:
        return values.notnull()
    every = math.ceil(values.sizes[time] / _FOOTPRINT_FRAMES)
    some = values.isel({time: slice(None, None, every)}).notnull()
    return reread(some, reader="footprint").any([time])


def _footprint(grid: Grid, seen: NDArray[np.bool_]) -> Footprint:
    raster = raster_of(grid.geometry)
    inside = raster.sample(grid.layout.to_kernel(seen), False).astype(bool)
    if not inside.any():
        inside = raster.cells >= 0
    dy, dx = raster.steps
    along_x, along_y = dx * inside.any(axis=0).sum(), dy * inside.any(axis=1).sum()
    if grid.geometry.is_line:
        return Footprint(along_x, math.inf)
    length = max(along_x, along_y)
    return Footprint(length, inside.sum() * dx * dy / length)


def _in_space(grid: Grid, wavelength: float, period: float, seen: NDArray[np.bool_]) -> float:
    """Return the least area or length, and warn if the footprint is too small for it."""
    if np.isnan(wavelength):
        return 0.0
    footprint = _footprint(grid, seen)
    longest_shown = footprint.length / _FEWEST_WAVELENGTHS
    deep = 2 * np.pi / wavenumber(np.asarray(2 * np.pi / period), None)
    # Where the peak's waves do not fit in, a frame's spectrum may peak at ripples or noise.
    shows_ripples = deep > longest_shown and wavelength < _SHALLOWEST * deep
    too_short = wavelength > longest_shown or shows_ripples
    source = "the frames' own"
    if too_short and np.isfinite(deep):
        wavelength, source = float(deep), "that of the peak period in deep water"
    least = LEAST_LENGTH * wavelength if grid.geometry.is_line else LEAST_AREA * wavelength**2
    if too_short:
        warn(
            f"The footprint is too short to show the peak wavelength, so min_area='auto' takes "
            f"{source}, {wavelength:.3g} {grid.units}, and drops regions under {least:.3g}. The "
            "edges cut most groups to less than their size. Pass min_area as a number."
        )
    elif footprint.width < math.sqrt(least):
        warn(
            f"The footprint is only {footprint.width:.3g} {grid.units} wide, so min_area='auto', "
            f"which is {least:.3g}, drops whole groups. Pass a number, or pick a transect."
        )
    return least
