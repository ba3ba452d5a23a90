"""The dask graphs that ``apply_ufunc`` cannot build."""

import itertools
import operator
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property, lru_cache, partial, reduce
from typing import Any

import dask.array as da
from dask._task_spec import convert_legacy_graph
from dask.base import tokenize
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph, Layer, MaterializedLayer
from dask.optimization import cull
from dask.task_spec import Alias, Task, TaskRef
from dask.utils import ensure_dict, key_split

_GATE = "await-"  # names the task that a second pass waits for
_FEW = 16  # tasks that dask may take in any order at little cost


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


def sum_chunks(array: da.Array, axis: int) -> da.Array:
    """Add up the chunks along an axis, leaving one chunk. They are still made in parallel.

    Added one after another, they need one partial sum however many they are. But if the chunks all
    come from one task, dask takes such a chain's terms in any order and holds them all. They are
    then added in pairs, which holds a partial sum for each doubling of their number.
    """
    name = f"total-{tokenize(array.name, axis)}"
    blocks, count = array.numblocks[:axis] + array.numblocks[axis + 1 :], array.numblocks[axis]

    def build() -> dict:
        tasks: dict = {}

        def add(first: tuple, second: tuple) -> tuple:
            key = (f"partial-{name}", len(tasks))
            tasks[key] = Task(key, operator.add, TaskRef(first), TaskRef(second))
            return key

        run = 2 if _fans_out(array) else count
        for block in itertools.product(*map(range, blocks)):
            terms = [(array.name, *block[:axis], i, *block[axis:]) for i in range(count)]
            while len(terms) > 1:
                terms = [reduce(add, terms[i : i + run]) for i in range(0, len(terms), run)]
            key = (name, *block[:axis], 0, *block[axis:])
            tasks[key] = Alias(key, terms[0])
        return tasks

    graph = HighLevelGraph.from_collections(name, DeferredLayer(build), [array])
    chunks = (*array.chunks[:axis], array.chunks[axis][:1], *array.chunks[axis + 1 :])
    return da.Array(graph, name, chunks, meta=array._meta)


def _fans_out(array: da.Array) -> bool:
    """Whether many of an array's tasks need only results that many tasks share."""
    tasks = convert_legacy_graph(ensure_dict(array.dask))
    uses = Counter(key for task in tasks.values() for key in task.dependencies)
    shared = {key for key, count in uses.items() if count > _FEW}
    computed = {key for key in shared if isinstance(tasks.get(key), Task)}
    needs = (task.dependencies for task in tasks.values())
    return sum(keys <= shared and not keys.isdisjoint(computed) for keys in needs) > _FEW


def own_copy(array: da.Array, after: Sequence[da.Array] = (), reader: str = "") -> da.Array:
    """Return an equal array that is read afresh, and only once everything in ``after`` is done.

    A record-wide number that feeds a per-frame step would make dask hold every chunk from the first
    pass until the second. With a copy, each pass reads for itself. Copies share tasks only if they
    have the same ``after`` and ``reader``, and what is waited for is never worked out again.
    ``dask.graph_manipulation`` is meant for this, but does not rename sliced or rechunked tasks.
    """
    token = tokenize("own-copy", reader, [other.name for other in after])
    awaited = list(flatten([other.__dask_keys__() for other in after]))
    name = _renamed(array.name, token)
    layer = DeferredLayer(partial(_copy_tasks, array, token, awaited))
    graph = HighLevelGraph.from_collections(name, layer, after)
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


def _copy_tasks(array: da.Array, token: str, awaited: list) -> dict:
    outputs = list(flatten(array.__dask_keys__()))
    original, _ = cull(ensure_dict(array.dask), outputs)
    tasks = convert_legacy_graph(original)
    gates = [key for key in original if isinstance(key, str) and key.startswith(_GATE)]
    # Broadcasts of what is awaited must be done first too. Otherwise dask may put them off, and
    # read the whole record meanwhile.
    known = set(awaited)
    while more := {
        key
        for key, task in tasks.items()
        if key not in known and task.dependencies and task.dependencies <= known
    }.difference(gates):
        known |= more
    shared, _ = cull(original, gates + [key for key in known if key in original])
    inner, ends = tokenize(token, sorted(map(str, known))), set(outputs)
    names = {
        key: _renamed(key, token if key in ends else inner)
        for key, task in tasks.items()
        if isinstance(task, Task | Alias) and key not in shared
    }
    copy = {key: value for key, value in original.items() if key not in names}  # data, futures too
    gate = _GATE + inner
    if awaited:
        copy[gate] = Task(gate, _first, None, *map(TaskRef, known))
    for key, name in names.items():
        inputs = {dep: names[dep] for dep in tasks[key].dependencies if dep in names}
        task = tasks[key].substitute(inputs, key=name)
        if awaited and not inputs:
            # Dask does not keep to the record's order among tasks that need only the gate, so each
            # also needs an empty task of its own. Marked as a producer, a cluster still queues it.
            turn = (f"turn-{inner}", str(name))
            copy[turn] = Task(turn, _first, None)
            task = Task(name, _first, task, TaskRef(gate), TaskRef(turn), _data_producer=True)
        copy[name] = task
    for key in outputs:
        if key not in names:
            name = _renamed(key, token)
            copy[name] = Alias(name, key)
    return copy
