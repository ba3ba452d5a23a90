"""Dates that are split over columns, from the year down to the millisecond."""

from dataclasses import dataclass

import pandas as pd

from .columns import Column, Table
from .names import family_of
from .stamps import HOUR, MINUTE, DayOrMonthError, full_year, unpacked_clock

_HHMM = "hour and minute"
_SPELLINGS = {
    "year": "year yr yyyy yy",
    "month": "month mon mo",
    "day": "day dd dy",
    "day of year": "doy jday yday yearday day_of_year dayofyear julian_day",
    "hour": "hour hours hr hh h",
    _HHMM: "hhmm hrmn hour_minute",
    "minute": "minute minutes min mi mn",
    "second": "second seconds sec secs ss s",
    "millisecond": "millisecond milliseconds millisec msec ms millis milli",
    "microsecond": "microsecond microseconds usec us",
}
_PART_BY_NAME = {name: part for part, names in _SPELLINGS.items() for name in names.split()}
_OF_DATE = ("year", "month", "day", "day of year")
_SECONDS_IN = {
    "hour": HOUR,
    "minute": MINUTE,
    "second": 1,
    "millisecond": 1e-3,
    "microsecond": 1e-6,
}
# The parts in the order in which columns without names have them, and the values that they take.
_RANGES = {
    "year": (1900, 2100),
    "month": (1, 12),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60.999),
    "millisecond": (0, 999),
}


@dataclass(frozen=True)
class Calendar:
    """The columns that hold the parts of a date and a time of day."""

    parts: dict[str, Column]

    def days(self) -> pd.Series | None:
        """Return each row's date, if the columns give one."""
        values = {part: column.values for part, column in self.parts.items()}
        if "year" not in values:
            return None
        date = {"year": full_year(values["year"]), "month": 1, "day": 1}
        if "month" in values and "day" in values:
            date |= {"month": values["month"], "day": values["day"]}
            return pd.to_datetime(pd.DataFrame(date), errors="coerce")
        if "day of year" in values:
            new_year = pd.to_datetime(pd.DataFrame(date), errors="coerce")
            return new_year + pd.to_timedelta(values["day of year"] - 1, "D")
        return None

    def seconds(self) -> pd.Series | None:
        """Return each row's seconds since midnight, if the columns give them."""
        if not {"hour", "minute", _HHMM} & set(self.parts):
            return None
        timed = [part for part in _SECONDS_IN if part in self.parts]
        seconds = sum(self.parts[part].values * _SECONDS_IN[part] for part in timed)
        if _HHMM in self.parts:
            return seconds + unpacked_clock(100 * self.parts[_HHMM].values)
        return seconds


def find_calendar(table: Table) -> Calendar:
    """Find the parts by their names; or, without names, by their order and their values."""
    numeric = [column for column in table.columns if column.is_numeric]
    return Calendar(_by_names(numeric) if table.is_named else _by_values(numeric))


def _by_names(columns: list[Column]) -> dict[str, Column]:
    parts: dict[str, Column] = {}
    for column in columns:
        name = family_of(column.name) if not any(map(str.isdigit, column.name)) else ""
        part = _PART_BY_NAME.get(name)
        if name == "mm":  # the month before the hour, and the minute after it
            part = "minute" if "hour" in parts else "month"
        if part is not None and _could_be(part, column):
            parts.setdefault(part, column)
    # Alone, a column such as "sec" or "h" is no part of a date.
    if any(some <= set(parts) for some in ({"hour", "minute"}, {"minute", "second"}, {_HHMM})):
        return parts
    dated = {part: column for part, column in parts.items() if part in (*_OF_DATE, "hour")}
    return dated if "year" in dated and len(dated) > 1 else {}


def _could_be(part: str, column: Column) -> bool:
    values = column.values.dropna()
    if part not in _RANGES or (part == "year" and column.name):  # which may have two digits
        return bool((values >= 0).all())
    is_whole = part == "second" or (values % 1 == 0).all()
    return bool(is_whole and values.between(*_RANGES[part]).all())


def _by_values(columns: list[Column]) -> dict[str, Column]:
    """Without names, a date is plain if it starts the row, and reaches down to the minute."""
    readings = []
    for order in (("year", "month", "day"), ("month", "day", "year"), ("day", "month", "year")):
        parts = {}
        for part, column in zip((*order, *list(_RANGES)[3:]), columns[:-1], strict=False):
            if not _could_be(part, column):
                break
            parts[part] = column
        readings += [parts] if "minute" in parts else []
    if len(readings) > 1 and not readings[0]["day"].values.equals(readings[0]["month"].values):
        raise DayOrMonthError(
            f"columns {columns[0]} and {columns[1]} could have the day or the month first"
        )
    return readings[0] if readings else {}
