"""Reading a record again, so that dask need not hold it from one pass to the next.

A pass that uses a record-wide number, such as Hs, would share its chunks with the pass that finds
the number, and dask would keep them all in between. So it gets a copy of the tasks that make the
chunks. Each task is run as it stands, under a new key; none is looked into or rewritten.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import dask
import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.core import get_dependencies, istask
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import DataNode, Task, TaskRef
from dask.utils import key_split

from ..record.chunks import is_lazy
from ..record.grid import Grid

_ONCE = "record-wide-"  # starts the names of tasks that every copy shares
_FEW = 16  # tasks that dask may take in any order at little cost


def record_wide(values: xr.Variable) -> xr.Variable:
    """Mark a small result of a whole pass. No later copy works it out again."""
    if not is_lazy(values):
        return values
    data = values.data
    meta = np.empty((0,) * data.ndim, data.dtype)
    return xr.Variable(values.dims, data.map_blocks(_same, name=_ONCE + tokenize(data), meta=meta))


def after_record_wide(
    result: xr.Variable, inputs: Iterable[xr.Variable], grid: Grid
) -> xr.Variable:
    """Hold back all work on a per-frame result until its lazy, record-wide inputs are known."""
    waits = [v for v in inputs if grid.time not in (None, *v.dims) and is_lazy(v)]
    return reread(result, waits) if waits else result


def reread(values: xr.Variable, after: Sequence[xr.Variable] = (), reader: str = "") -> xr.Variable:
    """Return equal values that are read afresh, and only once everything in ``after`` is done.

    Copies share their tasks if they have the same ``after`` and ``reader``. A graph that is not
    safe to copy is returned as it is: one with annotations, futures or a peer-to-peer step.
    """
    if not is_lazy(values):
        return values
    array, after = values.data, [other.data for other in after if is_lazy(other)]
    graph = HighLevelGraph.merge(*(a.__dask_graph__() for a in (array, *after)))
    if any(layer.annotations for layer in graph.layers.values()):
        return values
    tasks = {key: task for layer in graph.layers.values() for key, task in layer.items()}
    needs = _tasks_to_copy(tasks, _keys(array))
    if needs is None or not all(key in needs for key in _keys(array)):
        return values

    token = tokenize(reader, [other.name for other in after])
    names = {stem: f"{key_split(stem)}-{tokenize(stem, token)}" for stem in set(map(_stem, needs))}
    new = {k: (names[k[0]], *k[1:]) if isinstance(k, tuple) else names[k] for k in needs}
    uses = Counter(key for inputs in needs.values() for key in inputs)
    gate = _ONCE + token
    copy: dict[Any, Task] = {}
    layers, links = dict(graph.layers), dict(graph.dependencies)
    if after:
        awaited = [TaskRef(key) for other in after for key in _keys(other)]
        layers[gate] = {gate: Task(gate, _same, None, *awaited)}
        links[gate] = {other.name for other in after}
    for key, inputs in needs.items():
        refs = [new.get(source, source) for source in inputs]
        own = [source for source in inputs if source in new]
        refs += [gate] if after and not own else []
        if (after or own) and all(uses[source] > _FEW for source in own):
            # Dask does not keep to the record's order among tasks that need only what many need.
            refs.append(turn := (f"turn-{token}", str(key)))
            copy[turn] = Task(turn, _same, None)
        copy[new[key]] = Task(new[key], _Copy(key, tasks[key], inputs), *map(TaskRef, refs))

    shared, name = {gate, *uses} - needs.keys(), names[array.name]
    owners = {owner for owner, layer in layers.items() if not shared.isdisjoint(layer)}
    graph = HighLevelGraph({**layers, name: copy}, {**links, name: owners})
    meta = np.empty((0,) * array.ndim, array.dtype)
    return xr.Variable(values.dims, da.Array(graph, name, array.chunks, meta=meta), values.attrs)


def _tasks_to_copy(tasks: dict, outputs: list) -> dict[Any, tuple] | None:
    """Return the inputs of each task behind ``outputs``, or None if one must not be copied."""
    needs, stack = {}, list(outputs)
    while stack:
        key = stack.pop()
        if key in needs or str(_stem(key)).startswith(_ONCE):
            continue
        if key not in tasks or isinstance(tasks[key], TaskRef) or "barrier" in str(_stem(key)):
            return None
        inputs = tuple(sorted(get_dependencies(tasks, key), key=str))
        if inputs or istask(tasks[key]):  # anything else is data, which is held anyway
            needs[key] = inputs
            stack += inputs
    return needs


@dataclass(frozen=True, eq=False)
class _Copy:
    """Runs a task of another graph, given the values of its inputs and of what it waits for."""

    key: Any
    task: Any
    inputs: tuple

    def __call__(self, *values: Any) -> Any:
        known = {key: DataNode(key, value) for key, value in zip(self.inputs, values, strict=False)}
        return dask.get({**known, self.key: self.task}, self.key, callbacks=[])


def _keys(array: da.Array) -> list[tuple]:
    return [(array.name, *index) for index in np.ndindex(array.numblocks)]


def _stem(key: Any) -> Any:
    return key[0] if isinstance(key, tuple) else key


def _same(value: Any, *_: Any) -> Any:
    return value
