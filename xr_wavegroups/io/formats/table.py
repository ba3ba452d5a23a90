"""Tables of gauges: which column is time, and which are elevations."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...errors import warn
from ...record.candidates import is_usual_name
from ...record.grid.clock import seconds_per_unit
from ...record.grid.roles import is_counter, role_of
from ...record.units import METRES, SECONDS, metres_in, plain_unit, unit_in_name
from ...record.values import SENTINELS
from ..hints import Hints, apply_hints, with_axes
from . import text
from .stamps import is_stamp, read_stamps

_OTHER = re.compile(
    r"(.*[ _])?(temp|batt|volt|press|flag|qc|qual|status|wind|speed|dir|salin|depth|unnamed).*"
    r"|id|index|i|n|no|nr|record|row|sample|scan|u|v|w|p|out[xy]|"
)
_CALENDAR = ("year", "month", "day", "hour", "minute", "second")


class _Column(NamedTuple):
    name: str  # its heading without the unit, or its number from 1
    unit: str | None
    cells: pd.Series
    values: pd.Series | None  # None if it is text


def matches(path: Path, head: bytes) -> bool:
    """Whether the file is text with rows of numbers."""
    return text.has_rows(text.decode(head) or "")


def read(path: Path, hints: Hints) -> xr.DataArray:
    """Return one gauge's series, or several along ``station``."""
    table = text.parse(path)
    columns = _columns(table, path)
    if hints.dims is not None and "t" not in hints.dims[:1] and not table.headings:
        values = np.squeeze([c.values for c in columns if c.values is not None]).T
        array = xr.DataArray(values, dims=hints.names_for(path, values.shape), name="eta")
        return apply_hints(with_axes(array, hints, path), hints, path)

    times, columns = _take_time(columns, bool(table.headings), hints, path)
    gauges = _gauges(columns, bool(table.headings), hints, path)
    units = {gauge.unit for gauge in gauges if gauge.unit}
    unit = units.pop() if len(units) == 1 else "m" if units else None
    values = np.transpose([_elevations(gauge, unit, path) for gauge in gauges])
    if len(gauges) == 1:
        array = xr.DataArray(
            values[:, 0], dims="t", name=gauges[0].name if table.headings else "eta"
        )
    elif hints.dims is not None and "station" not in hints.dims:
        array = xr.DataArray(values, dims=hints.names_for(path, values.shape), name="eta")
    else:
        array = xr.DataArray(values, {"station": [g.name for g in gauges]}, ("t", "station"), "eta")
    array.attrs = {"units": unit} if unit else {}
    if times is not None:
        if (untimed := times.isna().to_numpy()).any():
            warn(
                f"{path} has no readable time in {untimed.sum()} row(s), first line "
                f"{times.index[untimed.argmax()]}. They are dropped."
            )
        array = array.assign_coords(t=times.to_numpy()).isel(t=~untimed)
    return apply_hints(with_axes(array, hints, path), hints, path)


def _columns(table: text.Text, path: Path) -> list[_Column]:
    headings, units = list(table.headings), list(table.units)
    if len(headings) == len(table.columns) - 1 and all(map(is_stamp, table.columns[:2])):
        headings.insert(0, "date")  # one heading over a date and a time
        units[:0] = [""] * bool(units)
    elif headings and table.delimiter == " " and len(headings) < len(table.columns):
        headings = []  # a title
    if not headings and re.fullmatch(r"sta_\d+", path.name):  # a FUNWAVE-TVD station
        headings = ["time", "eta (m)"]
    columns = []
    for number, cells in enumerate(table.columns):
        heading = (
            headings[number] if number < len(headings) else "" if headings else str(number + 1)
        )
        bracketed = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", heading)
        unit = unit_in_name(heading, METRES | SECONDS)
        name = bracketed[1] if bracketed else heading[: -len(unit) - 1] if unit else heading
        unit = unit or plain_unit(
            bracketed[2] if bracketed else "".join(units[number : number + 1])
        )
        values = None if is_stamp(cells) else text.as_numbers(cells, path, table.delimiter)
        columns.append(_Column(name, unit, cells, values))
    return columns


