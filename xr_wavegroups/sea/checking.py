"""One pass over a record, to say what is wrong with it."""

import itertools
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..attributes import DESPIKED
from ..execution.frames import per_frame
from ..execution.spans import Span, gather_spans, map_spans
from ..kernels import symptoms
from ..kernels.envelope import envelopes
from ..kernels.gauges import level
from ..kernels.gauges.cells import as_columns
from ..kernels.gauges.mend import mend
from ..kernels.geometry import Geometry
from ..kernels.surface import Surface, prepare
from ..options import EnvelopeOptions
from ..record.grid.layout import Layout
from ..record.record import Record
from . import findings
from .cleaning import has_few_frames, mend_frame, stretches
from .elevation import Elevation
from .report import Report, reading
from .running import WINDOW, timeline
from .watch import FEW_CELLS

_SEA_STATE = 1200.0  # seconds over which Hs is compared


class _Seen(NamedTuple):
    """What is kept of a stretch of time, or of one frame."""

    valid: int
    dry: int
    spikes: int
    largest: float
    moments: NDArray  # (piece, 4, probe): count, mean, variance and squared step
    frame_mean_share: float
    ripples: NDArray  # (2, n): Delaunay heights and elevations at some cells


def check(record: Record) -> Report:
    """Stream through a record. For several records, each finding is given for the first."""
    record.require_elevation("check()")
    grid = record.grid
    if has_few_frames(record):
        kernel = partial(_see_frame, grid.geometry)
        (seen,) = Elevation(record, None).map(kernel, [per_frame(object)])
        seen = seen.transpose(*grid.outer)
    else:
        along, seconds = timeline(record, "check()")
        spans = stretches(along, seconds)
        every = 1 + len(spans) // 8
        for number, span in enumerate(spans):
            spans[number] = Span(span.start, span.stop, (*span.note, number % every == 0))
        see = partial(_see_stretch, _Frames(grid.geometry, along.layout))
        seen = gather_spans(map_spans(see, along, record.values, {}, spans, ((), object)))
    shape = tuple(grid.member_sizes.values())
    parts = np.reshape(seen.values, (*shape, -1))
    found: dict[str, str] = {}
    for member in np.ndindex(shape):
        place = ", ".join(f"{dim} {i}" for dim, i in zip(grid.members, member, strict=True))
        for name, advice in _judge(record, [part[0] for part in parts[member]]).items():
            found.setdefault(name, f"At {place}: {advice}" if parts[..., 0].size > 1 else advice)
    valid = sum(part[0].valid for part in parts.flat)
    return Report(reading(record), found, 1 - valid / record.values.size)


@dataclass(frozen=True, eq=False)
class _Frames:
    geometry: Geometry
    layout: Layout


