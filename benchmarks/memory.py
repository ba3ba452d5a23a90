"""Peak memory from a file to a file, each job in a process of its own."""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr

import xr_wavegroups as wg

Row = tuple[str, ...]


def _chain(w: xr.DataArray) -> xr.Dataset:
    envelope = w.envelope()
    height = envelope.wavegroups.local_height()
    tracks = height.wavegroups.group_regions(track=True)
    spectrum = height.wavegroups.spectrum3d(segment=64)
    return envelope.assign(height=height, tracks=tracks, spectrum=spectrum)


JOBS = {
    "envelope": lambda w: w.envelope(),
    "local_height, spline": lambda w: w.local_height("spline"),
    "local_height, normalize": lambda w: w.local_height(normalize=True),
    "local_height, auto": lambda w: w.local_height(min_wavelength="auto"),
    "local_height, crossing": lambda w: w.local_height("crossing"),
    "clean": lambda w: w.clean(),
    "band": lambda w: w.band(8, 20),
    "flags": lambda w: w.flags(),
    "local_hs": lambda w: w.local_hs(),
    "local_hs, window": lambda w: w.local_hs(window=300),
    "check": lambda w: xr.Dataset(attrs=w.check().findings),
    "sea_state": lambda w: w.sea_state(),
    "wavenumber_spectrum": lambda w: w.wavenumber_spectrum(),
    "extremes": lambda w: w.extremes(),
    "extremes, height": lambda w: w.extremes(by="height"),
    "extrema": lambda w: w.extrema(),
    "local_phase": lambda w: w.local_phase(),
    "hs": lambda w: w.hs(),
    "spectrum3d": lambda w: w.spectrum3d(),
    "group_regions": lambda w: w.group_regions(),
    "group_regions, auto": lambda w: w.group_regions(min_area="auto"),
    "group_regions, track": lambda w: w.group_regions(track=True),
    "trains": lambda w: w.trains(),
    "group_velocity": lambda w: w.group_velocity(),
    "group_statistics": lambda w: w.group_statistics(),
    "group_tracks": lambda w: w.group_tracks(),
    "chain": _chain,
}


def write_record(path: Path, frames: int, side: int, tiled: bool = False) -> Path:
    """Write the standard sea, repeating 256 simulated frames."""
    sea = wg.simulate(shape=(256, side, side), dtype="float32")
    data = da.concatenate([da.from_array(sea.values, (16, -1, -1))] * (frames // 256))
    coords = {"t": np.arange(len(data), dtype=float), "y": sea.y, "x": sea.x}
    dataset = xr.Dataset({"eta": (sea.dims, data)}, coords)
    if path.suffix == ".zarr":
        with warnings.catch_warnings(action="ignore"):
            dataset.to_zarr(path)
    else:
        dataset.to_netcdf(path, encoding={"eta": {"chunksizes": (512, 128, 128)}} if tiled else {})
    return path


def _warm_up(job: str) -> None:
    with warnings.catch_warnings(action="ignore"):
        JOBS[job](wg.simulate(shape=(64, 32, 32), dtype="float32").wavegroups)


def measure(job: str, source: Path) -> tuple[float, float]:
    """Return a job's peak resident memory in MB, and its time in seconds."""
    _warm_up(job)  # so that the child loads compiled kernels instead of compiling them
    output = subprocess.check_output([sys.executable, __file__, job, str(source)])
    megabytes, seconds = map(float, output.split())
    return megabytes, seconds


def _run(job: str, source: Path) -> None:
    _warm_up(job)
    start = time.perf_counter()
    tiled = "tiled" in source.name
    eta = xr.open_dataset(source, chunks={}).eta if tiled else wg.open_elevation(source)
    eta = eta.isel(t=slice(5, -5)) if "sliced" in source.name else eta
    target = source.with_name("result.nc")
    JOBS[job](eta.wavegroups).to_netcdf(target)
    seconds = time.perf_counter() - start
    target.unlink()
    # Unlike getrusage's, this peak is not inherited from the parent. It needs Linux.
    status = Path("/proc/self/status").read_text()
    print(int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6, seconds)


def table() -> Iterator[Row]:
    """Yield the header and the rows."""
    yield "call", "input", "1,024 frames", "10,240 frames", "memory ratio", "time ratio"
    few = ["spectrum3d", "group_regions", "group_regions, track"]
    for label, name, jobs in (
        ("netCDF", "plain.nc", list(JOBS)),
        ("netCDF, sliced", "sliced.nc", few),
        ("Zarr", "plain.zarr", few),
        ("netCDF in (512, 128, 128) chunks", "tiled.nc", few),
    ):
        with tempfile.TemporaryDirectory() as folder:
            paths = [
                write_record(Path(folder, f"{n}-{name}"), n, 256, "tiled" in name)
                for n in (1024, 10240)
            ]
            for job in jobs:
                (a, short), (b, long) = (measure(job, path) for path in paths)
                ratios = f"{b / a:.2f}", f"{long / short:.1f}"
                yield job, label, f"{a:.0f} MB", f"{b:.0f} MB", *ratios


def large() -> Iterator[Row]:
    """Yield the whole chain on a 10 GB record. It needs 55 GB of temporary disk."""
    yield "job", "input", "peak memory", "time"
    with tempfile.TemporaryDirectory() as folder:
        source = write_record(Path(folder, "large.nc"), 9728, 512)
        megabytes, seconds = measure("chain", source)
        size = f"9,728 frames of 512², {source.stat().st_size / 1e9:.1f} GB"
    job = "envelopes, height, tracked regions and the height's spectrum"
    yield job, size, f"{megabytes:.0f} MB", f"{seconds:.0f} s"


if __name__ == "__main__":
    _run(sys.argv[1], Path(sys.argv[2]))
