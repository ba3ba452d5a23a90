"""Text tables of any program, logger or spreadsheet."""

from dataclasses import replace
from pathlib import Path

import xarray as xr

from ..hints import Hints
from ..tables.block import find_block
from ..tables.headings import find_headings, remarked_unit
from ..tables.lines import is_text
from ..tables.rows import read_table
from ..tables.series import as_series


def matches(path: Path, head: bytes) -> bool:
    """Any text may have rows of numbers further down."""
    return is_text(head)


def read(path: Path, hints: Hints) -> xr.DataArray:
    """Return one gauge's series, or several along ``station``."""
    block = find_block(path)
    table = read_table(path, block, find_headings(block))
    return as_series(replace(table, remarked_unit=remarked_unit(block)), hints)
