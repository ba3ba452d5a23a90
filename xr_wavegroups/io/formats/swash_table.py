"""SWASH's tables: a row for each point at each time."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ..frames import warn_of_cut
from ..hints import Hints, apply_hints
from .swash import DRY

_EIGHT_DIGITS = re.compile(rb"(\s+-?0?\.\d{8}E[-+]\d\d){2,}\s*")


def matches(path: Path, head: bytes) -> bool:
    """Without a header, the marks are eight digits, and times that repeat."""
    if re.search(rb"^%.*SWASH version", head[:1024], re.M):
        return True
    rows = head.splitlines()[:2]
    return (
        len(rows) == 2
        and all(map(_EIGHT_DIGITS.fullmatch, rows))
        and len({r.split()[0] for r in rows}) == 1
    )


def read(path: Path, hints: Hints) -> xr.DataArray:
    """Return a time series for each point."""
    text = path.read_text(encoding="latin-1")
    header = [line[1:].split() for line in text[:4096].splitlines() if line.startswith("%")]
    if any("Frame:" in "".join(words) for words in header):
        raise ValueError(
            f"{path} is a SWASH block in text, which is rounded. Give BLOCK a name that ends in "
            ".mat."
        )
    body, _, last = text.rpartition("\n")
    cut = 0 < len(last.rstrip()) < len(body[body.rfind("\n") + 1 :].rstrip())
    try:
        rows = pd.read_csv(io.StringIO(body if cut else text), sep=r"\s+", comment="%", header=None)
    except ValueError as error:
        raise ValueError(f"{path} is a SWASH table without whole rows. Copy it again.") from error
    named = [words for words in header if len(words) == rows.shape[1] and words[0][0] not in "[R"]
    rows.columns = named[-1] if named else [str(number + 1) for number in range(rows.shape[1])]
    name = str(hints.variable or ("Watlev" if named or rows.shape[1] > 2 else "2"))
    if name not in rows:
        raise ValueError(
            f"{path} has no variable {name!r}. Choose a column of {list(rows)} with variable=."
        )
    clock = next((c for c in ("Tsec", "Time", "1") if c in rows), None)
    if clock is None and "Xp" not in rows:
        raise ValueError(
            f"{path} has neither times nor positions to tell its points apart. Add TSEC to TABLE."
        )
    if clock is None:
        hints.require(path, "dt")
        count = len(rows[[c for c in ("Xp", "Yp") if c in rows]].drop_duplicates())
    else:
        count = int((rows[clock] == rows[clock].iloc[0]).cummin().sum())
    if cut or len(rows) % count:
        warn_of_cut(path, "time step")
    rows = rows[: len(rows) // count * count]
    values = pd.to_numeric(rows[name], errors="coerce").to_numpy(np.float64).reshape(-1, count)
    coords = {
        axis: ("station", rows[c].to_numpy(np.float64)[:count])
        for axis, c in (("x", "Xp"), ("y", "Yp"))
        if c in rows
    }
    if clock is not None:
        stamps = rows[clock].to_numpy(np.float64).reshape(-1, count)
        if np.ptp(stamps, axis=1).any():
            raise ValueError(
                f"{path} is damaged: its times do not each have {count} rows. Copy it again."
            )
        coords["t"] = ("t", stamps[:, 0] if clock != "Time" else _seconds(stamps[:, 0]))
    array = xr.DataArray(np.where(values == DRY, np.nan, values), coords, ("t", "station"), name)
    return apply_hints(array.assign_attrs(units="m"), hints, path)


def _seconds(stamps: np.ndarray) -> np.ndarray:
    """Read HHMMSS.mmm, or YYYYMMDD.HHMMSS."""
    if stamps[0] > 1e7:
        return pd.to_datetime(
            [f"{stamp:.6f}" for stamp in stamps], format="%Y%m%d.%H%M%S"
        ).to_numpy()
    return stamps // 10000 * 3600 + stamps // 100 % 100 * 60 + stamps % 100