def _take_time(
    columns: list[_Column], named: bool, hints: Hints, path: Path
) -> tuple[pd.Series | None, list[_Column]]:
    """Return the times, as dates or seconds, and the other numeric columns."""
    numeric = {i: c for i, c in enumerate(columns) if c.values is not None}
    calendar = {c.name.lower(): i for i, c in numeric.items() if c.name.lower() in _CALENDAR}
    clocks = [
        i
        for i, c in numeric.items()
        if role_of(c.name) == "t"
        or (c.unit or "").lower() in SECONDS
        or c.name.lower() in ("tsec", "sec", "epoch", "datenum")
    ]
    first = next(iter(numeric.values()), None)
    stamps = [column.cells for column in columns if is_stamp(column.cells)]
    if (
        first
        and len(numeric) > 1
        and not (clocks or stamps or calendar)
        and _counts_up(first.values)
    ):
        clocks = [next(iter(numeric))]
        if hints.dt is None and (pd.Series(first.values).diff().dropna() == 1).all():
            warn(
                f"The first column of {path} counts in ones, and is taken as seconds. If it is "
                "not, pass dt= (--dt)."
            )
    others = [c for i, c in numeric.items() if i not in (*clocks, *calendar.values())]
    if hints.dt is not None and (stamps or calendar):
        return None, others
    if len(calendar) == len(_CALENDAR):
        parts = pd.DataFrame({name: columns[i].values for name, i in calendar.items()})
        return pd.to_datetime(parts, errors="coerce"), others
    if stamps and (not clocks or not stamps[-1].duplicated().any()):
        return read_stamps(stamps, path), others
    clocks = [i for i in clocks if not is_counter(columns[i].name, xr.Variable((), 0))]
    if not clocks:
        return None, others
    clock = columns[min(clocks, key=lambda i: "time" not in columns[i].name.lower())]
    assert clock.values is not None
    if hints.dt is not None and (clock.values.diff().dropna() == 1).all():
        return None, others
    attrs = {"units": clock.unit} if (clock.unit or "").lower() in SECONDS else {}
    stored = xr.Variable("t", clock.values.to_numpy(), attrs)
    if clock.unit and not attrs and clock.unit.lower() not in ("utc", "gmt"):
        raise ValueError(
            f"The times of {path} are in {clock.unit!r}, which is not known. Pass dt= (--dt) or "
            "rename the column."
        )
    return clock.values * (
        seconds_per_unit("millis" if clock.name == "millis" else "t", stored) or 1
    ), others


def _counts_up(values: pd.Series | None) -> bool:
    steps = pd.Series(values).dropna().diff().dropna()
    return bool((steps >= 0).mean() > 0.99 and steps.sum() > 0)


def _gauges(columns: list[_Column], named: bool, hints: Hints, path: Path) -> list[_Column]:
    if hints.variable is not None:
        wanted = re.sub(r"\s*[(\[].*", "", str(hints.variable))
        chosen = [c for c in columns if wanted in (c.name, f"{c.name}_{c.unit}")]
    else:
        lengths = [c for c in columns if c.unit is None or metres_in(c.unit)]
        lengths = [
            c for c in lengths if not _OTHER.fullmatch(c.name.lower()) and not role_of(c.name)
        ]
        chosen = [c for c in lengths if is_usual_name(re.sub(r"[ _]?\d+$", "", c.name))]
        chosen = chosen or [c for c in lengths if c.unit] or lengths
    if not chosen:
        fault = (
            f"has no variable {hints.variable!r}"
            if hints.variable
            else "has no column known to be an elevation"
        )
        remedy = f"Name one of {[c.name for c in columns]} with variable= (--variable)."
        remedy = remedy if columns else "Beside its times, no column holds plain numbers like -0.5."
        raise ValueError(f"{path} {fault}. {remedy}")
    if not named and hints.dims is None and len(chosen) > 32:
        hints.require(path, "dims")  # so many columns are more likely a frame than gauges
    return chosen


def _elevations(gauge: _Column, unit: str | None, path: Path) -> np.ndarray:
    assert gauge.values is not None
    if (words := text.stray_words(gauge.cells, gauge.values)).size:
        warn(
            f"{path} has {words.size} value(s) that are no numbers, first {words.iloc[0]!r} in "
            f"line {words.index[0]}. They count as missing."
        )
    values = gauge.values.to_numpy()
    stand_in = np.isin(values, [*SENTINELS, -99, -99.9, -99.99])
    usual = np.abs(values[~stand_in & ~np.isnan(values)]).max(initial=0)
    values = np.where(stand_in & (np.abs(values) > 2 * usual), np.nan, values)
    if gauge.unit and unit and gauge.unit != unit:
        return values * (metres_in(gauge.unit) or np.nan) / (metres_in(unit) or np.nan)
    return values
