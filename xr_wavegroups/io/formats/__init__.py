"""One format a file. Each module's ``read(path, hints)`` gives the elevation as the file has it."""

from collections.abc import Callable

import xarray as xr

from ..hints import Hints, Source
from ..stores import is_zarr
from . import funwave, hos, matlab, netcdf, swash, swash_table, table

_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"\xfd7zXZ", b"BZh", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")
_KNOWN = "netCDF, Zarr, MATLAB, SWASH, FUNWAVE-TVD, HOS-Ocean and text tables"


def reader_for(path: Source) -> Callable[..., xr.DataArray]:
    """Recognise a format by its content."""
    if isinstance(path, str) or is_zarr(path):
        return netcdf.read
    if path.is_dir():
        if funwave.frame_files(path):
            return funwave.read
        raise ValueError(
            f"{path} is a folder, but neither a Zarr store nor a FUNWAVE-TVD run. For its files: "
            f"'{path}/*.nc'."
        )
    if not path.is_file():
        raise ValueError(f"{path} is not a regular file. Save the record first.")
    with path.open("rb") as file:
        head = file.read(2**14)
    if not head:
        raise ValueError(f"{path} is empty. Check that it was written.")
    if head.startswith(_ARCHIVES) or head[257:262] == b"ustar":
        raise ValueError(
            f"{path} is an archive or a workbook. Unpack it, or save it as CSV, first."
        )
    for module in (swash, matlab, netcdf, hos, funwave, swash_table, table):
        if module.matches(path, head):
            return module.read
    raise ValueError(
        f"{path} is in an unknown format. Known are {_KNOWN}; read any other into a DataArray "
        "yourself."
    )


def check_hints(read: Callable[..., xr.DataArray], hints: Hints, path: Source) -> None:
    """Refuse arguments that a format has no use for."""
    takers = {
        "grid": (swash.read,),
        "group": (netcdf.read, matlab.read),
        "dims": (netcdf.read, matlab.read, table.read, funwave.read),
    }
    for name, readers in takers.items():
        if getattr(hints, name) is not None and read not in readers:
            raise ValueError(f"{name}= does not apply to the format of {path}. Leave it out.")
