"""The largest distinct waves of a record.

One wave is a crest's whole life: the cells that it raises above a level, joined in space and time.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .. import arguments
from ..execution.frames import map_frames, per_frame
from ..kernels.gauges.waves import DEAD_BAND, highest_crests, wave_at
from ..kernels.regions.measure import Columns, Measurer, stack_columns
from ..kernels.triangulation.mesh import components
from ..quality.level import default_averaging
from ..quality.watching import watch
from ..record.record import Record, as_record
from ..sea.elevation import with_level
from ..sea.hs import hs_coords, pooled_hs
from ..sea.peak import peak_period
from ..sea.running import about_running_mean, has_few_frames, running
from .expected import expected_crests, slopes_and_box
from .linking import join_stretches, link_stretches, tracking_rules
from .regions import Groups, Labeller
from .tables import Table

_LEVELS = (0.5, 0.25, 0.125)  # of Hs; a lower one is tried if too few waves reach the higher
_FEWEST_SAMPLES = 3.5  # to a peak period; with fewer, no wave can be followed in time
_CONTEXT = 3  # peak periods on either side of a crest, in which its wave is sought


def extremes(record: Record, count: int) -> xr.Dataset:
    """Return a row for each of the highest waves, of each member."""
    record.require_elevation("extremes()")
    count, grid = arguments.whole("count", count, 1), record.grid
    if not grid.members:
        return _of_one_record(record, count)
    dim, source = grid.members[0], record.source
    parts = [extremes(as_record(source.isel({dim: i})), count) for i in range(grid.sizes[dim])]
    joined = xr.concat(
        parts, dim, data_vars="all", join="outer", fill_value={"touches_edge": False}
    )
    return joined.assign_coords(record.member_coords())


def _of_one_record(record: Record, count: int) -> xr.Dataset:
    grid, timed = record.grid, not has_few_frames(record)
    later_frames = watch(record, own_level=record.is_clean or not timed, now=True).later_frames
    if timed:
        fits = running(record, "extremes()", default_averaging(grid.clock.step))
        sea = replace(about_running_mean(fits, None), watch=later_frames)
    else:
        sea = replace(with_level(record, None), watch=later_frames)
    anomaly = record.with_values(sea.above_level())
    numbers = {"hs": pooled_hs(hs_coords(sea), record), "period": xr.Variable((), np.nan)}
    if timed:
        numbers["period"] = peak_period(sea, grid.clock.step)
    hs, period = map(float, xr.Dataset(numbers).compute().values())
    slopes, sides = slopes_and_box(anomaly, period)

    if grid.axes:
        for level in _LEVELS:
            rows = _in_frames(anomaly, level * np.nan_to_num(hs), slopes, count)
            if len(rows["crest"]) == count:
                break
    else:
        anomaly = anomaly.with_values(anomaly.values.compute())
        rows = _in_series(anomaly, DEAD_BAND * hs / 4, count)
    cells, frames = rows.pop("cell"), rows.pop("frame")
    unknown = np.full((len(cells), 2), np.nan)
    resolved = timed and period > _FEWEST_SAMPLES * grid.clock.step
    waves = _waves(anomaly, cells, frames, period, DEAD_BAND * hs / 4) if resolved else unknown
    rows |= {"height": waves[:, 0], "period": waves[:, 1]}
    for name, values in zip(("longitude", "latitude"), grid.degrees() or (), strict=False):
        rows[name] = values.take(cells)
    rows["touches_edge"] = rows.pop("touches_edge")

    table = Table(record, "rank", xr.Variable((), np.array(rows, object)), ())
    table.add_times("t", frames)
    result = table.dataset({}, time=grid.clock.units if timed else "s")
    result["touches_edge"].attrs["long_name"] = "whether the crest is at an edge, a gap or an end"
    rank = ("rank", np.arange(1, len(cells) + 1, dtype=np.int32), record.describe("rank"))
    return result.assign_coords(rank=rank).assign(
        expected_crests(anomaly, hs, period, slopes, sides)
    )


def _in_series(anomaly: Record, band: float, count: int) -> Columns:
    grid = anomaly.grid
    z = grid.layout.to_kernel(anomaly.values.values)[0]
    tops, padded = highest_crests(z, band, count), np.pad(z, 1, constant_values=np.nan)
    edge = np.isnan(padded[tops] + padded[tops + 2])
    return {
        "crest": z[tops],
        "touches_edge": edge,
        "cell": 0 * tops,
        "frame": grid.stored_cells()[tops],
    }


def _tops(measurer: Measurer, anomaly: NDArray) -> Columns:
    top = measurer.tops(anomaly)
    cells, edge = measurer.regions.cells[top], measurer.exposed(np.isnan(anomaly))[top]
    return {"crest": anomaly.take(cells), "touches_edge": edge, "cell": cells}


def _frame_tops(labeller: Labeller, anomaly: NDArray, level: float) -> Columns:
    return _tops(Measurer(labeller.regions(anomaly, level), labeller.geometry, False), anomaly)


def _in_frames(anomaly: Record, level: float, slopes: NDArray, count: int) -> Columns:
    grid = anomaly.grid
    labeller, total = Labeller(grid.geometry, False, 0.0), grid.sizes.get(grid.time, 1)
    if total == 1:
        frames = {"anomaly": anomaly.values}
        kernel = partial(_frame_tops, labeller)
        (parts,) = map_frames(kernel, grid, frames, {"level": level}, [per_frame(object)])
        rows = stack_columns(list(np.ravel(parts.values)))
        rows["frame"], links, seconds = 0 * rows["cell"], np.empty((2, 0), np.intp), np.zeros(1)
    else:
        groups = Groups(anomaly, xr.Variable((), level), labeller, None, {})
        rules = tracking_rules(groups, "extremes()", 0, 0)
        whole = join_stretches(link_stretches(groups, rules, _tops).values)
        rows, links, seconds = whole.columns or {}, np.array(whole.links), rules.seconds
        rows["touches_edge"] |= (rows["frame"] == 0) | (rows["frame"] == total - 1)
    points = grid.geometry.positions()[rows["cell"]]
    near = _near(points, seconds[rows["frame"]], slopes, grid.clock.step if total > 1 else 1.0)
    wave = components(len(points), np.concatenate([links, near], axis=1))
    order = np.argsort(-rows["crest"], kind="stable")
    best = order[np.sort(np.unique(wave[order], return_index=True)[1])[:count]]
    rows = {
        name: values[best]
        for name, values in ({"x": points[:, 0], "y": points[:, 1]} | rows).items()
    }
    if total > 1:
        rows["frame"] = np.arange(total)[grid.clock.order][rows["frame"]]
    return rows


def _near(points: NDArray, seconds: NDArray, slopes: NDArray, step: float) -> NDArray:
    """Pair crests that are one although they do not overlap: they flicker, or outrun the frames."""
    wavenumber, frequency = np.sqrt([slopes[0, 0] + slopes[1, 1], slopes[2, 2]])
    if not wavenumber > 0:
        return np.empty((2, 0), np.intp)
    frequency = min(frequency, np.pi / step)
    phases = np.c_[points * wavenumber, seconds * frequency]  # in radians
    longest = max(1.4 * step * frequency, np.pi / 4)
    pairs = KDTree(phases).query_pairs(1 + 2 * longest, p=np.inf, output_type="ndarray").T
    apart = phases[pairs[0]] - phases[pairs[1]]
    wait = np.abs(apart[:, 2])
    return pairs[:, (wait <= longest) & (np.hypot(*apart[:, :2].T) < 1 + 1.5 * wait)]


def _waves(anomaly: Record, cells: NDArray, frames: NDArray, period: float, band: float) -> NDArray:
    """Return (height, period) of each crest's wave, from the time series at its cell."""
    grid, clock = anomaly.grid.along_time(), anomaly.grid.clock
    reach = int(_CONTEXT * np.nan_to_num(period) / clock.step) + 8
    stored = anomaly.grid.stored_cells()[cells] if anomaly.grid.axes else cells
    parts = {}
    for number, (cell, frame) in enumerate(zip(stored, frames, strict=True)):
        place = np.unravel_index(cell, tuple(grid.frame_sizes.values())) if grid.dims else ()
        index = {
            **dict(zip(grid.dims, place, strict=True)),
            clock.dim: slice(max(frame - reach, 0), frame + reach),
        }
        parts[number] = (f"time{number}", anomaly.values.isel(index).data)
    waves = np.empty((len(frames), 2))
    for number, series in enumerate(xr.Dataset(parts).compute().values()):
        frame = frames[number]
        seconds = clock.seconds[max(frame - reach, 0) : frame + reach][clock.order]
        crest = int(seconds.searchsorted(clock.seconds[frame]))
        waves[number] = wave_at(series.values[clock.order], seconds, crest, band)
    return waves
