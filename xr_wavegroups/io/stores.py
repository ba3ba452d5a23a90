"""Opening one netCDF file or Zarr store, and telling what is wrong when that fails."""

import errno
import glob
import importlib.util
import os
import re
import urllib.parse
import urllib.request
import uuid
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import scipy
import xarray as xr

Paths = str | os.PathLike | Sequence[str | os.PathLike]

_SCALARS_NAMED_AS_DIMENSIONS = ["neta", "nvel"]  # xarray refuses these of ADCIRC before April 2024


def expand(paths: Paths) -> list[Path | str]:
    """List the files named by a path, a pattern, or several of them. URLs stay strings.

    Paths are made absolute, since the working directory may change before a frame is read.
    """
    found: list[Path | str] = []
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        name = os.path.expanduser(given)
        if name.startswith("file://"):
            name = urllib.request.url2pathname(urllib.parse.urlparse(name).path)
        elif re.match(r"[a-z][a-z0-9+:]+://", name):
            found.append(name)
            continue
        matches = [name] if os.path.exists(name) else sorted(glob.glob(name), key=_natural)
        if not matches:
            raise FileNotFoundError(errno.ENOENT, "No such file; check the path", name)
        found += [Path(match).absolute() for match in matches]
    if not found:
        raise ValueError("The list of files is empty. Pass a path, a pattern or a list of paths.")
    return found


def _natural(name: str) -> list[str]:
    return [part.zfill(20) for part in re.split(r"(\d+)", name)]  # so that 9 comes before 10


def version_of(path: Path | str) -> Any:
    """Return what changes whenever a file, or any file in a folder, is written to."""
    if isinstance(path, str):
        return uuid.uuid4().hex  # asking a server could take long
    path = path.resolve()
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return [(str(file), (stat := file.stat()).st_size, stat.st_mtime_ns) for file in files]


def is_zarr(path: Path) -> bool:
    """Whether a path is a Zarr store of either version."""
    return any((path / marker).is_file() for marker in ("zarr.json", ".zgroup"))


def require_zarr() -> None:
    """Refuse, with the remedy, if Zarr is not installed."""
    if importlib.util.find_spec("zarr") is None:
        raise ImportError("Zarr stores need the zarr package. Run: pip install zarr")


def open_groups(path: Path | str) -> dict[str, xr.Dataset]:
    """Open every group without reading the data. Times stay numbers, with their units."""
    source, engine = _remote(path) if isinstance(path, str) else (path, "netcdf4")
    if engine == "zarr" or (isinstance(path, Path) and path.is_dir()):
        require_zarr()
        engine = "zarr"
    options: dict[str, Any] = {"decode_times": False, "decode_timedelta": False, "cache": False}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
            groups = _open(source, engine=engine, **options)
        if isinstance(path, Path) and path.is_file():
            _check_length(path, groups["/"])
    except PermissionError:
        raise
    except (OSError, ValueError, TypeError, IndexError) as error:
        cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise ValueError(f"{path} is truncated or damaged ({cause}). Copy it again.") from error
    return groups


def _open(source: Any, **options: Any) -> dict[str, xr.Dataset]:
    try:
        return xr.open_groups(source, **options)
    except ValueError:
        return xr.open_groups(source, drop_variables=_SCALARS_NAMED_AS_DIMENSIONS, **options)


def _remote(url: str) -> tuple[Any, str]:
    """Return what xarray can open for a URL, and with which engine."""
    import fsspec

    system, name = fsspec.url_to_fs(url)
    if any(system.exists(f"{name.rstrip('/')}/{marker}") for marker in ("zarr.json", ".zgroup")):
        return url, "zarr"
    if not system.isfile(name):
        raise FileNotFoundError(errno.ENOENT, "No netCDF file or Zarr store at this URL", url)
    magic = system.cat_file(name, 0, 4)
    if not magic.startswith((b"CDF", b"\x89HDF")):
        raise ValueError(f"Only netCDF and Zarr open by URL. Download {url} first.")
    if magic == b"\x89HDF" and all(map(importlib.util.find_spec, ("h5netcdf", "h5py"))):
        return system.open(name), "h5netcdf"
    return system.cat_file(name), "netcdf4"  # the netCDF library cannot read a part of it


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


def owning(groups: dict[str, xr.Dataset], read: Callable[[], xr.DataArray]) -> xr.DataArray:
    """Return what is read from open groups. Closing it closes them, and so does a failure."""
    close = partial(close_all, list(groups.values()))
    try:
        array = read()
    except BaseException:
        close()
        raise
    array.set_close(close)
    return array


def close_all(opened: Sequence[xr.Dataset | xr.DataArray]) -> None:
    """Close the files behind some datasets or arrays."""
    for one in opened:
        one.close()
