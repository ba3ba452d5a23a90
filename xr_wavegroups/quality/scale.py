"""The sizes of a series' own waves. Every limit on its samples is a multiple of one of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import inline, kernel

_OUTLIER_SIGMAS = 3.5  # a Gaussian sea is within this for all but one sample in 2,000
_MOST_ROUNDS = 12  # of leaving out outliers; a sound series needs one or two
_RMS_OVER_MEAN = np.sqrt(np.pi / 2)  # of a Gaussian's size; outliers sway the mean less
FEWEST_SAMPLES = 10  # that move; fewer say nothing of the waves


class Sea(NamedTuple):
    """What the cells of a stretch share. One cell's few waves may be low by chance."""

    period: float  # samples
    least_sigma: float = 0.0
    least_step: float = 0.0
    resolution: float = np.inf
    least_tower: float = 0.0  # a lower run is no higher than the waves elsewhere in a series
    at_rest: float = np.nan  # the one value that still water read as a series began


class Scale(NamedTuple):
    """One series' waves. If it hardly moves, its line is NaN and its sizes are the sea's."""

    offset: float  # still water is the line offset + slope * sample number
    slope: float
    sigma: float  # the standard deviation about that line
    step: float  # the rms change from one sample to the next
    resolution: float  # the least change, which is the last digit of rounded values
    period: float  # samples


@inline
def above_level(z: NDArray, i: int, scale: Scale) -> float:
    """Return a sample's height above still water."""
    return z[i] - scale.offset - scale.slope * i


@inline
def step_into(z: NDArray, i: int) -> float:
    """Return the change from the sample before. It is NaN at a gap and past the ends."""
    return z[i] - z[i - 1] if 0 < i < len(z) else np.nan


@inline
def end_of_flat(z: NDArray, start: int) -> int:
    """Return the first sample after ``start`` that has another value."""
    stop = start + 1
    while stop < len(z) and z[stop] == z[start]:
        stop += 1
    return stop


@inline
def range_of(z: NDArray, above: float, below: float) -> tuple[float, float]:
    """Return the lowest and the highest of the values that lie between two others."""
    lowest, highest = np.inf, -np.inf
    for value in z:
        lowest = value if above < value < lowest else lowest
        highest = value if highest < value < below else highest
    return lowest, highest


@kernel
def measure(z: NDArray, sea: Sea) -> Scale:
    """Measure a series, leaving out outliers and repeated values, since both may be faults."""
    scale = Scale(0.0, 0.0, np.inf, np.inf, np.inf, sea.period)
    for _ in range(_MOST_ROUNDS):
        offset, slope = _fit_line(z, scale)
        scale, farthest = _sizes_about(z, scale, offset, slope)
        if not farthest > _OUTLIER_SIGMAS * scale.sigma:
            break
    sigma, step = _at_least(scale.sigma, sea.least_sigma), _at_least(scale.step, sea.least_step)
    resolution = min(scale.resolution, sea.resolution)
    return Scale(scale.offset, scale.slope, sigma, step, resolution, sea.period)


@inline
def _at_least(size: float, least: float) -> float:
    """NaN if neither is known, so that no limit is passed."""
    return least if least > 0 and not size > least else size


@inline
def _counts(z: NDArray, i: int, scale: Scale) -> bool:
    return (abs(above_level(z, i, scale)) < _OUTLIER_SIGMAS * scale.sigma) & (z[i] != z[i - 1])


@inline
def _fit_line(z: NDArray, scale: Scale) -> tuple[float, float]:
    count = sum_i = sum_ii = sum_z = sum_iz = 0.0
    for i in range(1, len(z)):
        if _counts(z, i, scale):
            count += 1
            sum_i += i
            sum_ii += float(i) * i
            sum_z += z[i]
            sum_iz += i * z[i]
    if count < FEWEST_SAMPLES:
        return np.nan, np.nan
    slope = (sum_iz - sum_i * sum_z / count) / (sum_ii - sum_i * sum_i / count)
    return (sum_z - slope * sum_i) / count, slope


@inline
def _sizes_about(z: NDArray, rough: Scale, offset: float, slope: float) -> tuple[Scale, float]:
    """Measure the samples that count by ``rough``; also return the farthest of them."""
    count = distances = pairs = steps = farthest = 0.0
    resolution, follows = np.inf, False
    for i in range(1, len(z)):
        step, counts = abs(z[i] - z[i - 1]), _counts(z, i, rough)
        if 0 < step < resolution:
            resolution = step
        if counts:
            distance = abs(z[i] - offset - slope * i)
            count, distances, farthest = count + 1, distances + distance, max(farthest, distance)
            if follows:
                pairs, steps = pairs + 1, steps + step
        follows = counts or (follows and step == 0)  # a repeated value ends no pair
    sigma, step = _RMS_OVER_MEAN * distances / count, _RMS_OVER_MEAN * steps / pairs
    return Scale(offset, slope, sigma, step, resolution, rough.period), farthest
