"""Applying a kernel to stretches of time, which may overlap and need not follow the chunks."""

import itertools
import operator
import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import List, Task, TaskRef
from numpy.typing import DTypeLike, NDArray

from ..record.chunks import in_time_order, is_lazy, match_chunks, rechunk
from ..record.grid import Grid
from .rereading import reread


@dataclass(frozen=True)
class Span:
    """Frames ``start`` to ``stop``, wrapping round the record, and what the kernel is told."""

    start: int
    stop: int
    note: Any = None
    size: int = 1  # of the kernel's result along its first axis


def map_spans(
    kernel: Callable[..., NDArray],
    grid: Grid,
    values: xr.Variable,
    constants: Mapping[str, xr.Variable],
    spans: Sequence[Span],
    result: tuple[tuple[int, ...], DTypeLike],
    shared: bool = False,
) -> xr.Variable:
    """Call ``kernel(frames, note, **constants)`` for each span of each member of a record.

    ``values`` is in storage order, or an earlier result. The kernel gets frames in time order, and
    returns ``(span.size, *shape)``; ``result`` is that shape and the dtype. These are joined as
    (members..., "span", "axis0", ...). Spans go at their own pace, so unless ``shared`` they read
    the record for themselves: chunks that other results also need would pile up.
    """
    shape, dtype = result
    lead = grid.outer if grid.time in values.dims else (*grid.members, "span")
    inner = [dim for dim in values.dims if dim not in (*lead, *grid.dims)]
    frames = in_time_order(values, grid).transpose(*lead, *inner, *grid.dims, missing_dims="ignore")
    given = [constant.set_dims(grid.member_sizes) for constant in constants.values()]
    frames, *given = match_chunks(grid, [frames, *given])
    axis = len(grid.members)
    run = partial(_run, kernel, (*constants,), axis, shape, np.dtype(dtype))
    dims = (*grid.members, "span", *(f"axis{i}" for i in range(len(shape))))
    if not is_lazy(frames):
        edges, rest = np.array([0, frames.shape[axis]]), [c.data for c in given]
        cuts = ([frames.data[index] for _, index in _pieces(edges, s, axis)] for s in spans)
        parts = [run(span, pieces, *rest) for span, pieces in zip(spans, cuts, strict=True)]
        return xr.Variable(dims, parts[0] if len(parts) == 1 else np.concatenate(parts, axis))

    outline = pickle.dumps([(span.start, span.stop, span.note) for span in spans])
    token = tokenize(run, frames.data, [c.data for c in given], outline, shared)
    record = (frames if shared else reread(frames, given, token)).data
    rest, name = [da.asarray(c.data) for c in given], f"span-{token}"
    edges, tasks = np.r_[0, np.cumsum(record.chunks[axis])], {}
    for block in np.ndindex(record.numblocks[:axis]):
        extras = [TaskRef((c.name, *block)) for c in rest]
        for number, span in enumerate(spans):
            inputs = []
            for chunk, index in _pieces(edges, span, axis):
                key, part = (
                    (record.name, *block, chunk) + (0,) * (record.ndim - axis - 1),
                    index[-1],
                )
                if 4 * (part.stop - part.start) <= record.chunks[axis][chunk]:
                    whole, key = key, (f"piece-{token}", *block, chunk, part.start, part.stop)
                    tasks[key] = Task(key, _cut, TaskRef(whole), index)
                    inputs.append(TaskRef(key))
                else:
                    inputs.append(Task(None, operator.getitem, TaskRef(key), index))
            key = (name, *block, number) + (0,) * len(shape)
            tasks[key] = Task(key, run, span, List(*inputs), *extras)
    chunks = (*record.chunks[:axis], tuple(span.size for span in spans), *((n,) for n in shape))
    return xr.Variable(dims, _array(name, tasks, [record, *rest], chunks, dtype))


def as_frames(values: xr.Variable, grid: Grid) -> xr.Variable:
    """Give `map_spans`' results, when they are the record's frames, their names and order."""
    return in_time_order(xr.Variable((*grid.outer, *grid.dims), values.data), grid)


def sum_spans(values: xr.Variable) -> xr.Variable:
    """Add up results of size 1, one after another, so that only one partial sum is held."""
    if values.sizes["span"] == 1:
        return values.isel(span=0)
    if not is_lazy(values):
        return values.sum("span", skipna=False)
    array, axis = values.data, values.get_axis_num("span")
    name, tasks, count = f"total-{tokenize(array)}", {}, values.sizes["span"]
    for block in np.ndindex(array.numblocks[:axis]):
        index = [(*block, i) + (0,) * (array.ndim - axis - 1) for i in range(count)]
        sums = [(array.name, *index[0]), *((f"partial-{name}", *i) for i in index[1:-1])]
        sums.append((name, *index[0]))
        for (before, key), term in zip(itertools.pairwise(sums), index[1:], strict=True):
            tasks[key] = Task(key, operator.add, TaskRef(before), TaskRef((array.name, *term)))
    chunks = (*array.chunks[:axis], (1,), *array.chunks[axis + 1 :])
    return xr.Variable(values.dims, _array(name, tasks, [array], chunks, array.dtype)).isel(span=0)


def gather_spans(values: xr.Variable) -> xr.Variable:
    """Put results in one chunk. Joining them in pairs leads dask through the record in order."""
    while is_lazy(values) and len(sizes := values.chunksizes["span"]) > 1:
        pairs = tuple(sum(sizes[i : i + 2]) for i in range(0, len(sizes), 2))
        values = rechunk(values, {"span": pairs})
    return values


def _array(name: str, tasks: dict, inputs: list, chunks: tuple, dtype: DTypeLike) -> da.Array:
    graph = HighLevelGraph.from_collections(name, tasks, inputs)  # a dict would lose annotations
    return da.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks), dtype))


def _pieces(edges: NDArray, span: Span, axis: int) -> list[tuple[int, tuple[slice, ...]]]:
    """List the chunks that a span draws on, with the index of its part of each."""
    pieces, position = [], span.start
    while position < span.stop:
        wrapped = position % int(edges[-1])
        chunk = int(edges.searchsorted(wrapped, "right")) - 1
        length = min(span.stop - position, int(edges[chunk + 1]) - wrapped)
        start = wrapped - int(edges[chunk])
        pieces.append((chunk, (slice(None),) * axis + (slice(start, start + length),)))
        position += length
    return pieces


def _cut(block: NDArray, index: tuple[slice, ...]) -> NDArray:
    return block[index].copy()  # a view would keep the chunk alive


def _run(
    kernel: Callable[..., NDArray],
    names: tuple[str, ...],
    axis: int,
    shape: tuple[int, ...],
    dtype: np.dtype,
    span: Span,
    pieces: list[NDArray],
    *constants: NDArray,
) -> NDArray:
    block = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis)
    named = dict(zip(names, map(np.asarray, constants), strict=True))
    results = [
        kernel(block[member], span.note, **{name: c[member] for name, c in named.items()})
        for member in np.ndindex(block.shape[:axis])
    ]
    joined = np.stack(results) if axis else results[0]
    return joined.astype(dtype, copy=False).reshape(*block.shape[:axis], span.size, *shape)
