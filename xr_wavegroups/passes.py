"""Two passes over a record: a record-wide number first, then a step that uses it on each frame."""

import xarray as xr

from .chunking import is_lazy


def first_pass(values: xr.Variable) -> xr.Variable:
    """Return values for a reduction, which reads its own copy of the record."""
    if not is_lazy(values):
        return values
    from .graphs import own_copy

    return xr.Variable(values.dims, own_copy(values.data))


def second_pass(values: xr.Variable, after: xr.Variable | float | None) -> xr.Variable:
    """Return values of which nothing is read until a lazy ``after`` is known."""
    if not is_lazy(values) or not isinstance(after, xr.Variable) or not is_lazy(after):
        return values
    from .graphs import own_copy

    return xr.Variable(values.dims, own_copy(values.data, [after.data]), values.attrs)
