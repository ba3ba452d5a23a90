"""Which columns of a table are its time."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...errors import warn
from ...record.units import SECONDS
from ..hints import Hints
from .cells import is_stamp
from .columns import Column, Table, call_for, listed
from .counts import PACKED_CLOCK, as_seconds, counts_in_ones, rises, steps_evenly
from .names import Meaning, family_of
from .split_dates import Calendar, find_calendar
from .stamps import (
    DAY,
    DayOrMonthError,
    are_compact,
    counted_on,
    is_time_of_day,
    read_dates,
    read_times_of_day,
)

MOST_FALSE_ROWS = 4  # of numbers that are no samples, such as the gauges' x, y and z

_CLEARLY_FINER = 1.1  # times as many distinct values, for one clock to be preferred to another


@dataclass(frozen=True)
class Times:
    """The time of each row, and where it came from."""

    seconds: pd.Series  # NaN where a row has none
    columns: tuple[Column, ...]
    form: str  # for the report: "dates", "s", ...
    origin: pd.Timestamp | None = None  # the date of 0 s, if the table has dates
    rounding: float = 0.0  # seconds in the last digit of day numbers

    @property
    def is_whole_days(self) -> bool:
        """Whether these are dates without a time of day."""
        return self.origin is not None and not (self.seconds % DAY).any()

    def plus(self, finer: "Times") -> "Times":
        """Add a clock that counts from each of these times."""
        seconds = self.seconds + finer.seconds
        return replace(self, seconds=seconds, columns=self.columns + finer.columns)


def find_times(table: Table, hints: Hints) -> tuple[Times | None, list[Column]]:
    """Return the times, if the table has any, and the columns that are left for the gauges."""
    named = None if hints.time is None else _named_column(table, hints)
    dated = _dates(table, hints, named)
    free = [c for c in table.columns if c.is_numeric and not (dated and c in dated.columns)]
    if named is not None and named in free:
        clocks = [_numbers(named, table)]
    else:
        clocks = _named_clocks(free, table, hints)
        if not clocks and (dated is None or dated.is_whole_days):
            clocks = _unnamed_clock(free, table, hints)

    if dated is not None and dated.is_whole_days and clocks and clocks[0].form == PACKED_CLOCK:
        clocks = [dated.plus(replace(clocks[0], seconds=clocks[0].seconds % DAY))]
    elif dated is not None and named not in free:
        clocks = [dated, *clocks]
    times = _finest(clocks) if clocks else None
    return times, [c for c in table.columns if times is None or c not in times.columns]


def own_clock(gauges: list[Column], times: Times, table: Table) -> Column | None:
    """In "t1, eta1, t2, eta2", return the gauges' column of times if another was taken."""
    taken = times.columns[0]
    clocks = [c for c in table.columns if c.name and family_of(c.name) == family_of(taken.name)]
    if len(clocks) < 2 or clocks[1].number == clocks[0].number + 1:
        return None
    own = [next((c for c in clocks[::-1] if c.number < gauge.number), taken) for gauge in gauges]
    if not _are_alike(own):
        raise table.refusal(
            f"has other times for each of the columns {listed(gauges)}",
            f"Open one at a time, as with {call_for('variable', gauges[:1])}.",
        )
    return None if _are_alike([taken, own[0]]) else own[0]


def _named_column(table: Table, hints: Hints) -> Column:
    column = table.find([hints.time], "time")[0]
    if not column.is_numeric and not _holds_stamps(column):
        raise table.refusal(
            f"has neither numbers nor dates in column {column}",
            "Name another with time= (--time), or pass the step as dt= (--dt).",
        )
    return column


def _holds_stamps(column: Column) -> bool:
    if column.is_numeric or column.words.empty:
        return False
    return is_stamp(_usual_cell(column)) or are_compact(column.first)


