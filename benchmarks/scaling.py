"""How time grows with threads, frame size, awkward input and the number of chunks."""

import hashlib
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from functools import partial

import dask.array as da
import numpy as np
import xarray as xr
from speed import Row, race

import xr_wavegroups as wg

_START_UP = """
import time, numpy, xarray
start = time.perf_counter()
import xr_wavegroups
imported = time.perf_counter()
frame = xarray.DataArray(numpy.random.default_rng(0).normal(size=(64, 64)), dims=("y", "x"))
frame.wavegroups.local_height({method!r})
print(imported - start, time.perf_counter() - imported)
"""


def thread_times(eta: xr.DataArray, seconds: float) -> np.ndarray:
    """Time one dask thread and two: a row for the height, and one for hashing the same chunks."""
    height = eta.wavegroups.local_height().data.max()
    control = eta.data.map_blocks(_digest, chunks=(1, 1, 1), dtype=int)
    runs = [partial(job.compute, num_workers=n) for job in (height, control) for n in (1, 2)]
    return np.reshape(race(*runs, seconds=seconds), (2, 2))


def threads() -> Iterator[Row]:
    """Two dask threads against one, beside the most that the machine gives two threads."""
    eta = wg.simulate(shape=(512, 512, 512), dtype="float32").chunk(t=8)
    names = "Delaunay height", "MD5 of the same chunks, as a control"
    for name, (one, two) in zip(names, thread_times(eta, 60), strict=True):
        yield f"two threads against one: {name}", f"{one / two:.2f} times as fast"


def _digest(block: np.ndarray) -> np.ndarray:
    return np.full((1, 1, 1), sum(hashlib.md5(block).digest()[0] for _ in range(4)))


def surfaces(n: int) -> dict[str, np.ndarray]:
    """The standard sea, and the inputs that are hardest on a triangulation."""
    y, x = np.indices((n, n))
    return {
        "standard sea": wg.simulate(shape=(1, n, n)).values[0],
        "white noise": np.random.default_rng(0).normal(size=(n, n)),
        "chequerboard": (x + y) % 2 - 0.5,
        "ridges along x": np.cos(y * np.pi / 10),
        "ridges along y": np.cos(x * np.pi / 10),
        "diagonal ridges": np.cos((x + y) % 20 * np.pi / 10),
        "one wide plateau": 1.0 * (np.hypot(x - n / 2, y - n / 2) < n / 3),
    }


def sizes() -> Iterator[Row]:
    """Time per cell at 512 and at 4096 cells a side."""
    small, large = surfaces(512), surfaces(4096)
    for name in small:
        jobs = (
            xr.DataArray(z[name], dims=("y", "x")).wavegroups.local_height for z in (small, large)
        )
        a, b = np.array(race(*jobs, seconds=2)) * 1e9 / [512**2, 4096**2]
        yield f"{name}, per cell, 512² to 4096²", f"{a:.0f} to {b:.0f} ns ({b / a:.2f} times)"


def start_up() -> Iterator[Row]:
    """Import, and the first call with and without compiled code in the cache."""
    for method in ("delaunay", "spline"):
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", _START_UP.format(method=method)]
            environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
            (_, cold), (imported, warm) = (
                map(float, subprocess.check_output(command, env=environment).split()) for _ in "12"
            )
        yield f"first call, {method}", f"{cold:.1f} s cold, {warm:.1f} s in a later process"
    yield "import, after xarray", f"{imported:.3f} s"


def graphs() -> Iterator[Row]:
    """The slowest call to build on 100,000 frames, and how the graphs grow."""
    calls = {
        "envelope": lambda w: w.envelope().upper,
        "local_height": lambda w: w.local_height(),
        "normalised height": lambda w: w.local_height(normalize=True, min_wavelength="auto"),
        "spectrum3d": lambda w: w.spectrum3d(),
        "group_regions": lambda w: w.group_regions(),
        "tracked regions": lambda w: w.group_regions(track=True),
        "trains": lambda w: w.trains().group,
        "group_velocity": lambda w: w.group_velocity().u,
    }

    def record(frames: int, chunk: int) -> xr.DataArray:
        data = da.zeros((frames, 256, 256), chunks=(chunk, -1, -1), dtype="f4")
        return xr.DataArray(data, dims=("t", "y", "x"))

    eta, taken = record(100_000, 16), {}
    for name, call in calls.items():
        start = time.perf_counter()
        call(eta.wavegroups)
        taken[name] = time.perf_counter() - start
    slowest = max(taken, key=taken.__getitem__)
    times = f"{taken['local_height']:.1f} s (local_height) to {taken[slowest]:.1f} s ({slowest})"
    yield "building the graph for 100,000 frames, 16 to a chunk", times
    growth = max(
        len(call(record(20_000, 16).wavegroups).data.dask)
        / len(call(record(2_000, 16).wavegroups).data.dask)
        for call in calls.values()
    )
    yield "tasks for ten times the chunks", f"at most {growth:.1f} times"


def table() -> Iterator[Row]:
    """Yield the header and the rows."""
    yield "measure", "result"
    yield from threads()
    with warnings.catch_warnings(action="ignore", category=wg.RecordWarning):  # these are no seas
        yield from sizes()
    yield from start_up()
    yield from graphs()
