"""The highest distinct crests of a record.

One wave is a crest's whole life: the cells that it raises above a level, joined in space and time.
"""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..execution.frames import map_frames, per_frame
from ..kernels.gauges.waves import highest_crests
from ..kernels.regions.measure import Columns, Measurer, stack_columns
from ..kernels.triangulation.mesh import components
from ..record.record import Record
from .gauged import Gauge, highest_waves
from .linking import join_stretches, link_stretches, tracking_rules
from .regions import Groups, Labeller


def crests_of_series(anomaly: Record, band: float, count: int, ranking: Gauge | None) -> Columns:
    """Return a row for each of the highest waves by a gauge's heights, or without one by crest."""
    grid = anomaly.grid
    z = grid.layout.to_kernel(anomaly.values.values)[0]
    if ranking is None:
        tops = highest_crests(z, band, count)
    else:
        tops = highest_waves(z, grid.geometry.x[0], ranking, count)
    padded = np.pad(z, 1, constant_values=np.nan)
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


def crests_of_frames(anomaly: Record, level: float, slopes: NDArray, count: int) -> Columns:
    """Return a row for each of the highest crests that reach ``level``, at its highest sample."""
    grid = anomaly.grid
    labeller, total = Labeller(grid.geometry, False), grid.sizes.get(grid.time, 1)
    if total == 1:
        frames = {"anomaly": anomaly.values}
        kernel = partial(_frame_tops, labeller)
        (parts,) = map_frames(kernel, grid, frames, {"level": level}, [per_frame(object)])
        rows = stack_columns(list(np.ravel(parts.values)))
        rows["frame"], links, seconds = 0 * rows["cell"], np.empty((2, 0), np.intp), np.zeros(1)
    else:
        groups = Groups(anomaly, xr.Variable((), level), xr.Variable((), 0.0), labeller, None, {})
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
