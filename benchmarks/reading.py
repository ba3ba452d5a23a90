"""Memory and time to read a model's frames and take their Hs, for ten times as many."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import written
from memory import Row, measure

import xr_wavegroups as wg


def _swash(path: Path, frames: np.ndarray, count: int) -> Path:
    return written.swash(path, np.resize(frames, (count, *frames.shape[1:])))


def _funwave(path: Path, frames: np.ndarray, count: int) -> Path:
    out = written.funwave(path, frames) / "out"
    for number in range(len(frames), count):
        for name in ("eta", "mask"):
            shutil.copy(out / f"{name}_{number % len(frames):05}", out / f"{name}_{number:05}")
    (path / "time_dt.out").unlink()
    return path


def _hos(path: Path, frames: np.ndarray, count: int) -> Path:
    zones = written.hos(path, frames).read_text().split("ZONE")[2:]
    with path.open("a") as file:
        for number in range(len(frames), count):
            rest = zones[number % len(zones)].partition(",")[2]
            file.write(f"ZONE SOLUTIONTIME = {number / 3:.5E},{rest}")
    return path


def table() -> Iterator[Row]:
    """Yield the header and the rows."""
    yield "frames of 64 x 128", "400", "4,000", "memory ratio", "time ratio"
    frames = wg.simulate(shape=(8, 64, 128)).values
    for name, write in (("SWASH", _swash), ("FUNWAVE-TVD text", _funwave), ("HOS-Ocean", _hos)):
        with tempfile.TemporaryDirectory() as folder:
            paths = [write(Path(folder, str(count)), frames, count) for count in (400, 4000)]
            os.sync()
            (a, short), (b, long) = (
                np.median([measure("hs", path) for _ in range(3)], axis=0) for path in paths
            )
        sizes = f"{a:.0f} MB, {short:.1f} s", f"{b:.0f} MB, {long:.1f} s"
        yield name, *sizes, f"{b / a:.2f}", f"{long / short:.1f}"
