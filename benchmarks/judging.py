"""check() and clean() beside those of release fbdba0b, each timed in a process of its own."""

import sys
import tempfile
import timeit
import warnings
from collections.abc import Iterator
from pathlib import Path

import dask
import numpy as np
import xarray as xr
from releases import ROOT, run_with, unpack_release

import xr_wavegroups as wg

RELEASE = "fbdba0b"


def _records() -> dict[str, xr.DataArray]:
    sys.path.append(str(ROOT / "tests"))
    import records

    sea = wg.simulate(shape=(256, 256, 256), dtype="float32")
    return {
        "the standard sea, 256³": sea,
        "the same, rounded to 1 cm, on a tide": (sea + sea.t.astype("f4") / 500).round(2),
        "one frame of 1024²": wg.simulate(shape=(1, 1024, 1024)),
        "stereo video with spikes, 1500 x 40²": records.stereo()[0],
        "a beach with dry land, 600 x 24 x 96": records.beach()[0],
        "a day at a gauge, 2 Hz": records.gauge()[0],
    }


def _time_calls() -> None:
    warnings.simplefilter("ignore")
    dask.config.set(scheduler="synchronous")
    for label, eta in _records().items():
        for call in ("check", "clean"):
            seconds = min(timeit.repeat(getattr(eta.wavegroups, call), number=1, repeat=6))
            print(label, call, seconds, sep="|")


def table() -> Iterator[tuple[str, ...]]:
    """Yield the header and the rows."""
    yield "record", "call", "time", RELEASE, "ratio"
    with tempfile.TemporaryDirectory() as older:
        unpack_release(RELEASE, Path(older))
        now, then = (run_with(folder, __file__) for folder in (ROOT, Path(older)))
    for (label, call, ours), (*_, theirs) in zip(now, then, strict=True):
        times = np.array([ours, theirs], float)
        yield (
            label,
            f"`{call}()`",
            *(f"{1e3 * t:.0f} ms" for t in times),
            f"{times[0] / times[1]:.2f}",
        )


if __name__ == "__main__":
    _time_calls()
