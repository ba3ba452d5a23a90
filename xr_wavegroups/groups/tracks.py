"""Following groups through time.

The first pass labels each stretch of frames and keeps only its overlaps, which are small. They are
joined into tracks for the whole record. Labels that carry track numbers take a second pass.
"""

from collections import deque
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .. import arguments
from ..execution.rereading import record_wide
from ..execution.spans import Span, as_frames, gather_spans, map_spans
from ..kernels.regions.labels import Regions
from ..kernels.regions.linking import Links, assign_tracks, find_links
from ..kernels.regions.measure import Columns, Measurer, periods, stack_columns
from ..kernels.regions.tracks import summarise_tracks
from ..record.chunks import chunk_bounds
from ..record.grid.layout import Layout
from .regions import Groups, Labeller, group_regions, locate, only_high
from .tables import Table

_DEFAULT_GAP, _DEFAULT_DURATION = 2, 2  # time steps
_SLACK = 0.4  # of a step, so that jitter in the times decides nothing


class _Stretch(NamedTuple):
    """What is kept of some frames. Regions are numbered from 0 at the first of them."""

    counts: NDArray[np.int32]  # of regions, per frame; -1 for a frame that is all missing
    links: Links
    columns: Columns | None


@dataclass(frozen=True, eq=False)
class _Numbering:
    track: NDArray[np.int32]  # of every region of the record
    first: NDArray[np.intp]  # each frame's first region, then the total


@dataclass(frozen=True, eq=False)
class _Rules:
    seconds: NDArray[np.float64]  # ascending
    longest_link: float
    least_duration: float
    attrs: dict[str, float]


def _rules(groups: Groups, call: str, max_gap: float | None, min_duration: float | None) -> _Rules:
    clock = groups.height.grid.require_movie(call)
    clock.require_ordered(call, 2)
    step = clock.step
    gap = _DEFAULT_GAP * step if max_gap is None else arguments.number("max_gap", max_gap, 0)
    least = _DEFAULT_DURATION * step
    least = least if min_duration is None else arguments.number("min_duration", min_duration, 0)
    attrs = {"max_gap": gap, "min_duration": least}
    seconds = clock.seconds[clock.order]
    return _Rules(seconds, gap + (1 + _SLACK) * step, least - _SLACK * step, attrs)


def _steady_threshold(groups: Groups) -> tuple[xr.Variable, xr.Variable]:
    """Return heights and a threshold that give the same groups, with one threshold a record."""
    values, threshold = groups.height.values, groups.threshold
    if groups.height.grid.time in threshold.dims:
        return only_high(groups.height, threshold).values, xr.Variable((), 0.0)
    return values, threshold


def _stretches(groups: Groups, rules: _Rules, measure: bool) -> xr.Variable:
    """Run the first pass; return an object array, (members..., span), in one chunk a member."""
    grid, (values, threshold) = groups.height.grid, _steady_threshold(groups)
    seconds = rules.seconds
    reach = np.arange(len(seconds)) - seconds.searchsorted(seconds - rules.longest_link)
    spans = [
        Span(start - int(reach[start]), stop, reach[start:stop].tolist())
        for start, stop in chunk_bounds(values, grid, 4 * max(int(reach.max()), 1))
    ]
    degrees = grid.degrees() if measure else None
    kernel = partial(_link, grid.layout, groups.labeller, measure, degrees)
    return gather_spans(
        map_spans(kernel, grid, values, {"threshold": threshold}, spans, ((), object))
    )


def _link(
    layout: Layout,
    labeller: Labeller,
    measure: bool,
    degrees: tuple[NDArray, NDArray] | None,
    frames: NDArray,
    reach: list[int],
    threshold: float,
) -> NDArray:
    """Link each of the last ``len(reach)`` frames to that many frames before it."""
    lead = len(frames) - len(reach)
    past: deque[tuple[Regions, int]] = deque(maxlen=max(reach))  # the latest first
    first, origin, counts, links, tables = 0, 0, [], [], []
    for number, stored in enumerate(frames):
        height = layout.to_kernel(stored)
        regions = labeller.regions(height, threshold)
        if number < lead:
            origin += regions.total
        else:
            measurer = Measurer(regions, labeller.geometry, labeller.periodic)
            earlier = list(past)[: reach[number - lead]]
            links.append(find_links(regions, measurer.weights, first, earlier))
            counts.append(-1 if not regions.total and np.isnan(height).all() else regions.total)
            if measure:
                tables.append(locate(measurer, height, degrees))
        past.appendleft((regions, first))
        first += regions.total
    joined = Links(*(np.concatenate(side) - np.int32(origin) for side in zip(*links, strict=True)))
    out = np.empty(1, object)
    out[0] = _Stretch(
        np.array(counts, np.int32), joined, stack_columns(tables) if measure else None
    )
    return out