def _usual_cell(column: Column) -> str:
    return column.words.iloc[:99].sort_values().iloc[min(len(column.words), 99) // 2]


def _dates(table: Table, hints: Hints, named: Column | None) -> Times | None:
    """Join a date to a time of day. Each may be text, or be split over columns."""
    stamps = sorted(filter(_holds_stamps, table.columns), key=lambda column: column is not named)
    day = next((c for c in stamps if not is_time_of_day(_usual_cell(c))), None)
    clock = next((c for c in stamps if is_time_of_day(_usual_cell(c))), None)
    try:
        calendar = find_calendar(table)
    except DayOrMonthError as error:
        _require_step(error, table, hints)
        calendar = Calendar({})
    used = [column for column in (day, clock, *calendar.parts.values()) if column is not None]
    if not used:
        return None
    lines = used[0].values.index
    if clock is None:
        seconds = calendar.seconds()
    else:
        seconds = read_times_of_day(_with_half_day(clock, table)).reindex(lines)

    try:
        days = calendar.days() if day is None else read_dates(day.words).reindex(lines)
    except DayOrMonthError as error:
        _require_step(error, table, hints)
        days = None  # the times of day still show where the record pauses
        if seconds is None and day is not None:
            seconds = read_times_of_day(day.words).reindex(lines)

    if days is None or days.isna().all():
        if seconds is None or seconds.isna().all():
            return None
        return Times(counted_on(seconds), tuple(used), "times of day")
    origin = days.min().normalize()
    since = (days - origin).dt.total_seconds()
    dates = Times(since, tuple(used), "dates", origin)
    if seconds is not None and dates.is_whole_days:
        return replace(dates, seconds=since + seconds)
    return dates


def _require_step(doubt: DayOrMonthError, table: Table, hints: Hints) -> None:
    if hints.dt is None:
        raise ValueError(
            f"In {table.path}, {doubt}. Save the dates as year-month-day, or pass dt= (--dt) to "
            "do without them."
        ) from None


def _with_half_day(clock: Column, table: Table) -> pd.Series:
    """Between spaces, AM or PM is a column of its own."""
    for after in table.columns[clock.number : clock.number + 1]:
        if after.first and after.first[0].upper() in ("AM", "PM"):
            return (clock.words + after.words).dropna()
    return clock.words


def _numbers(column: Column, table: Table) -> Times:
    seconds = as_seconds(column, table)
    return Times(seconds.values, (column,), seconds.unit, rounding=seconds.rounding)


def _named_clocks(columns: list[Column], table: Table, hints: Hints) -> list[Times]:
    """List the columns named as times, and those in a unit of time that count up."""

    def is_clock(column: Column) -> bool:
        has_unit = (column.unit or column.name).lower() in SECONDS and column.name.lower() != "h"
        if column.meaning is Meaning.UNKNOWN and (has_unit or "hhmmss" in column.name.lower()):
            return _mostly_rises(column.values)
        return column.meaning is Meaning.TIME

    clocks: list[Times] = []
    for column in sorted(filter(is_clock, columns), key=lambda c: "time" not in c.name.lower()):
        with suppress(*([ValueError] if clocks or hints.dt else [])):  # an unknown unit
            clocks.append(_numbers(column, table))
    return clocks


def _mostly_rises(values: pd.Series) -> bool:
    """A count that starts again, as milliseconds do, falls seldom or always to the same value."""
    falls = values.diff() < 0
    return bool(falls.mean() < 0.3 or values[falls].nunique() == 1) and values.min() >= 0


def _unnamed_clock(columns: list[Column], table: Table, hints: Hints) -> list[Times]:
    """Take a rising column that leads the row; without names, also any that rises evenly."""
    if len(columns) < 2 and not any(column.words.size for column in table.columns):
        return []
    rising: list[Column] = []
    leads = True  # so far, there were only numbers of rows
    for column in columns:
        values = column.values.iloc[_first_sure_row(column) :]
        does_rise = rises(values)
        is_even = does_rise and not table.is_named and steps_evenly(values.to_numpy())
        if _could_be_time(column) and does_rise and (leads or is_even):
            rising.append(column)
        leads &= column.meaning is Meaning.COUNTER or (does_rise and counts_in_ones(values))
    if len(rising) == len(columns):
        rising = rising[:-1]
    measured = [column for column in rising if not counts_in_ones(column.values)]
    if len(measured) > 1 and hints.dt is None and not _are_alike(measured):
        raise table.refusal(
            f"could have its times in any of the columns {listed(measured)}",
            f"Say which, as in {call_for('time', measured[:1])}.",
        )
    if rising and not measured and hints.dt is None:
        warn(
            f"Column {rising[0]} of {table.path} counts in ones, and is taken as seconds. If it "
            "is not, pass dt= (--dt)."
        )
    return [_numbers(column, table) for column in (measured or rising)[:1]]


def _first_sure_row(column: Column) -> int:
    return MOST_FALSE_ROWS if len(column.values) > 3 * MOST_FALSE_ROWS else 0


def _are_alike(columns: list[Column]) -> bool:
    """Some programs print the time again before each gauge."""
    first = columns[0]
    return all(c.values.equals(first.values) and c.words.equals(first.words) for c in columns)


def _could_be_time(column: Column) -> bool:
    has_other_unit = column.unit is not None and column.unit.lower() not in SECONDS
    return not has_other_unit and column.meaning not in (Meaning.COUNTER, Meaning.POSITION)


def _finest(clocks: list[Times]) -> Times:
    """Take the first clock that tells the rows apart, alone or with one that counts from it."""
    for clock in clocks:
        if not clock.seconds.dropna().duplicated().any():
            return clock
    best = clocks[0]
    for coarse in clocks:
        sums = [coarse.plus(finer) for finer in clocks if _counts_from(finer, coarse)]
        for clock in (coarse, *sums):
            if clock.seconds.nunique() > _CLEARLY_FINER * best.seconds.nunique():
                best = clock
    return best


def _counts_from(finer: Times, coarse: Times) -> bool:
    """Whether a clock starts again whenever another moves on, as milliseconds do each second."""
    starts_again = (finer.seconds.diff() < 0).to_numpy()
    moves_on = (coarse.seconds.diff().abs() > 0).to_numpy()
    if finer is coarse or finer.origin is not None or np.any(starts_again & ~moves_on):
        return False
    return bool(starts_again.sum() > moves_on.sum() / 2)
