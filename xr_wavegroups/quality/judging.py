"""Running the tests of single samples on a series, on a stretch of frames, or on one frame."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.gauges.cells import as_columns, scattered, tiles
from ..kernels.gauges.outline import Outline, outline
from ..kernels.gauges.period import usual_period
from ..kernels.jit import inline, kernel
from .clipped import FLAT_SAMPLES, is_cut_off, mark_clipped
from .dropouts import LONGEST_PERIODS, find_dropouts
from .dry import dry_throughout, take_out_dry
from .jumps import least_jump
from .marks import DRY, SPIKE, STUCK
from .scale import Scale, Sea, measure
from .spikes import find_spikes
from .stretches import Stretch, cut
from .stuck import find_stuck
from .towering import LESSER_SIGMAS, TOWERING_SIGMAS, find_towering

_STEADY_PERIODS = 200  # of a series that are judged by one scale; a sea state lasts about as long
_TRIAL_SAMPLES = 4096  # a few such parts of a series give its mean period
_TYPICAL_CELLS = 64  # from which the sea of a stretch is measured


class Judged(NamedTuple):
    """Samples with their faults removed, and what was wrong with each."""

    values: NDArray  # the input itself, if there was nothing to remove
    flags: NDArray[np.uint8]


def judge_series(z: NDArray, remove: int) -> Judged:
    """Judge a whole time series. The faults whose bits are in ``remove`` are mended or masked."""
    starts = np.linspace(0, max(len(z) - _TRIAL_SAMPLES, 0), 1 + min(len(z) // _TRIAL_SAMPLES, 4))
    trials = [z[start : start + _TRIAL_SAMPLES].astype(np.float64) for start in starts.astype(int)]
    period = _typical_sea(z[:, None], trials).period
    flags, mended = np.zeros(len(z), np.uint8), np.empty(len(z))
    for part in cut(len(z), int(_STEADY_PERIODS * period), int(LONGEST_PERIODS * period)):
        series = z[None, part.seen].astype(np.float64)
        found = _find(series, Sea(period), flats=True, opens_record=True)
        flags[part.in_record], mended[part.in_record] = found[0, part.own], series[0, part.own]
    if flags.any():
        _follow_flats(z, flags)
    return Judged(_without(z, mended, flags, remove), flags)


def judge_frame(frame: NDArray, remove: int) -> Judged:
    """Judge a frame on its own, along its rows. A flat there may be a crest seen side on."""
    columns = as_columns(frame.T)
    whole = Stretch(slice(0, len(columns)), slice(0, len(columns)))
    judged = _judge_columns(columns, outline(columns), whole, remove, flats=False)
    return Judged(judged.values.T, judged.flags.T)


def judge_stretch(frames: NDArray, stretch: Stretch, remove: int) -> Judged:
    """Judge each cell's series, and return the stretch's own frames."""
    columns = as_columns(frames)
    shapes = outline(columns)
    values, flags = _judge_columns(columns, shapes, stretch, remove, flats=True)
    held = np.flatnonzero((shapes.lowest == shapes.highest) & (shapes.longest_flat >= FLAT_SAMPLES))
    if len(held):
        moves = shapes.lowest < shapes.highest
        still = np.r_[_at_rest(columns, flags, moves), _at_rest(columns[::-1], flags[::-1], moves)]
        dry = held[dry_throughout(shapes.lowest[held], still, bool(moves.any()))]
        flags[:, dry] = np.where(columns[:, dry] == shapes.lowest[dry], DRY, 0)
        if remove & DRY:
            values = np.require(values, requirements="W")
            values[:, dry] = np.nan
    return Judged(*(part.reshape(frames.shape)[stretch.own] for part in (values, flags)))


def _judge_columns(
    columns: NDArray, shapes: Outline, stretch: Stretch, remove: int, flats: bool
) -> Judged:
    values, flags = columns, np.zeros(columns.shape, np.uint8)
    moves = shapes.lowest < shapes.highest
    if not moves.any():
        return Judged(values, flags)
    moving = np.flatnonzero(moves)
    some = moving[scattered((1, len(moving)), _TYPICAL_CELLS)]
    typical = np.concatenate([series for _, series in tiles(columns, some)])
    sea = _typical_sea(typical.T, typical)
    suspects = np.flatnonzero(moves & _could_be_faulty(shapes, sea, flats))
    for cells, raw in tiles(columns, suspects):
        series = stretch.with_gaps(raw)
        found = stretch.without_gaps(_find(series, sea, flats, stretch.opens_record))
        faulty = found.any(axis=1)
        cells, found, raw = cells[faulty], found[faulty], raw[faulty]
        flags[:, cells] = found.T
        if (found & remove).any():
            values = np.require(values, requirements="W")  # the first time, this copies
            values[:, cells] = _without(raw, stretch.without_gaps(series)[faulty], found, remove).T
    return Judged(values, flags)


def _at_rest(columns: NDArray, flags: NDArray, moves: NDArray) -> NDArray:
    """Return the values at which cells lie still at first, and later move."""
    flat = (columns[:FLAT_SAMPLES] == columns[0]).all(axis=0)
    return columns[0, moves & flat & (flags[0] == 0)]


def _typical_sea(columns: NDArray, trials: Iterable[NDArray]) -> Sea:
    """Measure (time, cell) values, with the sizes of the waves from some trial series.

    Huge spikes hide the usual period, and noise shortens the mean period. The longer is the truer.
    """
    period = usual_period(columns).samples
    scales = [scale for z in trials if (scale := measure(z, Sea(period))).step > 0]
    if not scales:
        return Sea(period)
    sigma, step = np.median([(scale.sigma, scale.step) for scale in scales], axis=0).tolist()
    return Sea(max(period, 2 * np.pi * sigma / step), sigma, step)


def _could_be_faulty(shapes: Outline, sea: Sea, flats: bool) -> NDArray[np.bool_]:
    """Spare the tests those cells, nearly all, in which they could find nothing."""
    jumps = shapes.largest_step > least_jump(sea.least_sigma, sea.least_step)
    towers = shapes.highest - shapes.lowest > TOWERING_SIGMAS * sea.least_sigma
    return jumps | towers | (flats & (shapes.longest_flat >= FLAT_SAMPLES))


def _find(series: NDArray, sea: Sea, flats: bool, opens_record: bool) -> NDArray[np.uint8]:
    """Return the flags of (cell, time) series, and take from them what is not water."""
    flags = np.zeros(series.shape, np.uint8)
    _run_tests(series, sea, flats, opens_record, flags, np.empty(series.shape[1]))
    return flags


@kernel
def _run_tests(
    series: NDArray, sea: Sea, flats: bool, opens_record: bool, flags: NDArray, rest: NDArray
) -> None:
    for cell in range(len(series)):
        z, found = series[cell], flags[cell]
        scale = measure(z, sea)
        if flats:
            find_stuck(z, scale, _range_of(z)[0], opens_record, found)
        find_spikes(z, scale, found)
        find_dropouts(z, scale, found)
        find_spikes(z, scale, found)  # those that a larger fault beside them hid
        if flats:
            _find_cut_offs(z, scale, found)
        for i in range(len(z)):
            rest[i] = z[i]
        if find_towering(rest, scale, TOWERING_SIGMAS, found):
            find_towering(rest, measure(rest, sea), LESSER_SIGMAS, found)


@inline
def _find_cut_offs(z: NDArray, scale: Scale, flags: NDArray) -> None:
    floor, ceiling = _range_of(z)
    below, above = is_cut_off(z, floor, scale), is_cut_off(z, ceiling, scale)
    if above:
        mark_clipped(z, ceiling, flags)
    if below and above:  # a sensor's range has two ends, and a beach has one
        mark_clipped(z, floor, flags)
    elif below:
        take_out_dry(z, floor, flags)


@inline
def _range_of(z: NDArray) -> tuple[float, float]:
    lowest, highest = np.inf, -np.inf
    for value in z:
        lowest = value if value < lowest else lowest
        highest = value if value > highest else highest
    return lowest, highest


def _follow_flats(z: NDArray, flags: NDArray) -> None:
    """Flag a stuck or dry run to its end, through the parts of a series that see nothing else."""
    last_change = np.maximum.accumulate(np.arange(len(z)) * np.r_[True, z[1:] != z[:-1]])
    flags |= flags[last_change] & (STUCK | DRY)


def _without(raw: NDArray, mended: NDArray, flags: NDArray, remove: int) -> NDArray:
    """Mend the spikes and mask the other faults, as far as their bits are in ``remove``."""
    removed = flags & remove
    if not removed.any():
        return raw
    return np.where(removed == 0, raw, np.where(removed == SPIKE, mended, np.nan)).astype(raw.dtype)
