"""One band of periods of each gauge's series.

A band is the waves longer than its short end, less those longer than its long end. Each of the two
depends on that end alone, so bands that meet add up exactly, also beside gaps.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from ..surface import LARGEST_VALUE

REACH = 4  # periods of the cut, on either side; the gain then falls from 99% to 1% within ±16%
_KAISER_BETA = 4.0  # holds the gain's ripple to 0.5%
_LONGEST_BRIDGE = 0.5  # periods of the cut; a longer gap may hide a whole crest of such a wave
_SHORTEST_TREND = 2  # periods of the cut; the slope of fewer may be a wave's, so it counts less
_ROUNDING = 1e-12  # of a gauge's range; the transforms leave that much where the water is still
_VALUES_AT_ONCE = 2**17  # so that the working copies stay small


@dataclass(frozen=True)
class Cut:
    """A filter that keeps the waves longer than a period. It is symmetric, so it shifts nothing."""

    period: float  # in samples

    @cached_property
    def weights(self) -> NDArray:
        count = 2 * math.ceil(REACH * self.period) + 1
        return signal.firwin(count, 1 / self.period, window=("kaiser", _KAISER_BETA), fs=1)

    @property
    def longest_bridge(self) -> int:
        return int(_LONGEST_BRIDGE * self.period)

    @property
    def reach(self) -> int:
        """How many samples away a value can still matter: by a weight, or through a bridge."""
        return math.ceil(REACH * self.period) + 2 * self.longest_bridge

    def gain(self, period: float) -> float:
        """Return the share of a regular wave's height that is kept."""
        return float(np.abs(signal.freqz(self.weights, worN=[1 / period], fs=1)[1][0]))

    def longer_waves(self, series: NDArray, wanted: NDArray) -> NDArray:
        """Filter (gauge, time) values, and return the ``wanted`` times.

        Long gaps, and all beyond the ends, count as still water that goes on rising or falling.
        """
        series = bridged(series, self.longest_bridge)
        known = ~np.isnan(series)
        values = _Sums(np.where(known, series, 0.0), len(self.weights), wanted)
        present = _Sums(1.0 * (known[:1] if known.all() else known), len(self.weights), wanted)
        waves, missing_weight = values.by(self.weights), 1 - present.by(self.weights)
        if np.abs(missing_weight).max() < _ROUNDING:
            return waves
        level, rise = self._still_water(values, present)
        missing_moment = -present.by(self.weights * self._offsets)  # that of all the weights is 0
        return waves + missing_weight * level + missing_moment * rise

    @cached_property
    def _offsets(self) -> NDArray:
        """How far each weight lies from the middle, in periods."""
        return (np.arange(len(self.weights)) - len(self.weights) // 2) / self.period

    def _still_water(self, values: "_Sums", present: "_Sums") -> tuple[NDArray, NDArray]:
        """Return its level, from a period either way; and its rise a period, from all in reach."""
        offsets = self._offsets
        near, far = (np.cos(np.pi / 2 * np.clip(offsets / n, -1, 1)) ** 2 for n in (1, REACH))
        # At a known sample either hump adds up to 1 or more, and no other sample's result is used.
        near_count, far_count = (np.maximum(present.by(hump), 1) for hump in (near, far))
        centre = present.by(far * offsets) / far_count
        spread = present.by(far * offsets**2) - far_count * centre**2
        least_spread = self.period * _SHORTEST_TREND**3 / 12  # that of so long a run of samples
        rise = (values.by(far * offsets) - centre * values.by(far)) / spread.clip(least_spread)
        return (values.by(near) - rise * present.by(near * offsets)) / near_count, rise


class _Sums:
    """Running sums of (gauge, time) values about the wanted times, by any ``count`` weights."""

    def __init__(self, values: NDArray, count: int, wanted: NDArray) -> None:
        self._size = fft.next_fast_len(values.shape[1] + count // 2, real=True)
        self._transform = fft.rfft(values, self._size)
        self._places = wanted + count // 2

    def by(self, weights: NDArray) -> NDArray:
        product = self._transform * fft.rfft(weights[::-1], self._size)
        return fft.irfft(product, self._size)[:, self._places]


def bridged(series: NDArray, longest: int) -> NDArray:
    """Fill the gaps of up to ``longest`` samples in (gauge, time) values with straight lines.

    A line joins the means over half the gap's length on either side. So it follows the wave across
    a gap of a sample or two, and still water across a gap of several waves.
    """
    missing = np.isnan(series)
    if not missing.any():
        return series
    size = series.shape[1]
    changes = np.diff(missing.astype(np.int8), axis=1, prepend=0, append=0)
    gauge, start = np.nonzero(changes == 1)
    stop = np.nonzero(changes == -1)[1]
    is_short = (stop - start <= longest) & (start > 0) & (stop < size)
    gauge, start, stop = gauge[is_short], start[is_short], stop[is_short]

    totals = np.pad(np.nancumsum(series, axis=1), ((0, 0), (1, 0)))
    counts = np.pad(np.cumsum(~missing, axis=1), ((0, 0), (1, 0)))

    def mean(first: NDArray, end: NDArray) -> NDArray:
        total = totals[gauge, end] - totals[gauge, first]
        return total / (counts[gauge, end] - counts[gauge, first])

    length = stop - start
    half = (length + 1) // 2
    before = mean(np.maximum(start - half, 0), start)
    after = mean(stop, np.minimum(stop + half, size))
    gap = np.repeat(np.arange(len(length)), length)  # of each sample that is filled
    into_gap = np.arange(len(gap)) - (np.cumsum(length) - length)[gap]
    share = (into_gap + 1) / (length[gap] + 1)
    filled = series.copy()
    filled[gauge[gap], start[gap] + into_gap] = before[gap] + share * (after - before)[gap]
    return filled


def band_of(
    frames: NDArray, slots: NDArray, kept: slice, short: Cut | None, long: Cut | None
) -> NDArray:
    """Return the band of the ``kept`` frames. ``slots`` count each frame's time in steps from 0."""
    gauges = frames.reshape(len(frames), -1)
    out = np.full(gauges[kept].shape, np.nan, frames.dtype)
    batch = max(_VALUES_AT_ONCE // (slots[-1] + 1), 1)
    for first in range(0, gauges.shape[1], batch):
        values = gauges[:, first : first + batch].T
        values = np.where(np.abs(values) < LARGEST_VALUE, values, np.nan)  # or fill values
        wet = np.flatnonzero(~np.isnan(values[:, kept]).all(axis=1))
        if len(wet):
            series = np.full((len(wet), slots[-1] + 1), np.nan)
            series[:, slots] = values[wet]
            out[:, first + wet] = _between(series, slots[kept], short, long).T
    return out.reshape(-1, *frames.shape[1:])


def _between(series: NDArray, wanted: NDArray, short: Cut | None, long: Cut | None) -> NDArray:
    datum = np.nanmin(series, axis=1, keepdims=True)
    above = series - datum
    waves = above[:, wanted] if short is None else short.longer_waves(above, wanted)
    if long is not None:
        waves = waves - long.longer_waves(above, wanted)
    is_still = np.abs(waves) < _ROUNDING * np.nanmax(above, axis=1, keepdims=True)
    waves = np.where(is_still, 0.0, waves) + (datum if long is None else 0.0)
    return np.where(np.isnan(series[:, wanted]), np.nan, waves)