def _join(rules: _Rules, stretches: NDArray) -> tuple[NDArray, Links, NDArray]:
    """Return the regions per frame (-1 if it is missing), all links, and each region's track."""
    counts = np.concatenate([stretch.counts for stretch in stretches])
    offsets = np.cumsum([0] + [stretch.counts.clip(0).sum() for stretch in stretches])
    sides = (
        np.concatenate(
            [s.links[side] + np.int32(n) for s, n in zip(stretches, offsets, strict=False)]
        )
        for side in range(2)
    )
    links = Links(*sides)
    return counts, links, assign_tracks(counts.clip(0), links, rules.seconds, rules.least_duration)


def label_groups(
    groups: Groups, track: bool, max_gap: float | None, min_duration: float | None
) -> xr.DataArray:
    """Label each region with its track's number, or without ``track`` frame by frame."""
    if not arguments.flag("track", track):
        if max_gap is not None or min_duration is not None:
            raise ValueError("max_gap and min_duration are for tracking. Pass track=True as well.")
        return group_regions(groups)
    rules = _rules(groups, "group_regions(track=True)", max_gap, min_duration)
    height, grid = groups.height, groups.height.grid
    numbering = xr.apply_ufunc(
        partial(_numbering, rules),
        _stretches(groups, rules, measure=False),
        input_core_dims=[["span"]],
        dask="parallelized",
        dask_gufunc_kwargs={"meta": np.empty(0, object)},
    )
    values, threshold = _steady_threshold(groups)
    spans = [
        Span(start, stop, start, stop - start) for start, stop in chunk_bounds(values, grid, 1)
    ]
    kernel, shape = (
        partial(_renumber, grid.layout, groups.labeller),
        tuple(grid.frame_sizes.values()),
    )
    labels = map_spans(
        kernel,
        grid,
        values,
        {"threshold": threshold, "numbering": record_wide(numbering)},
        spans,
        (shape, np.int32),
    )
    return height.frame_result(
        "tracked_regions", as_frames(labels, grid), groups.attrs | rules.attrs
    )


def _numbering(rules: _Rules, stretches: NDArray) -> NDArray:
    out = np.empty(stretches.shape[:-1], object)
    for member in np.ndindex(out.shape):
        counts, _, track = _join(rules, stretches[member])
        out[member] = _Numbering(track, np.r_[0, np.cumsum(counts.clip(0))])
    return out


def _renumber(
    layout: Layout,
    labeller: Labeller,
    frames: NDArray,
    start: int,
    threshold: float,
    numbering: _Numbering,
) -> NDArray:
    out = np.empty(frames.shape, np.int32)
    for number, stored in enumerate(frames):
        image, cells, labels, total = labeller.regions(layout.to_kernel(stored), threshold)
        first, stop = numbering.first[start + number : start + number + 2]
        if total != stop - first:
            raise RuntimeError(
                "The data changed between the two passes of tracking. Save or .persist() it first."
            )
        image.put(cells, numbering.track[first:stop].take(labels - 1))
        out[number] = layout.from_kernel(image)
    return out


def group_tracks(groups: Groups, max_gap: float | None, min_duration: float | None) -> xr.Dataset:
    """Return a row per track."""
    rules = _rules(groups, "group_tracks()", max_gap, min_duration)
    grid = groups.height.grid
    stretches = _stretches(groups, rules, measure=True).values
    parts = np.empty(stretches.shape[:-1], object)
    for member in np.ndindex(parts.shape):
        parts[member] = _summarise(groups.labeller, rules, stretches[member])
    table = Table(groups.height, "track", xr.Variable(grid.members, parts), grid.members)
    stored = np.arange(len(rules.seconds))[grid.clock.order]
    table.add_times("start", stored[table.columns.pop("first_frame")])
    return table.dataset(groups.attrs | rules.attrs, time=grid.clock.units)


def _summarise(labeller: Labeller, rules: _Rules, stretches: NDArray) -> Columns:
    counts, links, track = _join(rules, stretches)
    regions = stack_columns([stretch.columns for stretch in stretches])
    regions["frame"] = np.repeat(np.arange(len(counts), dtype=np.int32), counts.clip(0))
    repeats = periods(labeller.geometry) if labeller.periodic else None
    columns = summarise_tracks(track, regions, links, rules.seconds, repeats)
    first = columns.pop("first_region")
    columns |= {name: regions[name][first] for name in ("longitude", "latitude") if name in regions}

    # The record also breaks off wherever frames are dropped or blank for longer than a link spans.
    seen = np.flatnonzero(counts >= 0)
    breaks = np.diff(rules.seconds[seen], prepend=-np.inf, append=np.inf) > rules.longest_link
    columns["cut_by_record"] = np.isin(columns["first_frame"], seen[breaks[:-1]])
    columns["cut_by_record"] |= np.isin(columns.pop("last_frame"), seen[breaks[1:]])
    return {"track": np.arange(1, len(first) + 1, dtype=np.int32), **columns}
