"""Memory and time to read a model's frames, or a gauge's table, for ten times as much."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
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


def _csv(path: Path, rows: int, dated: bool) -> Path:
    seconds = np.arange(rows) / 4
    times = pd.Timestamp("2024-03-14") + pd.to_timedelta(seconds, "s") if dated else seconds
    level = np.random.default_rng(0).normal(size=rows).round(3)
    pd.DataFrame({"time": times, "eta (m)": level}).to_csv(path, index=False)
    return path


# Reads a small file first, so that what is measured is neither imports nor their memory.
_READ = """
import sys, time, pandas as pd, xr_wavegroups as wg
small, large, dated = sys.argv[1], sys.argv[2], sys.argv[3] == "True"
peak = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
read = lambda path: {}
read(small)
before, start = peak(), time.process_time()
read(large)
print(peak() - before, time.process_time() - start)
"""
_OURS = "wg.open_elevation(path).load()"
_PANDAS = "pd.read_csv(path, parse_dates=['time'] if dated else False)"


def _cost(call: str, small: Path, large: Path, dated: bool) -> np.ndarray:
    """Return the added peak memory in MB and the processor time in seconds, as medians."""
    command = [sys.executable, "-c", _READ.format(call), small, large, str(dated)]
    return np.median(
        [list(map(float, subprocess.check_output(command).split())) for _ in range(3)], 0
    )


def _tables() -> Iterator[Row]:
    for name, dated in (("CSV, seconds", False), ("CSV, dates", True)):
        with tempfile.TemporaryDirectory() as folder:
            small, *paths = (
                _csv(Path(folder, f"{n}.csv"), n, dated) for n in (99, 400_000, 4_000_000)
            )
            (a, short), (b, long) = (_cost(_OURS, small, path, dated) for path in paths)
            peer_memory, peer_time = _cost(_PANDAS, small, paths[1], dated)
        sizes = f"+{a:.0f} MB, {short:.1f} s", f"+{b:.0f} MB, {long:.1f} s"
        ratios = (f"{b / a:.2f}", f"{long / short:.1f}")
        yield f"{name}, thousands of rows", *sizes, *ratios
        yield (
            "the same, over `pandas.read_csv`",
            "",
            "",
            f"{b / peer_memory:.1f}",
            f"{long / peer_time:.1f}",
        )


def table() -> Iterator[Row]:
    """Yield the header and the rows."""
    yield "frames of 64 x 128, or rows", "400", "4,000", "memory ratio", "time ratio"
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
    yield from _tables()
