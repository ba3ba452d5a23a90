"""Opening the record that the command names."""

from argparse import Namespace

import xarray as xr

from ..io import open_elevation
from .input_flags import READING


def open_input(arguments: Namespace) -> xr.DataArray:
    """Return the lazy elevation. The caller closes it."""
    return open_elevation(arguments.input, **{name: getattr(arguments, name) for name in READING})
