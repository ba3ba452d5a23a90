"""Two passes over a record: a record-wide number first, then a step that uses it on each frame."""

import xarray as xr


def first_pass(values: xr.Variable) -> xr.Variable:
    """Return values for a reduction, which reads its own copy of the record."""
    if values.chunks is None:
        return values
    from .graphs import own_copy

    return xr.Variable(values.dims, own_copy(values.data))


def second_pass(values: xr.Variable, after: xr.Variable | float | None) -> xr.Variable:
    """Return values of which nothing is read until a lazy ``after`` is known."""
    if values.chunks is None or not isinstance(after, xr.Variable) or after.chunks is None:
        return values
    from .graphs import own_copy

    return xr.Variable(values.dims, own_copy(values.data, after.data), values.attrs)
