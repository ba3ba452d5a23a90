"""SWASH's blocks in a MATLAB file: one matrix a frame, named for its time."""

import io
import re
import struct
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy
import xarray as xr
from numpy.typing import NDArray

from ...errors import warn
from ..frames import check_shape, frame_sequence, warn_of_cut
from ..hints import Hints, apply_hints

DRY = -99.0
_LONGEST_LINE = 2.5  # diagonals of its own bounds; a closed circle has 2.2
_STAMPED = re.compile(r"(.+?)_(\d{6,8})_(\d{3}|\d{6})")


class _Block(NamedTuple):
    name: str
    shape: tuple[int, ...]
    start: int
    size: int


def matches(path: Path, head: bytes) -> bool:
    """A file that was saved again by another program still has the names."""
    stamped = head[124:128] == b"\x00\x01IM" and re.search(rb"Watlev_\d{6}", head[:4096])
    return head.startswith(b"Data produced by SWASH") or bool(stamped)


def read(path: Path, hints: Hints) -> xr.DataArray:
    """Return the water level, lazily, with y rising."""
    blocks, name = list(_blocks(path)), hints.variable or "Watlev"
    stamps = {block: _STAMPED.fullmatch(block.name) for block in blocks}
    frames = [b for b, stamp in stamps.items() if (stamp[1] if stamp else b.name) == name]
    if not frames:
        held = sorted({stamp[1] if stamp else block.name for block, stamp in stamps.items()})
        raise ValueError(
            f"{path} has no variable {name!r}, only {held}. If it holds the positions, pass it as "
            "grid= (--grid) with the file of water levels."
        )
    shape = frames[0].shape
    check_shape(path, shape, 0)
    if any(block.shape != shape for block in frames):
        raise ValueError(f"{path} holds frames of different shapes. Write each to its own file.")
    values = frame_sequence(
        partial(_matrix, path), frames, (shape[0], shape[1]), "f4", hints, [path]
    )
    array = xr.DataArray(values, name=name, attrs={"units": "m"})
    if all(found := [stamps[block] for block in frames]):
        array = array.assign_coords(t=_times([(stamp[2], stamp[3]) for stamp in found if stamp]))
    elif len(frames) > 1:
        hints.require(path, "dt")
    else:
        array = array.isel(t=0)
    source = hints.grid or path
    placed = {b.name: b for b in (blocks if hints.grid is None else _blocks(source))}
    return _placed(array, placed, source, hints)


def _blocks(path: Path) -> Iterator[_Block]:
    """Step from matrix to matrix, reading only their names and shapes."""
    total = path.stat().st_size
    with path.open("rb") as file:
        header, start = file.read(128), 128
        if header[126:] not in (b"IM", b"MI"):
            raise ValueError(
                f"{path} is not a whole MATLAB file from SWASH. Check its name, or copy it again."
            )
        while start < total:
            file.seek(start)
            head = file.read(1024)
            order = "<" if header[126:] == b"IM" else ">"
            size = 8 + struct.unpack(order + "2I", head[:8])[1] if len(head) >= 8 else total
            if start + size > total:
                if start == 128:
                    raise ValueError(
                        f"{path} is damaged: its first matrix claims {size:,} bytes. Copy it again."
                    )
                warn_of_cut(path)
                return
            try:
                name, shape, _ = scipy.io.whosmat(io.BytesIO(header + head[:size]))[0]
            except (ValueError, TypeError, OSError, IndexError) as error:
                raise ValueError(f"{path} is damaged at byte {start:,}. Copy it again.") from error
            if head[:4] in (b"\x0e\0\0\0", b"\0\0\0\x0e") and np.prod(shape, dtype=float) > size:
                raise ValueError(
                    f"{path} is damaged: {name} claims the shape {shape}. Copy it again."
                )
            yield _Block(name, shape, start, size)
            start += size


def _matrix(path: Path, block: _Block, dtype: str | None = "f4") -> NDArray:
    with path.open("rb") as file:
        header = file.read(128)
        file.seek(block.start)
        values = scipy.io.loadmat(io.BytesIO(header + file.read(block.size)))[block.name]
    with np.errstate(invalid="ignore"):  # dry cells are signalling NaNs
        return np.where(np.isnan(values) | (values == DRY), np.nan, values).astype(
            dtype or values.dtype
        )


def _times(stamps: list[tuple[str, str]]) -> xr.Variable:
    if len(stamps[0][0]) == 8 and len(stamps[0][1]) == 6:
        return xr.Variable("t", pd.to_datetime([a + b for a, b in stamps], format="%Y%m%d%H%M%S"))
    whole = np.array([3600 * int(a[:-4]) + 60 * int(a[-4:-2]) + int(a[-2:]) for a, _ in stamps])
    # The stamp is cut off, not rounded: 90 s is 000129_999.
    parts = np.array([(int(b) + b.endswith("9")) / 10 ** len(b) for _, b in stamps])
    days = np.cumsum(np.diff(whole, prepend=whole[0]) < -43200)
    return xr.Variable("t", whole + parts + 86400 * days, {"units": "s"})


def _is_mesh(points: NDArray) -> bool:
    """Tell the vertices of a triangular mesh from the points of a line. Both are one row."""
    points = points[~np.isnan(points)]
    extent = np.hypot(np.ptp(points.real), np.ptp(points.imag))
    return bool(np.abs(np.diff(points)).sum() > _LONGEST_LINE * extent)


def _placed(
    array: xr.DataArray, blocks: dict[str, _Block], path: Path, hints: Hints
) -> xr.DataArray:
    shape = array.shape[-2:]
    if "Xp" not in blocks or (shape[0] > 1 and "Yp" not in blocks):
        if hints.dx is None or hints.grid is not None:
            raise ValueError(
                f"{path} lacks the positions Xp and Yp. Pass grid= (--grid), a file that has them "
                "in the same layout, or the steps dx= and dy= (--dx, --dy)."
            )
        if shape[0] > 1:
            warn(
                f"{path} has no positions, so SWASH's default layout 1 is assumed: the first row "
                "has the largest y. For layout 3 or 4, mirror it: "
                "eta.assign_coords(y=eta.y.values[::-1])"
            )
        return apply_hints(array.isel(y=slice(None, None, -1)), hints, path)
    x = _matrix(path, blocks["Xp"], None)
    y = _matrix(path, blocks["Yp"], None) if "Yp" in blocks else np.zeros_like(x)
    if x.shape != shape:
        raise ValueError(
            f"{path} has positions of shape {x.shape}, but the frames have {shape}. Pass the run's "
            "own grid."
        )
    if shape[0] == 1 and _is_mesh(x[0] + 1j * y[0]):
        nodes = array.isel(y=0).rename(x="node").assign_coords(x=("node", x[0]), y=("node", y[0]))
        return apply_hints(nodes, hints, path)
    array = array.assign_coords(easting=(("y", "x"), x), northing=(("y", "x"), y))
    z = x.astype(np.float64) + 1j * y
    if np.nansum((np.diff(z, axis=1)[1:].conj() * np.diff(z, axis=0)[:, 1:]).imag) < 0:
        array = array.isel(y=slice(None, None, -1))
    return apply_hints(array, hints, path)
