"""How every kernel is compiled."""

import contextlib
import os
from collections.abc import Callable
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

Function = Callable[..., Any]

# Without Numba's runtime a kernel cannot allocate, so its caller passes every array in. In return
# no reference counts are kept in inner loops, and compiling is much quicker.
_COMMON: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


class _SharedCache(FunctionCache):
    """Numba's disk cache, made safe for workers that start cold at the same moment.

    Numba numbers its data files by reading and rewriting an index, so two processes that save
    different signatures can take one number, and later ones then load the wrong code. Here only the
    process that holds the lock saves; the others, and any that cannot write, go on without.
    """

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            self._impl.locator.ensure_cache_path()
            with open(self._cache_file._index_path + ".lock", "w") as lock:
                if os.name == "posix":
                    import fcntl

                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                super().save_overload(sig, data)


def _compile(function: Function, **options: Any) -> Function:
    # Never parallel=True: it can abort under dask's threads, and dask supplies the parallelism.
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_COMMON, **options)(function)
    with contextlib.suppress(RuntimeError):  # no writable folder: compile in every process
        compiled._cache = _SharedCache(function)  # what cache=True does
    return compiled


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache on disk where that is possible."""
    return _compile(function)


def summing_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered so that they vectorise. NaN is still honoured."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def inline(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return register_jitable(forceinline=True, **_COMMON)(function)