def _see_stretch(frames: _Frames, stored: NDArray, note: tuple[NDArray, slice, bool]) -> NDArray:
    seconds, own, try_envelopes = note
    mended = mend(stored, np.array(seconds), own)
    seconds, is_series = seconds[own], stored.ndim == 1
    values = mended.frames[:, None, None] if is_series else frames.layout.to_kernel(mended.frames)
    cells = symptoms.probe_cells(values.shape[1:])
    probes = values.reshape(len(values), -1)[:, cells].astype(np.float64)
    pieces = np.array_split(
        probes, max(round(np.ptp(seconds) / WINDOW), 1) if len(probes) > 64 else 1
    )
    pieces = pieces if len(pieces[0]) >= 16 else [probes]
    moments = np.array([(*symptoms.column_moments(p), symptoms.squared_steps(p)) for p in pieces])
    anomaly = [piece - mean for piece, mean in zip(pieces, moments[:, 1], strict=True)]

    share, tried = 0.0, []
    if is_series and try_envelopes:
        line = Geometry((1, len(seconds)), seconds[None], np.zeros((1, 1)), np.ones((1, 1)))
        tried = [_heights(line, np.concatenate(anomaly).T, np.arange(len(seconds)))]
    elif not is_series:
        means = np.array([prepare(frame).level for frame in values], np.float64)
        if (known := ~np.isnan(means)).any():
            share = symptoms.frame_mean_share(
                probes[known], means[known], seconds[known], frames.geometry
            )
        if try_envelopes:
            some = values[:: 1 + len(values) // 32]
            ones = np.ones(len(some))
            sums = level.block_sums(some, ones, ones, np.array([0, len(some)]))[0]
            still = (sums[3] / np.maximum(sums[0], 1)).astype(values.dtype).reshape(some[0].shape)
            tried = [_heights(frames.geometry, frame - still, cells) for frame in some[::8]]
    valid = prepare(as_columns(stored[own])).valid
    ripples = np.concatenate([np.empty((2, 0)), *tried], axis=1)
    out = np.empty(1, object)
    out[0] = [_Seen(valid, *mended[1:], moments, share, ripples)]
    return out


def _see_frame(geometry: Geometry, surface: Surface) -> list[_Seen]:
    mended, cells = mend_frame(geometry, True, surface), symptoms.probe_cells(geometry.shape, 4096)
    probes = (surface.values.take(cells) - surface.level)[None]
    tilt = np.array(symptoms.tilt_share(probes, geometry, cells))
    ripples = _heights(geometry, mended.frames.astype(surface.values.dtype), cells)
    return [_Seen(surface.valid, *mended[1:], tilt, 0.0, ripples)]


def _heights(geometry: Geometry, anomaly: NDArray, cells: NDArray) -> NDArray:
    frame = np.ascontiguousarray(anomaly).view()
    frame.flags.writeable = False
    surface = prepare(frame, 0.0)
    upper, lower = envelopes(surface, geometry, EnvelopeOptions(), None)
    return np.array([(upper - lower).take(cells), frame.take(cells)])


def _judge(record: Record, seen: list[_Seen]) -> dict[str, str]:
    grid, found = record.grid, {}
    valid, dry, spikes = np.sum([part[:3] for part in seen], axis=0).tolist()
    if has_few_frames(record):
        if all(part.moments > 0 for part in seen):
            found["level"] = findings.level(np.mean([part.moments for part in seen]), "A tilt")
    elif valid > dry:
        found = _judge_in_time(record, np.concatenate([part.moments for part in seen]))
        share = float(np.mean([part.frame_mean_share for part in seen]))
        if share > findings.LEAST_SHARE and not record.is_clean:
            found["small_frame"] = findings.small_frame(share)
    if spikes and not record.source.attrs.get(DESPIKED):
        found["spikes"] = findings.spikes(max(part.largest for part in seen), record.units, spikes)
    if dry and not record.is_clean:
        found["dry"] = findings.dry(dry / valid)
    ratio = symptoms.height_ratio(*np.concatenate([part.ripples for part in seen], axis=1))
    if ratio is not None and grid.cells >= FEW_CELLS:
        timed = not has_few_frames(record) and "coarse_time" not in found
        found["ripples"] = findings.ripples(ratio, not grid.axes, timed)
    return found


def _judge_in_time(record: Record, moments: NDArray) -> dict[str, str]:
    """Judge by the moments of a sample of cells in each piece of time."""
    clock = record.grid.clock
    found: dict[str, str] = {}
    count, mean, variance, steps = np.moveaxis(moments, 1, 0)
    count = np.where(count > 0.5 * count.max(axis=1, keepdims=True), count, 0)
    mean, variance = np.nan_to_num(mean), np.nan_to_num(variance)
    correlation = level.lag_correlation(count * variance, count * steps)
    if np.isnan(correlation):
        return found
    if level.is_coarse(correlation, clock.step):
        found["coarse_time"] = findings.coarse_time(clock.step, clock.units)

    rate, samples = level.waves_per_sample(correlation), count.max(axis=1).mean()
    centre = 0.0 if record.is_clean else np.average(mean, weights=count)
    slow = np.average((mean - centre) ** 2, weights=count)
    share = slow / (slow + np.average(variance, weights=count))
    if share > findings.LEAST_SHARE + 2 / (rate * samples) ** 2 + 2 / samples:
        found["level"] = findings.level(share)

    states = max(int(clock.seconds.max() / _SEA_STATE), 1)
    edges = np.linspace(0, len(count), min(states, len(count)) + 1).astype(int)
    in_time = np.array(
        [[w[a:b].sum() for a, b in itertools.pairwise(edges)] for w in (count * variance, count)]
    )
    in_space = np.array([(count * variance).sum(axis=0), count.sum(axis=0)])
    for (squares, total), parts in ((in_space, 1), (in_time, len(edges) - 1)):
        used = (total > 0.5 * total.max()) & (squares > 0)
        hs = 4 * np.sqrt(squares[used] / total[used])
        chance = 1.5 / (rate * len(clock.seconds) / parts)  # the variance of log Hs in a swell
        if len(hs) > 1 and np.log(hs).var() > 0.12**2 + chance:
            low, high = np.percentile(hs, [2, 98])
            found["varying_hs"] = findings.varying_hs(low, high, record.units, parts > 1)
    return found
