"""Dates and times of day in a table."""

import re
import warnings
from pathlib import Path

import pandas as pd

_NUMERIC_DATE = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b"
_CLOCK = r"\d+:\d\d(:\d\d)?([.,]\d+)?( ?[AaPp][Mm])?"


def is_stamp(column: pd.Series) -> bool:
    """Whether a column of text holds dates, times of day, or both."""
    sample = column.dropna().astype("string").str.strip()[:20]
    pattern = rf"\d+[-/.]\d+[-/.]\d+.*|\d{{8}}T\d+.*|{_CLOCK}Z?|(\d\d?[- ])?[A-Za-z]{{3,9}}[- ]\d.*"
    return (
        column.dtype.kind not in "fiu"
        and sample.size > 0
        and sample.str.fullmatch(pattern).mean() > 0.8
    )


def read_stamps(columns: list[pd.Series], path: Path) -> pd.Series:
    """Join a date and a time of day. Return dates in UTC, or seconds if there is no date."""
    parts = [column.astype("string").str.strip() for column in columns]
    clocks = [part for part in parts if re.fullmatch(_CLOCK + "Z?", part.dropna().iloc[0])]
    dates = [part for part in parts if not any(part is clock for clock in clocks)]
    if not dates:
        return _seconds_of_day(clocks[0])
    text = (
        dates[0] + " " + clocks[0] if clocks and ":" not in dates[0].dropna().iloc[0] else dates[0]
    )
    text = text.str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
    fields = text.str.extract(_NUMERIC_DATE).astype("Float64")
    if fields[0].notna().mean() > 0.5:
        day_first, month_first = (fields[0] > 12).any(), (fields[1] > 12).any()
        if day_first == month_first and (fields[0] != fields[1]).any():
            raise ValueError(
                f"In {path}, line {text.first_valid_index()}, {text.dropna().iloc[0]!r} could have "
                "the day or the month first. Save the dates as year-month-day, or pass dt= (--dt) "
                "to do without them."
            )
        year = fields[2].where(fields[2] > 99, fields[2] + 1900 + 100 * (fields[2] < 70))
        order = (year, fields[1], fields[0]) if day_first else (year, fields[0], fields[1])
        year, month, day = (part.astype("Int64").astype("string").str.zfill(2) for part in order)
        text = year + "-" + month + "-" + day + text.str.replace(_NUMERIC_DATE, "", regex=True)
    stamps = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
    if stamps.count() < text.count():
        with warnings.catch_warnings(action="ignore"):
            stamps = stamps.fillna(
                pd.to_datetime(text[stamps.isna()], format="mixed", utc=True, errors="coerce")
            )
    return stamps.dt.tz_localize(None)


def _seconds_of_day(text: pd.Series) -> pd.Series:
    found = text.str.replace(",", ".").str.extract(r"(\d+):(\d+)(?::(\d+))?(\.\d+)?\s*([AaPp])?")
    a, b, c, fraction = (pd.to_numeric(found[i]).astype(float) for i in range(4))
    hours = a.where(found[4].isna(), a % 12 + 12 * found[4].str.lower().eq("p").fillna(False))
    minutes_only = c.isna().all() and fraction.notna().any()  # a spreadsheet's mm:ss.0
    seconds = 60 * a + b if minutes_only else 3600 * hours + 60 * b + c.fillna(0)
    lap = 3600 if minutes_only else 86400
    return seconds + fraction.fillna(0) + lap * (seconds.diff() < -lap / 2).cumsum()
