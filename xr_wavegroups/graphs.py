"""The dask graphs that ``apply_ufunc`` cannot build."""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property, lru_cache, partial
from typing import Any

import dask.array as da
from dask._task_spec import convert_legacy_graph
from dask.base import tokenize
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph, Layer, MaterializedLayer
from dask.optimization import cull
from dask.task_spec import Alias, Task, TaskRef
from dask.utils import key_split


class DeferredLayer(Layer):
    """A layer whose tasks are made when first needed, so that a call returns at once."""

    def __init__(self, build: Callable[[], dict]) -> None:
        super().__init__()
        self._build = build

    @cached_property
    def tasks(self) -> dict:
        return self._build()

    def is_materialized(self) -> bool:
        return "tasks" in self.__dict__

    def get_output_keys(self) -> Any:
        return self.tasks.keys()

    def __getitem__(self, key: Any) -> Any:
        return self.tasks[key]

    def __iter__(self) -> Iterator:
        return iter(self.tasks)

    def __len__(self) -> int:
        return len(self.tasks)

    def __reduce__(self) -> tuple:
        return MaterializedLayer, (self.tasks, self.annotations, self.collection_annotations)


def own_copy(array: da.Array, after: da.Array | None = None) -> da.Array:
    """Return an equal array that shares no task with ``array`` and starts once ``after`` is done.

    A record-wide number that feeds a per-frame step would make dask hold every chunk from the first
    pass until the second. With a copy each pass reads for itself. ``dask.graph_manipulation`` is
    meant for this, but it does not rename the tasks of sliced or rechunked arrays.
    """
    token = tokenize("own-copy", array.name, None if after is None else after.name)
    gates = [] if after is None else list(flatten(after.__dask_keys__()))
    name = _renamed(array.name, token)
    layer = DeferredLayer(partial(_copy_tasks, array, token, gates))
    graph = HighLevelGraph.from_collections(name, layer, [] if after is None else [after])
    return da.Array(graph, name, array.chunks, meta=array._meta)


def _renamed(key: Any, token: str) -> Any:
    if isinstance(key, tuple):
        return (_new_name(key[0], token), *key[1:])
    return _new_name(key, token)


@lru_cache(maxsize=256)
def _new_name(name: Hashable, token: str) -> str:
    return f"{key_split(name)}-{tokenize(name, token)}"


def _first(value: Any, *_: Any) -> Any:
    return value


def _copy_tasks(array: da.Array, token: str, gates: list) -> dict:
    outputs = list(flatten(array.__dask_keys__()))
    original, _ = cull(dict(array.dask), outputs)
    tasks = convert_legacy_graph(original)
    names = {key: _renamed(key, token) for key, t in tasks.items() if isinstance(t, Task | Alias)}
    copy = {key: value for key, value in original.items() if key not in names}  # data and futures
    waits = [TaskRef(gate) for gate in gates]
    for key, name in names.items():
        inputs = {dep: names[dep] for dep in tasks[key].dependencies if dep in names}
        task = tasks[key].substitute(inputs, key=name)
        copy[name] = Task(name, _first, task, *waits) if waits and not inputs else task
    for key in outputs:
        if key not in names:
            name = _renamed(key, token)
            copy[name] = Alias(name, key)
    return copy
