"""Writing so that a file is either complete or not there."""

import contextlib
import ctypes
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import xarray as xr

from .stores import is_zarr, require_zarr

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def check_target(target: Path, overwrite: bool, inputs: Sequence[Path] = ()) -> None:
    """Refuse an output path that cannot be used, before any work is done."""
    real = target.resolve()
    for source in inputs:
        same = target.exists() and target.samefile(source)
        if same or real.is_relative_to(source.resolve()) or source.resolve().is_relative_to(real):
            raise ValueError(f"{target} would replace the input {source}. Choose another output.")
    if not real.parent.is_dir():
        raise ValueError(f"The folder {target.parent} does not exist. Create it first.")
    if target.is_dir() and not (is_zarr(target) and target.suffix == ".zarr"):
        raise ValueError(f"{target} is a folder. Name an output that ends in .nc or .zarr.")
    if target.exists() and not target.is_dir() and not target.is_file():
        raise ValueError(f"{target} is not a regular file. Choose another output.")
    if os.path.lexists(target) and not overwrite:
        raise ValueError(f"{target} exists. Pass --overwrite to replace it.")
    if target.suffix == ".zarr":
        require_zarr()


@contextlib.contextmanager
def staged(target: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a temporary path beside ``target``, and move it there if the block succeeds."""
    real = target.resolve()
    folder = Path(tempfile.mkdtemp(".partial", f".{real.name}.", real.parent))
    try:
        draft = folder / target.name
        yield draft
        check_target(target, overwrite)  # it may have appeared meanwhile
        if draft.is_file():
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        if real.exists() and (real.is_dir() or draft.is_dir()):
            _exchange(draft, real)
        else:
            os.replace(draft, real)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _exchange(new: Path, old: Path) -> None:
    """Swap two paths. A rename cannot replace a folder, but Linux can swap in one step."""
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if os.name == "posix" else None
    if swap and swap(_AT_FDCWD, bytes(new), _AT_FDCWD, bytes(old), _RENAME_EXCHANGE) == 0:
        return
    aside = new.with_name(new.name + ".old")
    try:
        old.rename(aside)
        new.rename(old)
    except BaseException:
        if aside.exists() and not old.exists():
            aside.rename(old)
        raise


def write_dataset(dataset: xr.Dataset, path: Path, frame_dims: Sequence) -> None:
    """Write compressed netCDF, or Zarr if the path ends in .zarr."""
    if path.suffix == ".zarr":
        even = {dim: max(sizes) for dim, sizes in dataset.unify_chunks().chunksizes.items()}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Consolidated metadata")
            dataset.chunk(even).to_zarr(path, mode="w-")
        return
    encoding = {
        name: {
            "zlib": True,
            "complevel": 1,
            "shuffle": True,
            "chunksizes": [min(n, 2**20) if dim in frame_dims else 1 for dim, n in a.sizes.items()],
        }
        for name, a in dataset.data_vars.items()
        if a.ndim and set(frame_dims) <= set(a.dims)
    }
    dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
