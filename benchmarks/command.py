"""The command beside release 0079ed6."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr
from memory import Row, write_record
from releases import ROOT, unpack_release

RELEASE = "0079ed6"


def _analyze(package: Path, source: Path, output: Path, *flags: str) -> float:
    command = [sys.executable, "-m", "xr_wavegroups", "analyze", source, "-o", output, *flags]
    output.unlink(missing_ok=True)
    os.sync()
    start = time.perf_counter()
    subprocess.run([*command, "-q"], cwd=package, check=True, capture_output=True)
    return time.perf_counter() - start


def table() -> Iterator[Row]:
    """Yield the header and the rows: whole processes, with compiled code in the cache."""
    yield "`analyze`, 512 frames of 512² float32", "time", "times as fast", "size", "check"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        unpack_release(RELEASE, folder)
        small, source = (write_record(folder / f"{n}.nc", 512, n) for n in (32, 512))
        old, new = folder / "old.nc", folder / "new.nc"
        for flags in ((), ("--track",)):
            _analyze(folder, small, old, *flags), _analyze(ROOT, small, new, *flags)
            before = _analyze(folder, source, old, *flags)
            yield " ".join((f"release {RELEASE}", *flags)), f"{before:.1f} s", "1", "1", ""
            for more in [flags] if flags else [(), ("--compress",)]:
                now = float(np.median([_analyze(ROOT, source, new, *more) for _ in range(3)]))
                with xr.open_dataset(old, chunks={}) as a, xr.open_dataset(new, chunks={}) as b:
                    assert all(a[name].variable.equals(b[name].variable) for name in a.data_vars)
                ratios = f"{before / now:.1f}", f"{new.stat().st_size / old.stat().st_size:.2f}"
                yield " ".join(("this one", *more)), f"{now:.1f} s", *ratios, "equal values"
