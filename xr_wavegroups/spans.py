"""Applying a kernel to stretches of time, which may overlap and need not follow the chunks."""

import itertools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray

from .chunking import is_lazy, rechunk
from .frames import match_chunks
from .grid import Grid

if TYPE_CHECKING:
    import dask.array


@dataclass(frozen=True)
class Span:
    """Frames ``start`` to ``stop``, wrapping round the record, and what the kernel is told."""

    start: int
    stop: int
    note: Any = None
    size: int = 1  # of the kernel's result along its first axis


def in_time_order(values: xr.Variable, grid: Grid) -> xr.Variable:
    """Turn round a record that is stored backwards. Doing so twice restores it."""
    backwards = grid.time in values.dims and grid.clock.seconds[0] > grid.clock.seconds[-1]
    return values.isel({grid.time: slice(None, None, -1)}) if backwards else values


def chunk_bounds(values: xr.Variable, grid: Grid, least: int) -> list[tuple[int, int]]:
    """Cut the record, in time order, at chunk edges into runs of ``least`` frames or more."""
    total = grid.sizes[grid.time]
    sizes = in_time_order(values, grid).chunksizes.get(grid.time, (total,))
    edges = [0]
    for edge in itertools.accumulate(sizes):
        if edge - edges[-1] >= least or edge == total:
            edges.append(edge)
    return list(itertools.pairwise(edges))


def map_spans(
    kernel: Callable[..., NDArray],
    grid: Grid,
    values: xr.Variable,
    constants: Sequence[xr.Variable],
    spans: Sequence[Span],
    shape: tuple[int, ...],
    dtype: DTypeLike,
) -> xr.Variable:
    """Call ``kernel(frames, note, *constants)`` for each span of each member of a record.

    ``values`` is in storage order; the kernel gets frames in time order, and returns an array of
    ``(span.size, *shape)``. The result is (members..., "span", "axis0", ...), joined along "span".
    """
    inner = [dim for dim in values.dims if dim not in grid.outer]
    inner.sort(key=lambda dim: grid.dims.index(dim) if dim in grid.dims else 0)
    arrays = [in_time_order(values, grid).transpose(*grid.outer, *inner)]
    arrays += [constant.set_dims(grid.member_sizes) for constant in constants]
    arrays = match_chunks(grid, arrays)
    axis = len(grid.members)
    run = partial(_run, kernel, axis, shape, np.dtype(dtype))
    record, *rest = (array.data for array in arrays)
    if not is_lazy(arrays[0]):
        edges = np.array([0, record.shape[axis]])
        parts = (
            run(
                span,
                [record[(slice(None),) * axis + (cut,)] for _, cut in _pieces(edges, span)],
                *rest,
            )
            for span in spans
        )
        data = next(parts) if len(spans) == 1 else np.concatenate(list(parts), axis)
    else:
        data = _lazily(run, record, rest, spans, axis, shape, dtype)
    return xr.Variable((*grid.members, "span", *(f"axis{i}" for i in range(len(shape)))), data)


def as_frames(values: xr.Variable, grid: Grid) -> xr.Variable:
    """Give `map_spans`' results, when they are the record's frames, their names and order."""
    return in_time_order(xr.Variable((*grid.outer, *grid.dims), values.data), grid)


def sum_spans(values: xr.Variable) -> xr.Variable:
    """Add up `map_spans`' results, of which each has size 1."""
    if values.sizes["span"] == 1:
        return values.isel(span=0)
    if not is_lazy(values):
        return values.sum("span", skipna=False)
    from .graphs import sum_chunks

    axis = values.get_axis_num("span")
    return xr.Variable(values.dims, sum_chunks(values.data, axis)).isel(span=0)


def gather_spans(values: xr.Variable) -> xr.Variable:
    """Put `map_spans`' results in one chunk.

    They are joined in pairs, which leads dask through the record in order. Joined all at once they
    are taken in any order, and each chunk is held until both its neighbours have been done.
    """
    while is_lazy(values) and len(sizes := values.chunksizes["span"]) > 1:
        pairs = tuple(sum(sizes[i : i + 2]) for i in range(0, len(sizes), 2))
        values = rechunk(values, {"span": pairs})
    return values


def _pieces(edges: NDArray, span: Span) -> list[tuple[int, slice]]:
    """List the chunks that a span draws on, with the part of each."""
    pieces, position = [], span.start
    while position < span.stop:
        wrapped = position % int(edges[-1])
        chunk = int(edges.searchsorted(wrapped, "right")) - 1
        length = min(span.stop - position, int(edges[chunk + 1]) - wrapped)
        start = wrapped - int(edges[chunk])
        pieces.append((chunk, slice(start, start + length)))
        position += length
    return pieces


def _run(
    kernel: Callable[..., NDArray],
    axis: int,
    shape: tuple[int, ...],
    dtype: np.dtype,
    span: Span,
    pieces: list[NDArray],
    *constants: NDArray,
) -> NDArray:
    block = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis)
    if not axis:
        return kernel(block, span.note, *(np.asarray(c)[()] for c in constants))
    out = np.empty((*block.shape[:axis], span.size, *shape), dtype)
    for member in np.ndindex(block.shape[:axis]):
        out[member] = kernel(block[member], span.note, *(c[member] for c in constants))
    return out


def _cut(block: NDArray, axis: int, part: slice) -> NDArray:
    return block[(slice(None),) * axis + (part,)].copy()  # a view would keep the chunk alive


def _lazily(
    run: Callable[..., NDArray],
    record: "dask.array.Array",
    constants: list[Any],
    spans: Sequence[Span],
    axis: int,
    shape: tuple[int, ...],
    dtype: DTypeLike,
) -> "dask.array.Array":
    import dask.array as da
    from dask.base import tokenize
    from dask.highlevelgraph import HighLevelGraph
    from dask.task_spec import List, Task, TaskRef

    from .graphs import DeferredLayer, own_copy

    constants = [da.asarray(c) for c in constants]
    outline = repr([(span.start, span.stop, span.note) for span in spans])
    token = tokenize(run, record.name, [c.name for c in constants], outline)
    name = f"span-{token}"
    # Spans go through the record at their own pace; chunks shared with other results would pile up.
    record = own_copy(record, constants, token)

    def build() -> dict:
        tasks: dict = {}
        sizes = record.chunks[axis]
        edges = np.r_[0, np.cumsum(sizes)]
        for block in itertools.product(*map(range, record.numblocks[:axis])):
            extras = [TaskRef((c.name, *block)) for c in constants]
            for number, span in enumerate(spans):
                inputs = []
                for chunk, part in _pieces(edges, span):
                    key = (record.name, *block, chunk) + (0,) * (record.ndim - axis - 1)
                    if 4 * (part.stop - part.start) <= sizes[chunk]:
                        whole, key = key, (f"piece-{token}", *block, chunk, part.start, part.stop)
                        tasks[key] = Task(key, _cut, TaskRef(whole), axis, part)
                        inputs.append(TaskRef(key))
                    else:
                        index = (slice(None),) * axis + (part,)
                        inputs.append(Task(None, operator.getitem, TaskRef(key), index))
                key = (name, *block, number) + (0,) * len(shape)
                tasks[key] = Task(key, run, span, List(*inputs), *extras)
        return tasks

    graph = HighLevelGraph.from_collections(name, DeferredLayer(build), [record, *constants])
    chunks = (*record.chunks[:axis], tuple(span.size for span in spans), *((n,) for n in shape))
    return da.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks), dtype))
