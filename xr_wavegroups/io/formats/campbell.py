"""Campbell Scientific's TOA5 tables: a line on the logger, then names, units and processing."""

from pathlib import Path

import xarray as xr

from ..hints import Hints
from ..tables.block import find_block
from ..tables.headings import headings_from
from ..tables.lines import fields_of, starts_with
from ..tables.rows import read_table
from ..tables.series import as_series


def matches(path: Path, head: bytes) -> bool:
    """The format names itself."""
    return starts_with(head, '"TOA5"', "TOA5")


def read(path: Path, hints: Hints) -> xr.DataArray:
    """Return one gauge's series, or several along ``station``."""
    block = find_block(path)
    above = [dict(enumerate(fields_of(line, block.delimiter))) for line in block.above if line]
    names, units = [*above, {}, {}][1:3]
    headings = headings_from(names, units)
    return as_series(read_table(path, block, headings), hints)
