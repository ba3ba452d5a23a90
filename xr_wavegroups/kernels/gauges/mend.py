"""Dry cells, stuck sensors, spikes and bad runs in a time series.

Sizes are in robust standard deviations. Real crests reach 7.4 of them, and stand up to 2.2 off the
median of three samples. Acceleration is no test: the Draupner wave's reaches 3 g.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import inline, kernel
from .cells import as_columns, tiles

STUCK_SECONDS = 10.0  # no sea keeps one value for this long
_LONGEST_RUN = 60.0  # seconds between a jump and the jump back
_TOO_HIGH, _TOO_HIGH_AMONG_BAD = 9.0, 7.5
_QUIET_SECONDS = 10.0  # a bad run that rings has ended after this long within 3 deviations


class Mended(NamedTuple):
    """Frames, and how many of their samples were changed."""

    frames: NDArray
    dry: int
    spikes: int
    largest: float  # how far the worst spike stood from the mean


def mend(
    frames: NDArray, seconds: NDArray, kept: slice, *, dry: bool = True, despike: bool = True
) -> Mended:
    """Mend each cell's series, and return the frames ``kept``; the others only give context."""
    columns = as_columns(frames)
    out = np.empty(columns[kept].shape, frames.dtype)
    first, stop, _ = kept.indices(len(frames))
    tally, scratch = np.zeros(3), np.empty(len(frames))
    usual = _usual_spread(columns) if despike and columns.shape[1] > 1 else 0.0
    for cells, series in tiles(columns):
        _mend(series, seconds, first, stop, dry, despike, usual, scratch, tally)
        out[:, cells] = series[:, kept].T
    return Mended(out.reshape(-1, *frames.shape[1:]), int(tally[0]), int(tally[1]), tally[2])


def _usual_spread(columns: NDArray) -> float:
    """A few waves at one cell may be low by chance, so no cell is judged by less than this."""
    sample = columns[:, np.unique((np.arange(101) * 0.618034 % 1 * columns.shape[1]).astype(int))]
    spreads = [
        _scale(z, np.arange(len(z), dtype=float), np.empty(len(z)))
        for _, series in tiles(sample)
        for z in series
    ]
    return float(np.median([spread for spread in spreads if spread > 0] or [0.0]))


@kernel
def _mend(
    series: NDArray,
    t: NDArray,
    first: int,
    stop: int,
    dry: bool,
    despike: bool,
    usual: float,
    anomaly: NDArray,
    tally: NDArray,
) -> None:
    for cell in range(len(series)):
        z = series[cell]
        lowest, highest, squares, repeats, largest_step = np.inf, -np.inf, 0.0, 0, 0.0
        for i in range(len(z)):
            lowest = z[i] if z[i] < lowest else lowest
            highest = z[i] if z[i] > highest else highest
            change = abs(z[i] - z[i - 1]) if i else np.nan
            largest_step = change if change > largest_step else largest_step
            repeats, squares = repeats + (change == 0), squares + (change**2 if change > 0 else 0.0)
        if dry and repeats > 1:
            tally[0] += _mask_dry(z, t, lowest, first, stop)
        harmless = max(usual, min(3 * usual, 4 * np.sqrt(squares / len(z))))
        if not despike or (largest_step < harmless and highest - lowest < _TOO_HIGH * usual):
            continue
        spread, squares, pairs = max(_scale(z, t, anomaly), usual), 0.0, 0
        for i in range(1, len(z)):
            if abs(anomaly[i]) < 4 * spread and abs(anomaly[i - 1]) < 4 * spread:
                squares += (z[i] - z[i - 1]) ** 2
                pairs += 1
        if spread > 0 and pairs >= 8:
            step = np.sqrt(squares / pairs)
            _despike(z, t, anomaly, spread, step, largest_step)
            if step < spread:
                _mask_towering(z, t, anomaly, spread, usual)
            for i in range(first, stop):
                if np.isinf(anomaly[i]) or (np.isnan(z[i]) and not np.isnan(anomaly[i])):
                    tally[1] += 1
                    tally[2] = max(tally[2], largest_step if np.isinf(anomaly[i]) else 0.0)
                    tally[2] = max(tally[2], 0.0 if np.isinf(anomaly[i]) else abs(anomaly[i]))


@kernel
def _mask_dry(z: NDArray, t: NDArray, lowest: float, first: int, stop: int) -> int:
    """Mask what is stuck, and the lowest value if the series drops to it and rests there."""
    n, quantum, masked, bed, start = len(z), np.inf, 0, False, 0
    for i in range(1, n):
        if 0 < abs(z[i] - z[i - 1]) < quantum:
            quantum = abs(z[i] - z[i - 1])
    for i in range(1, n + 1):
        if i < n and z[i] == z[start]:
            continue
        if i - start >= 3:
            stuck = i - start >= 4 and (t[i - 1] - t[start] >= STUCK_SECONDS or i - start == n)
            # A rounded trough is flat too, but it is reached by the least step that can be stored.
            sharp = start > 0 and z[start - 1] - z[start] > 5 * quantum
            sharp |= i < n and z[i] - z[start] > 5 * quantum
            bed |= z[start] == lowest and (stuck or sharp)
            if stuck:
                masked += max(min(i, stop) - max(start, first), 0)
                for j in range(start, i):
                    z[j] = np.nan
        start = i
    for i in range(n if bed else 0):
        if z[i] == lowest:
            z[i] = np.nan
            masked += first <= i < stop
    return masked


