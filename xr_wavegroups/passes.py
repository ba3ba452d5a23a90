"""Two passes over a record: a record-wide number first, then a step that uses it on each frame."""

from collections.abc import Sequence

import xarray as xr

from .chunking import is_lazy
from .grid import Grid


def first_pass(values: xr.Variable) -> xr.Variable:
    """Return values for a reduction, which reads its own copy of the record."""
    if not is_lazy(values):
        return values
    from .graphs import own_copy

    return xr.Variable(values.dims, own_copy(values.data, reader=values.data.name))


def second_pass(result: xr.Variable, inputs: Sequence[xr.Variable], grid: Grid) -> xr.Variable:
    """Hold back all work on a per-frame result until its lazy, record-wide inputs are known."""
    waits = [v.data for v in inputs if grid.time not in (None, *v.dims) and is_lazy(v)]
    if not waits:
        return result
    from .graphs import own_copy

    return xr.Variable(result.dims, own_copy(result.data, waits))
