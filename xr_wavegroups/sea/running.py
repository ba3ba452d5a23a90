"""Each cell's running mean and Hs."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .. import arguments
from ..errors import Once
from ..execution.rereading import paced
from ..execution.spans import Span, as_frames, map_spans, sum_spans
from ..kernels.gauges import level
from ..options import MeanLevel
from ..record.chunks import chunk_bounds, is_lazy
from ..record.grid import Grid
from ..record.record import Record
from . import findings
from .elevation import Elevation, about, with_level
from .watch import FEW_FRAMES

WINDOW = 300.0  # seconds
_BLOCKS = 8  # to a window
_TAPER = 20.0  # seconds at each end of a record, so that a part of a wave does not shift the mean
_CELLS_PER_TASK = 2**22

Judge = Callable[[float, int], None]  # is told the lag-one correlation, and a window's samples


@dataclass(frozen=True, eq=False)
class Running:
    """Fits at the edges of short blocks of time, which follow the clock and not the chunks."""

    record: Record
    fits: xr.Variable  # (members..., edge, kind, cell)
    places: NDArray  # of each frame among the edges

    def frames(self, kind: int) -> xr.Variable:
        """Return one kind of fit at every frame, shaped and chunked as the record is."""
        values, grid = self.record.values, self.record.grid.along_time()
        spans = []
        for start, stop in chunk_bounds(values, grid, 1):
            first, last = int(self.places[start]), int(self.places[stop - 1])
            spans.append(Span(first, last + 2, self.places[start:stop] - first, stop - start))
        shape = tuple(grid.frame_sizes.values())
        kernel = partial(_between, kind, values.dtype)
        result = map_spans(kernel, grid, self.fits, {}, spans, (shape, values.dtype), shared=True)
        return as_frames(result, grid).transpose(*values.dims)


def timeline(record: Record, call: str, least: int = FEW_FRAMES) -> tuple[Grid, NDArray]:
    """Return the grid that runs along time, and its times in ascending order."""
    clock = record.grid.require_time(call)
    clock.require_ordered(call, least)
    return record.grid.along_time(), np.ascontiguousarray(clock.seconds[clock.order])


def check_window(record: Record, window: float) -> float:
    """Refuse a window that holds too few samples."""
    clock, window = record.grid.clock, arguments.positive("window", window)
    if window < FEW_FRAMES * clock.step:
        raise ValueError(
            f"window={window:g} holds under {FEW_FRAMES} samples, which are {clock.step:g} "
            f"{clock.units} apart. Pass at least {FEW_FRAMES * clock.step:g}, and tens of waves."
        )
    return window


def running(record: Record, call: str, window: float, judge: Judge | None = None) -> Running:
    """Fit each cell's mean and spread over ``window`` seconds. It takes a pass of its own."""
    grid, seconds = timeline(record, call)
    width = window / _BLOCKS
    bins, starts = np.unique(seconds // width, return_index=True)
    sums = _block_sums(record, seconds, _taper(seconds, width), starts)

    edges = np.union1d(bins, bins + 1)
    opening = np.clip(edges - _BLOCKS // 2, 0, max(round(seconds[-1] / width) - _BLOCKS, 0))
    closing = np.where(opening == opening[-1], np.inf, opening + _BLOCKS)
    first, stop = bins.searchsorted(opening), bins.searchsorted(closing)
    spans = []
    for part in _batches(len(edges), level.SUMS * grid.cells):
        low, high = int(first[part][0]), int(stop[part][-1])
        note = first[part] - low, stop[part] - low, edges[part] * width
        spans.append(Span(low, high, note, len(note[0])))
    samples = int(seconds.searchsorted(window))
    kernel = partial(_fit, judge or partial(warn_of_few_waves, Once()), samples)
    fits = map_spans(kernel, grid, sums, {}, spans, ((3, grid.cells), np.float64), shared=True)
    whole, part_way = np.divmod(seconds, width)
    return Running(record, fits, edges.searchsorted(whole) + np.minimum(part_way / width, 1 - 1e-9))


def about_running_mean(
    record: Record, call: str, mean_level: MeanLevel, judge: Judge | None = None
) -> tuple[Elevation, Running]:
    """Pair a record with each cell's own still water, unless a level is given or known."""
    fits = running(record, call, max(WINDOW, 64 * record.grid.clock.step), judge)
    if mean_level is None and not record.is_clean:
        sea = about(record, fits.frames(level.LEVEL))
        above = sea.record.with_values(paced(sea.record.values, record.grid))
        return replace(sea, record=above), fits
    return with_level(record, mean_level), fits


def warn_of_few_waves(once: Once, correlation: float, samples: int) -> None:
    """Warn if a window is too short for its mean to be still water."""
    if (waves := samples * level.waves_per_sample(correlation)) < 2.5:
        once.warn(findings.few_waves(waves))


def _batches(count: int, cells: float) -> Iterator[slice]:
    size = max(int(_CELLS_PER_TASK // cells), 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def _taper(seconds: NDArray, pause: float) -> NDArray:
    breaks = np.flatnonzero(np.diff(seconds) > max(pause, 4 * np.median(np.diff(seconds)))) + 1
    weights = np.ones(len(seconds))
    for start, stop in itertools.pairwise([0, *breaks, len(seconds)]):
        times = seconds[start:stop]
        if len(times) >= FEW_FRAMES:
            inside = np.minimum(times - times[0], times[-1] - times) + (times[1] - times[0]) / 2
            ramp = min(_TAPER, 2 * pause, np.ptp(times) / 2)
            weights[start:stop] = np.sin(np.pi / 2 * np.minimum(inside / ramp, 1)) ** 2
    return weights


def _block_sums(record: Record, seconds: NDArray, weights: NDArray, starts: NDArray) -> xr.Variable:
    grid, edges = record.grid.along_time(), np.r_[starts, len(seconds)]
    spans = []
    for part in _batches(len(starts), grid.cells * len(seconds) / len(starts)):
        low, high = int(edges[part.start]), int(edges[part.stop])
        note = seconds[low:high], weights[low:high], edges[part.start : part.stop + 1] - low
        spans.append(Span(low, high, note, part.stop - part.start))
    return map_spans(_sums, grid, record.values, {}, spans, ((level.SUMS, grid.cells), np.float64))


def _sums(frames: NDArray, note: tuple[NDArray, NDArray, NDArray]) -> NDArray:
    return level.block_sums(frames, *(np.array(part) for part in note))


def _fit(judge: Judge, samples: int, sums: NDArray, note: tuple[NDArray, ...]) -> NDArray:
    fits = level.fit_windows(sums, *(np.array(part) for part in note))
    some = fits[:, :, :: 1 + fits.shape[2] // 4099]
    judge(level.lag_correlation(some[:, level.SPREAD] ** 2, some[:, level.STEP] ** 2), samples)
    return fits


def _between(kind: int, dtype: np.dtype, fits: NDArray, places: NDArray) -> NDArray:
    return level.between(fits[:, kind], np.array(places), dtype)


def local_hs(record: Record, window: float | None) -> xr.DataArray:
    """Return four standard deviations of each cell, over the record or over a running window."""
    call = "local_hs()"
    record.require_elevation(call)
    grid, seconds = timeline(record, call)
    if window is not None:
        spread = running(record, call, check_window(record, window)).frames(level.SPREAD)
        return record.frame_result("local_hs", paced(4 * spread, grid), {"window": float(window)})

    starts = np.unique(seconds // (WINDOW / _BLOCKS), return_index=True)[1]
    sums = _block_sums(record, seconds, np.ones(len(seconds)), starts)
    sizes = sums.chunksizes["span"] if is_lazy(sums) else (sums.sizes["span"],)
    spans = [Span(*ends) for ends in itertools.pairwise(np.cumsum((0, *sizes)).tolist())]
    totals = sum_spans(map_spans(_totals, grid, sums, {}, spans, ((7, grid.cells), float), True))
    shape, dtype = tuple(grid.frame_sizes.values()), record.values.dtype
    kernel = partial(_whole_hs, Once(), record.is_clean, len(seconds))
    hs = map_spans(
        kernel,
        grid,
        totals.set_dims(("span", *totals.dims)),
        {},
        [Span(0, 1)],
        (shape, dtype),
        True,
    )
    values = xr.Variable((*grid.members, *grid.dims), hs.isel(span=0).data)
    frame = record.source.isel({grid.time: 0}, drop=True)
    return Record(frame, values, record.grid, record.units, "").frame_result("local_hs", values)


def _totals(sums: NDArray, _: None) -> NDArray:
    count, total = sums[:, 0], sums[:, 3]
    slow = total**2 / np.maximum(count, 1)
    parts = count, total, sums[:, 5], slow, count > 0, sums[:, 6], sums[:, 7]
    return np.array([part.sum(axis=0) for part in parts])[None]


def _whole_hs(once: Once, is_clean: bool, samples: int, totals: NDArray, _: None) -> NDArray:
    count, total, squares, slow, blocks, pairs, steps = totals[0]
    with np.errstate(invalid="ignore", divide="ignore"):
        offset = 0 * total if is_clean else total**2 / count
        excess = np.where(squares - offset > 1e-13 * squares, squares - offset, 0)
        variance = np.where(count > 1, excess / count, np.nan)
        share = np.nansum(slow - offset) / excess.sum()
        warn_of_few_waves(once, level.lag_correlation(variance, steps / pairs), samples)
    if not is_clean and share > 0.12 + 2 * blocks.sum() / max(count.sum(), 1):
        once.warn(findings.level(share, "A tide or drift"))
    return 4 * np.sqrt(variance)[None]
