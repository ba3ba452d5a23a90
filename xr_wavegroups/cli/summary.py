"""The table with a row for each burst or station."""

import numpy as np
import xarray as xr

from ..groups.tables import Table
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
    if not _is_named_by_its_start(record):
        table.add_times("start", np.full(rows.size, grid.clock.seconds.argmin()))
    result = table.dataset({"threshold": threshold})
    return result.assign_coords(row=("row", np.arange(rows.size), record.describe("region")))


def _missing_fraction(record: Record) -> xr.Variable:
    """Count dropped samples as well as NaN."""
    return 1 - record.values.count(record.grid.dims) / record.grid.geometry.shape[1]


def _is_named_by_its_start(record: Record) -> bool:
    """Whether bursts are listed along dates, beside which their clock holds mere offsets."""
    grid = record.grid
    listed = (grid.coords[dim] for dim in grid.members if dim in grid.coords)
    return any(map(holds_dates, listed))
