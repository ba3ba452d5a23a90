"""The README's chain beside release fbdba0b, and beside the time to read the record once."""

import sys
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr
from memory import write_record
from releases import ROOT, run_with, unpack_release

import xr_wavegroups as wg

RELEASE, READING = "fbdba0b", "reading the record once"
TRACKING = {"method": "crossing", "max_gap": "auto", "min_duration": "auto", "min_area": 2400}
JOBS: dict[str, Callable[[xr.DataArray], object]] = {
    READING: lambda eta: eta.max().compute(),
    "`check()`": lambda eta: eta.wavegroups.check(),
    "`clean()`": lambda eta: eta.wavegroups.clean().max().compute(),
    "`sea_state()`": lambda eta: eta.wavegroups.sea_state().compute(),
    "`clean()`, then `group_tracks()`, lazily": lambda eta: (
        eta.wavegroups.clean().wavegroups.group_tracks(**TRACKING)
    ),
    "the same with `persist()` between": lambda eta: (
        eta.wavegroups.clean().persist().wavegroups.group_tracks(**TRACKING)
    ),
    "`extremes()`": lambda eta: eta.wavegroups.extremes(),
}
GRAPHS: dict[str, Callable[[xr.DataArray], object]] = {
    "`local_height()`": lambda eta: eta.wavegroups.local_height(),
    "`group_regions(track=True)`": lambda eta: eta.wavegroups.group_regions(track=True),
    '`local_height("crossing")`': lambda eta: eta.wavegroups.local_height("crossing"),
    "`clean()`": lambda eta: eta.wavegroups.clean(),
}


def _first_run(source: Path) -> None:
    start = time.perf_counter()
    with wg.open_elevation(source) as eta:
        for job in JOBS.values():
            job(eta)
    print("the first run of all those on a tiny record", time.perf_counter() - start, sep="|")


def _warm_runs(source: Path) -> None:
    with wg.open_elevation(source) as eta:
        for label, job in JOBS.items():
            job(eta[:64, :32, :32])
            print(label, min(timeit.repeat(lambda: job(eta), number=1, repeat=3)), sep="|")  # noqa: B023
    coords = {"t": np.arange(100_000.0), "y": 7.5 * np.arange(256), "x": 7.5 * np.arange(256)}
    long = xr.DataArray(da.zeros((100_000, 256, 256), "f4", chunks=(16, -1, -1)), coords)
    for label, build in GRAPHS.items():
        seconds = timeit.timeit(lambda: build(long), number=1, setup="gc.enable()")  # noqa: B023
        print(f"the graph of {label}, 100,000 frames", seconds, sep="|")


def table() -> Iterator[tuple[str, ...]]:
    """Yield the header and the rows. Each release starts with an empty cache of its own."""
    yield "job, on 2,048 frames of 256²", "time", "times the reading", RELEASE, "times as fast"
    with tempfile.TemporaryDirectory() as name:
        folder, results = Path(name), []
        unpack_release(RELEASE, folder)
        tiny, source = write_record(folder / "tiny.nc", 256, 32), folder / "sea.nc"
        write_record(source, 2048, 256)
        for number, package in enumerate((ROOT, folder)):
            cache = {"NUMBA_CACHE_DIR": str(folder / f"cache{number}")}
            first = run_with(package, __file__, "first", tiny, **cache)
            results.append(dict(run_with(package, __file__, "warm", source, **cache) + first))
    now, then = ({label: float(t) for label, t in rows.items()} for rows in results)
    for label, seconds in now.items():
        reads = f"{seconds / now[READING]:.1f}" if label in JOBS else ""
        yield (
            label,
            f"{seconds:.1f} s",
            reads,
            f"{then[label]:.1f} s",
            f"{then[label] / seconds:.2f}",
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"first": _first_run, "warm": _warm_runs}[sys.argv[1]](Path(sys.argv[2]))
