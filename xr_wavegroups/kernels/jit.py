"""How every kernel is compiled. All use of Numba's private API is in this file."""

import contextlib
import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.extending import overload, register_jitable

if os.name == "posix":
    import fcntl

Function = Callable[..., Any]

_COMPILED = ("kernels", "quality")  # the folders that hold compiled code

# Without Numba's runtime a kernel cannot allocate, so its caller passes every array in. In return
# no reference counts are kept in inner loops, and compiling is much quicker.
OPTIONS: dict[str, Any] = {"error_model": "numpy"}
with contextlib.suppress(AttributeError):
    if hasattr(numba.core.cpu.CPUTargetOptions, "_nrt"):
        OPTIONS["_nrt"] = False


@cache
def _sources() -> str:
    package = Path(__file__).parents[1]
    files = sorted(file for folder in _COMPILED for file in (package / folder).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _harden_cache(compiled: Any) -> None:
    """Mend two faults of ``cache=True``. Raises AttributeError if Numba's insides have changed.

    Numba stamps a kernel with its own file alone, so it would serve old code once a helper in
    another file has changed. And it numbers its data files by rewriting an index, so two processes
    that save at once can take one number. Here only the one that holds the lock saves.
    """
    store = compiled._cache
    index, save = store._cache_file, store.save_overload
    lock_path = index._index_path + ".lock"
    index._source_stamp = (index._source_stamp, _sources())

    def save_alone(*entry: Any) -> None:
        with contextlib.suppress(OSError):
            os.makedirs(os.path.dirname(lock_path), exist_ok=True)
            with open(lock_path, "w") as lock:
                if os.name == "posix":
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                save(*entry)

    store.save_overload = save_alone


def _compile(function: Function, **options: Any) -> Function:
    # Never parallel=True: it can abort under dask's threads, and dask supplies the parallelism.
    options |= {"nogil": True, "no_cfunc_wrapper": True, **OPTIONS}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable folder: compile in every process
        return numba.njit(**options)(function)
    with contextlib.suppress(AttributeError):
        _harden_cache(compiled)
    return compiled


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache on disk where that is possible."""
    return _compile(function)


def summing_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered so that they vectorise. NaN is still honoured."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def inline(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return register_jitable(forceinline=True, **OPTIONS)(function)


def compiles_as(stub: Function) -> Callable[[Function], Function]:
    """Decorate a function that is given the types of a call of ``stub``, and returns its helper."""
    return overload(stub, jit_options={"forceinline": True, **OPTIONS}, strict=False)
