"""Writing so that a file is either complete or not there."""

import contextlib
import ctypes
import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr

from ..attributes import describe
from ..record.grid.roles import holds_dates, role_of
from .stores import is_zarr, require_zarr

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def check_target(target: Path, overwrite: bool, inputs: Sequence[Path | str] = ()) -> None:
    """Refuse an output path that cannot be used, before any work is done."""
    real = target.resolve()
    for source in (source for source in inputs if isinstance(source, Path)):
        same = target.exists() and target.samefile(source)
        # A new file in a model's folder is harmless; one in a Zarr store is not.
        inside = real.is_relative_to(source.resolve()) and (is_zarr(source) or target.exists())
        if same or inside or source.resolve().is_relative_to(real):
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


def write_dataset(dataset: xr.Dataset, path: Path, frame_dims: Sequence, compress: bool) -> Any:
    """Start a CF netCDF file, or a Zarr store; return the lazy task that fills it.

    Deflating floats saves a quarter of them and takes ten times as long as the rest, so in netCDF
    only labels are compressed unless ``compress`` is set.
    """
    dataset = _as_cf(dataset)
    if path.suffix == ".zarr":
        even = {dim: max(sizes) for dim, sizes in dataset.unify_chunks().chunksizes.items()}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Consolidated metadata")
            return dataset.chunk(even).to_zarr(path, mode="w-", compute=False)
    for array in dataset.data_vars.values():
        is_float = array.dtype.kind == "f"
        if array.ndim and set(frame_dims) <= set(array.dims):
            # Without chunks, HDF5 would first write fill values over the whole variable.
            sizes = [min(n, 2**20) if dim in frame_dims else 1 for dim, n in array.sizes.items()]
            array.encoding["chunksizes"] = sizes
            if compress or not is_float:
                array.encoding |= {"zlib": True, "complevel": 1, "shuffle": is_float}
    return dataset.to_netcdf(path, engine="netcdf4", compute=False)


@contextlib.contextmanager
def stored_array(path: Path, name: str) -> Iterator[Any]:
    """Yield a variable of a written file, to be changed in place."""
    if path.suffix == ".zarr":
        import zarr

        yield zarr.open_array(path / name, mode="r+")
        return
    with netCDF4.Dataset(path, "r+") as file:
        file.set_auto_mask(False)
        yield file[name]


def write_table(table: xr.Dataset, path: Path) -> None:
    """Write a table as netCDF, or as CSV in which no text can run as a spreadsheet formula."""
    if path.suffix.lower() != ".csv":
        _as_cf(table).to_netcdf(path, engine="netcdf4")
        return
    frame = table.to_dataframe().reset_index()
    for name, column in frame.items():
        if column.dtype.kind not in "fiubmM":
            frame[name] = column.map(_inert)
    frame.rename(columns=_inert).to_csv(path, index=False)


def _inert(cell: Any) -> Any:
    cell = cell.decode(errors="replace") if isinstance(cell, bytes) else cell
    is_formula = isinstance(cell, str) and re.match(r"[\t\r]|\s*[=+\-@]", cell)
    return "'" + cell if is_formula else cell


def _as_cf(dataset: xr.Dataset) -> xr.Dataset:
    """Add what CF asks for, and drop references to variables that are not written."""
    dataset = dataset.copy()
    for name, variable in dataset.variables.items():
        attrs = variable.attrs
        for key in ("bounds", "ancillary_variables", "grid_mapping", "quality_flag"):
            if not {word.rstrip(":") for word in str(attrs.get(key, "")).split()} <= {
                *dataset.variables
            }:
                del attrs[key]
        if name in dataset.coords:
            role = role_of(name, variable)
            if variable.dims == (name,):
                variable.encoding["_FillValue"] = None
            if holds_dates(variable):
                attrs.setdefault("standard_name", "time")
                variable.encoding.setdefault("dtype", "float64")
            elif role in ("lon", "lat") and "standard_name" not in attrs:
                attrs |= describe("longitude" if role == "lon" else "latitude")
            elif variable.ndim and "standard_name" not in attrs:
                attrs.setdefault("long_name", str(name))
    return dataset.assign_attrs(Conventions="CF-1.9")
