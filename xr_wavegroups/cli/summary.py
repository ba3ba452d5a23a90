"""The table with a row for each burst or station."""

import numpy as np
import xarray as xr

from ..groups.tables import Table
from ..kernels.surface import LARGEST_VALUE
from ..record.grid.roles import holds_dates
from ..record.record import Record, as_record

_OF_THE_SPECTRUM = ("hs", "tp", "tm02")
_OF_THE_WAVES = (
    "h13",
    "hmax",
    "tz",
    "threshold_height",
    "mean_run_length",
    "kimura_run_length",
    "height_correlation",
    "groupiness_factor",
)


def require_series(record: Record) -> None:
    """Refuse a record that has no such table."""
    if record.grid.axes:
        raise ValueError(
            "--summary-table has a row for each burst or station, but these are frames over "
            f"{record.grid.dims}. Use --regions-table or --tracks-table."
        )
    record.grid.require_even("--summary-table")
    if record.grid.clock.units != "s":
        raise ValueError("--summary-table gives periods, but this record has no times. Pass --dt.")


def summary_table(
    elevation: xr.DataArray,
    threshold: float,
    hs: float | xr.DataArray | None,
    mean_level: float | None,
) -> xr.Dataset:
    """Compute each series' sea state and run statistics. ``hs`` only sets the runs' threshold."""
    record, w = as_record(elevation), elevation.wavegroups
    grid = record.grid
    state = w.sea_state().compute()
    runs = w.run_statistics(threshold, hs=hs, mean_level=mean_level)
    numbers = {name: state[name].variable for name in _OF_THE_SPECTRUM}
    numbers |= {name: runs[name].variable for name in _OF_THE_WAVES}
    numbers["missing_fraction"] = _missing_fraction(record).compute()
    in_order = {name: n.set_dims(grid.member_sizes).values for name, n in numbers.items()}

    rows = np.empty(tuple(grid.member_sizes.values()), object)
    for member in np.ndindex(rows.shape):
        rows[member] = {name: np.array([values[member]]) for name, values in in_order.items()}
    table = Table(record, "row", xr.Variable(grid.members, rows), grid.members)
    table.add_times("start", np.full(rows.size, grid.clock.seconds.argmin()))
    result = table.dataset({"threshold": threshold})
    if (dates := _start_dates(record)) is not None:
        result["start"] = "row", dates.set_dims(grid.member_sizes).values.ravel()
    result["start"].attrs["long_name"] = "time of the first sample"
    return result.assign_coords(row=("row", np.arange(rows.size), record.describe("region")))


def _missing_fraction(record: Record) -> xr.Variable:
    """Count dropped samples and fill values as well as NaN."""
    known = (abs(record.values) < LARGEST_VALUE).sum(record.grid.dims)
    return 1 - known / record.grid.geometry.shape[1]


def _start_dates(record: Record) -> xr.Variable | None:
    """Return when each series starts, if dates stand beside a clock that only counts seconds."""
    grid = record.grid
    dated = {n: c for n, c in grid.coords.items() if holds_dates(c) and c.dtype.kind != "m"}
    for coord in dated.values():
        if grid.clock.dim in coord.dims:
            return coord.isel({grid.clock.dim: int(grid.clock.seconds.argmin())})
    return next((dated[dim] for dim in grid.members if dim in dated), None)
