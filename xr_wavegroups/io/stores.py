"""Opening one netCDF file or Zarr store, and telling what is wrong when that fails."""

import errno
import glob
import importlib.util
import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import scipy
import xarray as xr

Paths = str | os.PathLike | Sequence[str | os.PathLike]


def expand(paths: Paths) -> list[Path]:
    """List the files named by a path, a pattern, or several of them."""
    found: list[Path] = []
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        name = os.path.expanduser(given)
        matches = [name] if os.path.exists(name) else sorted(glob.glob(name), key=_natural)
        if not matches:
            raise FileNotFoundError(errno.ENOENT, "No such file; check the path", name)
        found += map(Path, matches)
    if not found:
        raise ValueError("The list of files is empty. Pass a path, a pattern or a list of paths.")
    return found


def _natural(name: str) -> list[str]:
    return [part.zfill(20) for part in re.split(r"(\d+)", name)]  # so that 9 comes before 10


def version_of(path: Path) -> list[tuple[str, int, int]]:
    """Return what changes whenever a file, or any file in a folder, is written to."""
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return [(str(file), (stat := file.stat()).st_size, stat.st_mtime_ns) for file in files]


def is_zarr(path: Path) -> bool:
    """Whether a path is a Zarr store of either version."""
    return any((path / marker).is_file() for marker in ("zarr.json", ".zgroup"))


def require_zarr() -> None:
    """Refuse, with the remedy, if Zarr is not installed."""
    if importlib.util.find_spec("zarr") is None:
        raise ImportError("Zarr stores need the zarr package. Run: pip install zarr")


def open_store(path: Path) -> xr.Dataset:
    """Open without reading the data. Durations stay numbers, with their units."""
    if path.is_dir():
        if not is_zarr(path):
            raise ValueError(f"{path} is a folder, not a Zarr store. For its files: '{path}/*.nc'.")
        require_zarr()
    try:
        if path.is_dir():
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
                return xr.open_dataset(path, engine="zarr", decode_timedelta=False, cache=False)
        dataset = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False, cache=False)
        _check_length(path, dataset)
    except PermissionError:
        raise
    except (OSError, ValueError, TypeError, IndexError) as error:
        cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise ValueError(
            f"{path} is truncated, damaged, or neither netCDF nor Zarr ({cause}). Copy it again; "
            "read other formats into a DataArray yourself."
        ) from error
    return dataset


def _check_length(path: Path, dataset: xr.Dataset) -> None:
    """The netCDF library reads zeros past the end of a truncated classic file; SciPy notices."""
    with path.open("rb") as file:
        magic = file.read(4)
        if magic in (b"CDF\x01", b"CDF\x02"):
            file.seek(0)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # about closing the memory map
                scipy.io.netcdf_file(file, mmap=True).close()
        elif magic == b"CDF\x05":  # SciPy cannot read this one; the data's size is a lower bound
            stored = [v.size * v.encoding["dtype"].itemsize for v in dataset.variables.values()]
            if path.stat().st_size < sum(stored):
                raise ValueError("it is shorter than its header says")
