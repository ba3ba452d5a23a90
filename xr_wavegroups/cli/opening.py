"""Opening the record that the command names."""

import sys
from argparse import Namespace

import xarray as xr

from ..io import open_elevation, progress
from .input_flags import READING

_BAR_WIDTH = 40  # characters, as in dask's bar, which follows it


class _ReadingBar:
    """Shows how far a table has been read. One that is read in a single piece shows nothing."""

    def __init__(self) -> None:
        self.is_drawn = False

    def __call__(self, share: float) -> None:
        if share < 1 or self.is_drawn:
            bar = "#" * int(_BAR_WIDTH * share)
            end = "" if share < 1 else "\n"
            print(
                f"\r[{bar:{_BAR_WIDTH}}] | {share:.0%} Read", end=end, file=sys.stderr, flush=True
            )
        self.is_drawn = share < 1


def open_input(arguments: Namespace) -> xr.DataArray:
    """Return the lazy elevation. The caller closes it."""
    options = {name: getattr(arguments, name) for name in READING}
    if arguments.quiet or not sys.stderr.isatty():
        return open_elevation(arguments.input, **options)
    bar = _ReadingBar()
    try:
        with progress.reported_to(bar):
            return open_elevation(arguments.input, **options)
    finally:
        if bar.is_drawn:  # so that an error starts on its own line
            print(file=sys.stderr)