@kernel
def _scale(z: NDArray, t: NDArray, anomaly: NDArray) -> float:
    """Fill in the anomaly about a line, and return its spread. Outliers count for neither."""
    limit, spread = np.inf, np.nan
    for i in range(len(z)):
        anomaly[i] = z[i]
    for _ in range(12):
        count, sum_t, sum_tt, sum_z, sum_tz = 0, 0.0, 0.0, 0.0, 0.0
        for i in range(len(z)):
            if abs(anomaly[i]) < limit:
                time = t[i] - t[0]
                count, sum_t, sum_tt = count + 1, sum_t + time, sum_tt + time * time
                sum_z, sum_tz = sum_z + anomaly[i], sum_tz + time * anomaly[i]
        if count < 3:
            return 0.0
        slope = (sum_tz - sum_t * sum_z / count) / (sum_tt - sum_t * sum_t / count)
        offset, total, largest = (sum_z - slope * sum_t) / count, 0.0, 0.0
        for i in range(len(z)):
            inside = abs(anomaly[i]) < limit
            anomaly[i] -= offset + slope * (t[i] - t[0])
            if inside:
                total, largest = total + abs(anomaly[i]), max(largest, abs(anomaly[i]))
        spread = 1.2533 * total / count  # the standard deviation, if the sea is Gaussian
        limit = 4.5 * spread
        if largest < limit:
            break
    return spread


@inline
def _at(z: NDArray, t: NDArray, i: int, near: int) -> float:
    """The sample at ``i``, if it is there and no gap in time lies between it and ``near``."""
    if i < 0 or i >= len(z):
        return np.nan
    usual = (t[-1] - t[0]) / (len(t) - 1)
    return z[i] if abs(t[i] - t[near]) < (abs(i - near) + 1.5) * usual else np.nan


@kernel
def _despike(
    z: NDArray, t: NDArray, anomaly: NDArray, spread: float, step: float, largest_step: float
) -> None:
    """Mend spikes, marking them with an infinite anomaly, and mask runs."""
    n = len(z)
    smooth = step < spread  # whether neighbours in time tell anything of a sample
    spike = max(min(3 * spread, 25 * step), 1.5 * spread, 4.5 * step)
    jump = max(4 * spread, 6 * step)
    for i in range(n if largest_step > min(spike, 4 * spread) else 0):
        west, east = _at(z, t, i - 1, i), _at(z, t, i + 1, i)
        a, b = z[i] - west, z[i] - east
        if np.isnan(a + b):
            off = abs(b if np.isnan(a) else a) if abs(anomaly[i]) > jump else 0.0
        else:
            off = min(abs(a), abs(b)) if a * b > 0 else 0.0
        if not smooth:  # every wave is abrupt, so only size tells
            alone = abs(anomaly[i]) > _TOO_HIGH_AMONG_BAD * spread
            for j in range(max(i - 2, 0), min(i + 3, n)):
                alone &= j == i or not abs(anomaly[j]) > 0.45 * abs(anomaly[i])
            z[i] = np.nan if alone else z[i]
        elif off > spike and abs(anomaly[i]) > 0.3 * off:
            far_west, far_east = _at(z, t, i - 2, i), _at(z, t, i + 2, i)
            slopes = abs(west - far_west), abs(east - far_east)
            if not (off < 2 * slopes[0] and off < 2 * slopes[1]):  # a wave is steep on its flanks
                bend = (west - far_west + east - far_east) / 6
                z[i] = (west + east) / 2 + (bend if abs(bend) < step else 0.0)
                anomaly[i] = np.inf

    start, least = 1, (2 if smooth else _TOO_HIGH_AMONG_BAD) * spread
    while start < n and largest_step > jump:
        rise = z[start] - z[start - 1]
        sudden = abs(rise) > jump and abs(anomaly[start]) > max(abs(anomaly[start - 1]), least)
        if sudden and not abs(rise) < 3 * abs(z[start - 1] - _at(z, t, start - 2, start)):
            end = start + 1
            while end < n and t[end] - t[start] < _LONGEST_RUN:
                if abs(z[end] - z[end - 1]) > jump and abs(anomaly[end]) < 4 * spread:
                    for i in range(start, end):
                        z[i] = np.nan
                    start = end
                    break
                end += 1
        start += 1


@kernel
def _mask_towering(z: NDArray, t: NDArray, anomaly: NDArray, spread: float, usual: float) -> None:
    """Mask smooth runs that no wave could match, as a buoy's filter makes from a bad fix.

    They are kept if they are much of the record, or if the rest is still: that is a wave packet.
    """
    count, largest = 0, 0.0
    for i in range(len(z)):
        if _TOO_HIGH * spread < abs(anomaly[i]) < np.inf and not np.isnan(z[i]):
            count, largest = count + 1, max(largest, abs(anomaly[i]))
    if not count or count > len(z) / 10 or largest > 300 * spread:
        return
    for _ in range(8):  # such a record has lesser bad runs too, which swell the spread
        count, total = 0, 0.0
        for i in range(len(z)):
            if abs(anomaly[i]) < 2 * spread:
                count, total = count + 1, total + abs(anomaly[i])
        spread = max(1.384 * total / count, usual)  # again that of a Gaussian sea
    for i in range(len(z)):
        if _TOO_HIGH_AMONG_BAD * spread < abs(anomaly[i]) < np.inf and not np.isnan(z[i]):
            for heading in (-1, 1):
                j = last = i
                while 0 <= j < len(z) and abs(t[j] - t[last]) < _QUIET_SECONDS:
                    last = j if 3 * spread < abs(anomaly[j]) < np.inf else last
                    z[j] = np.nan
                    j += heading
