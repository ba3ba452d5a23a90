"""The Tecplot text of HOS-Ocean and HOS-NWT: frames in 3d.dat, and gauges in probes.dat."""

import io
import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...kernels.waves.dispersion import GRAVITY, wavenumber
from ..frames import check_shape, frame_sequence, warn_of_cut
from ..hints import Hints, apply_hints

_NUMBER = r"[-+]?\d*\.?\d+(?:[Ee][-+]?\d+)?"
_VARIABLES = re.compile(rb'^\s*VARIABLES\s*=\s*"(x|time)\b[^\n]*', re.M)


class _Zone(NamedTuple):
    time: float
    start: int
    stop: int


def matches(path: Path, head: bytes) -> bool:
    """Whether the file is Tecplot text with this model's columns."""
    return _VARIABLES.search(head) is not None


def read(path: Path, hints: Hints) -> xr.DataArray:
    """Return the frames, lazily, or the gauges."""
    with path.open("rb") as file:
        head = file.read(2**16)
        found = _VARIABLES.search(head)
        assert found is not None
        pairs = re.findall(rf"::\s*(\w+)::\s*({_NUMBER})", head[: found.start()].decode("latin-1"))
        header = {name: float(value) for name, value in pairs}
        names = re.findall(r'"([^"]+)"', found[0].decode("latin-1"))
        length, time = _scales(header, names, path)
        file.seek(found.end() + 1)
        if names[0].startswith("time"):
            array = _probes(file.read(), names[1:], hints, path)
        else:
            array = _frames(file, names, hints, path)
    coords = {"t": _restored(array["t"].values * time, 1 / header.get("f_out", math.inf))}
    for axis in {"x", "y"} & set(array.dims):
        step = header.get(f"{axis}len", 0.0) / array.sizes[axis]
        coords[axis] = _restored(array[axis].values * length, step)
    array = array if length == 1 else array * length
    return apply_hints(
        array.assign_coords(coords).assign_attrs(units="m").rename("eta"), hints, path
    )


def _scales(header: dict[str, float], names: list[str], path: Path) -> tuple[float, float]:
    """Return the metres and seconds to one of the file's units."""
    gravity, depth = header.get("grav", GRAVITY), header.get("depth", header.get("h"))
    by_depth = "/h" in "".join(names)  # HOS-NWT shows its scaling in the names
    if header.get("i_out_dim", 1) in (1, 3) and not by_depth:
        return 1.0, 1.0
    irregular = f"{header.get('i_case', 0):.0f}".startswith("3") and not by_depth
    if depth is None or (irregular and "Tp_real" not in header):
        raise ValueError(
            f"{path} is without dimensions, and its header lacks the scales. Run with i_out_dim = "
            "1."
        )
    if irregular:
        omega = 2 * np.pi / header["Tp_real"]
        scaled = np.array(omega * (GRAVITY / gravity) ** 0.5)
        return 1 / float(wavenumber(scaled, depth if depth < 1e14 else None)), 1 / omega
    length = depth if depth < 1e14 else 1.0
    return length, math.sqrt(length / gravity)


def _restored(printed: NDArray, step: float) -> NDArray:
    """Put numbers that were printed to six digits back on the multiples of their step."""
    ideal = np.rint(printed / step) * step if step > 0 else printed
    return ideal if np.allclose(ideal, printed, rtol=2e-5, atol=0) else printed


def _table(text: bytes, path: Path) -> NDArray:
    try:
        try:
            return np.loadtxt(io.BytesIO(text), ndmin=2)
        except ValueError:  # Fortran drops the E from an exponent of three digits
            return np.loadtxt(io.BytesIO(re.sub(rb"(\d)([-+]\d{3})", rb"\1E\2", text)), ndmin=2)
    except ValueError as error:
        raise ValueError(f"{path} is damaged ({str(error)[:80]}). Copy it again.") from error


def _probes(text: bytes, names: list[str], hints: Hints, path: Path) -> xr.DataArray:
    lines = text.rstrip().splitlines()
    if len(lines) > 1 and len(lines[-1]) < len(lines[0].rstrip()):
        warn_of_cut(path, "row")
        lines.pop()
    if len(lines) < 2 or (rows := _table(b"\n".join(lines), path)).shape[1] != len(names) + 1:
        raise ValueError(
            f"{path} is damaged: it has no rows for its probes {names}. Copy it again."
        )
    array = xr.DataArray(rows[:, 1:], {"t": rows[:, 0], "station": names})
    if hints.variable in names:
        return array.sel(station=hints.variable, drop=True)
    hints.only(path, "eta")
    return array


def _frames(file: BinaryIO, names: list[str], hints: Hints, path: Path) -> xr.DataArray:
    hints.only(path, "eta")
    column = next((i for i, name in enumerate(names) if name.startswith("eta")), None)
    start, title = file.tell(), file.readline(4096).decode("latin-1")
    sizes = [re.search(rf"\b{axis}\s*=\s*(\d+)", title) for axis in "JI"]
    if column is None or sizes[1] is None:
        raise ValueError(
            f"{path} has no zone of eta, only the columns {names}. Pass 3d.dat or probes.dat."
        )
    shape = int(sizes[0][1]) if sizes[0] else 1, int(sizes[1][1])
    check_shape(path, shape, 2 * len(names))
    zones = list(_zones(file, start, shape[0] * shape[1], path))
    if not zones:
        raise ValueError(f"{path} is damaged: it ends within its first frame. Copy it again.")
    first = _zone(path, shape, zones[0])
    y = first[:, 0, 1] if names[1].startswith("y") else np.zeros(1)
    read_eta = partial(_eta, path, shape, column - len(names))  # later zones lack x and y
    values = frame_sequence(read_eta, zones, shape, "f8", hints, [path])
    return xr.DataArray(values, {"t": [zone.time for zone in zones], "y": y, "x": first[0, :, 0]})


def _zones(file: BinaryIO, start: int, cells: int, path: Path) -> Iterator[_Zone]:
    """Step from zone to zone. Their lines have one width, so nothing between need be read."""
    total = path.stat().st_size
    while start < total:
        file.seek(start)
        title, body, line = file.readline(4096), file.tell(), file.readline(4096)
        if not title.strip() and not line.strip():
            return
        time = re.search(
            rf'(?:SOLUTIONTIME|ZONE T)\s*=[\s"t=]*({_NUMBER})', title.decode("latin-1")
        )
        stop = body + cells * len(line)
        file.seek(stop)
        if line.endswith(b"\n") and stop < total and file.read(8).strip()[:1] not in (b"Z", b""):
            file.seek(body)  # they do not, after all
            stop = body + sum(len(file.readline(4096)) or total for _ in range(cells))
        if not line.endswith(b"\n") or stop > total + len(line) - len(line.rstrip()):
            warn_of_cut(path)
            return
        if time is None:
            raise ValueError(
                f"{path} is damaged: a frame should start at byte {start:,}. Copy it again."
            )
        yield _Zone(float(time[1]), body, start := stop)


def _zone(path: Path, shape: tuple[int, int], zone: _Zone) -> NDArray:
    with path.open("rb") as file:
        file.seek(zone.start)
        rows = _table(file.read(zone.stop - zone.start), path)
    if len(rows) != shape[0] * shape[1]:
        raise ValueError(f"{path} is damaged in its frame at time {zone.time:g}. Copy it again.")
    return rows.reshape(*shape, -1)


def _eta(path: Path, shape: tuple[int, int], column: int, zone: _Zone) -> NDArray:
    return _zone(path, shape, zone)[..., column]
