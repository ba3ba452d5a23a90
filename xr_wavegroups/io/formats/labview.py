"""LabVIEW's measurement files (.lvm), which have the units and the time step in their headings."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from ...errors import warn
from ..hints import Hints
from ..tables.block import block_under, first_lines, no_rows
from ..tables.columns import Table
from ..tables.headings import headings_from
from ..tables.lines import fields_of, starts_with
from ..tables.rows import read_table
from ..tables.series import as_series

_X = "X_Value"  # heads the first column; with "X_Columns Multi", one before each channel


def matches(path: Path, head: bytes) -> bool:
    """The format names itself."""
    return starts_with(head, "LabVIEW Measurement")


def read(path: Path, hints: Hints) -> xr.DataArray:
    """Return one channel's series, or several along ``station``."""
    lines = first_lines(path)
    delimiter = "," if "," in lines[0] else "\t"
    above = [fields_of(line, delimiter) for line in lines]
    # Without a header for its segments, a file may lack the line of names too.
    ends = [at for at, line in enumerate(lines) if line.startswith("***End_of_Header***")]
    named = [at for at, fields in enumerate(above) if fields[:1] == [_X]]
    if not (named or ends):
        raise no_rows(path)
    last = named[0] if named else ends[0]
    tags = {fields[0]: fields for fields in above[: last + 1] if fields}  # each cell over a column

    names = {at: "time" if name == _X else name for at, name in enumerate(tags.get(_X, []))}
    units = {at: unit for at, unit in enumerate(tags.get("Y_Unit_Label", [])) if at}
    block = block_under(lines, last + 1, delimiter, path)
    table = read_table(path, block, headings_from(names, units))
    has_segments = table.columns[0].words.isin(set(tags)).any()
    table = _without_segment_headers(table, set(tags))
    if table.columns[0].values.isna().all():  # "X_Columns No"
        table = _with_times(table, tags)
        if has_segments:
            warn(f"{path} has several segments and no X column, so they are joined end to end.")
    return as_series(table, hints)


def _without_segment_headers(table: Table, tags: set[str]) -> Table:
    """Each write may repeat the header, with a new time in it."""
    first = table.columns[0]
    return table.rows(~first.values.index.isin(first.words.index[first.words.isin(tags)]))


def _with_times(table: Table, tags: dict[str, list[str]]) -> Table:
    """Fill the empty first column from the start and the step, if all channels share them."""
    starts, steps = (
        {float(cell.replace(",", ".")) for cell in tags.get(tag, [])[1:] if cell}
        for tag in ("X0", "Delta_X")
    )
    if len(steps) != 1:
        return table
    first, *others = table.columns
    seconds = min(starts, default=0.0) + steps.pop() * np.arange(len(first.values))
    times = replace(first, name="time", unit="s", first=(), values=first.values.fillna(0) + seconds)
    return replace(table, columns=[times, *others])
