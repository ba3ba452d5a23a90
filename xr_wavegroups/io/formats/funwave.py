"""FUNWAVE-TVD: a folder with one file a frame."""

import io
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...errors import warn
from ..frames import check_shape, frame_sequence, warn_of_cut
from ..hints import Hints, apply_hints

FRAME = re.compile(r"eta_(\d{5})")
_TEXT_ROW = re.compile(rb"( +-?0\.\d{6}E[-+]\d{2,4}){8}")


def matches(path: Path, head: bytes) -> bool:
    """A binary frame has no mark but its name."""
    return bool(FRAME.fullmatch(path.name) or _TEXT_ROW.match(head.split(b"\n")[0]))


def frame_files(folder: Path) -> list[Path]:
    """List the frames of a result folder, or of the run that it belongs to."""
    named = _settings(folder).get("RESULT_FOLDER")
    for places in ([folder], [folder / named] if named else [], list(folder.iterdir())):
        found = [
            sorted(f for f in p.glob("eta_*") if FRAME.fullmatch(f.name))
            for p in places
            if p.is_dir()
        ]
        found = [files for files in found if files]
        if len(found) > 1:
            raise ValueError(
                f"{folder} holds several runs. Pass one, such as {found[0][0].parent}."
            )
        if found:
            return found[0]
    return []


def _settings(folder: Path) -> dict[str, str]:
    if not (folder / "input.txt").is_file():
        return {}
    text = re.sub("!.*", "", (folder / "input.txt").read_text(encoding="latin-1"))
    pairs = re.findall(r"^\s*(\w+)[ \t]*=[ \t]*(\S+)", text, re.M)
    return {key.upper(): value for key, value in reversed(pairs)}  # the first counts


def _number(settings: dict[str, str], key: str) -> float | None:
    try:
        return float(settings[key].lower().replace("d", "e"))
    except (KeyError, ValueError):
        return None


@dataclass(frozen=True)
class _Layout:
    shape: tuple[int, int]
    stored: str | None  # the dtype of binary frames

    def values(self, path: Path) -> NDArray:
        try:
            if self.stored is not None:
                return np.fromfile(path, self.stored).reshape(self.shape)
            return np.loadtxt(io.BytesIO(path.read_bytes()), ndmin=2).reshape(self.shape)
        except ValueError as error:
            raise ValueError(
                f"{path} is damaged: it is no frame of {self.shape}. Copy it again."
            ) from error

    def wet(self, files: tuple[Path, Path | None]) -> NDArray:
        eta = self.values(files[0])
        return eta if files[1] is None else np.where(self.values(files[1]) > 0.5, eta, np.nan)


def read(path: Path | list[Path], hints: Hints) -> xr.DataArray:
    """Return the elevation of a run, of some of its frames, or of one, lazily."""
    files = path if isinstance(path, list) else frame_files(path) if path.is_dir() else [path]
    folder, single = files[0].parent, not isinstance(path, list) and not path.is_dir()
    hints.only(folder, "eta")
    near = (folder, *folder.resolve().parents[:2])
    run = next(
        (p for p in near if any((p / n).is_file() for n in ("input.txt", "time_dt.out"))), folder
    )
    settings = _settings(run) if FRAME.fullmatch(files[0].name) else {}
    layout = _layout(files[0], settings)
    pairs = _with_masks(files)
    sizes = [[file.stat().st_size for file in pair if file] for pair in (pairs[0], pairs[-1])]
    if sizes[1] < sizes[0] or sum(sizes[1]) < sum(sizes[0]):
        warn_of_cut(pairs.pop()[0])
    if not single and pairs[0][1] is None and _has_land(folder, layout):
        warn(
            f"{folder} has land but no masks, so dry cells hold the bed level. Use "
            "eta.wavegroups.clean()."
        )

    coords = {}
    every = 1 if layout.stored else _number(settings, "OUTPUT_RES") or 1
    for axis, size in zip("yx", layout.shape, strict=True):
        if step := _number(settings, f"D{axis.upper()}"):
            coords[axis] = every * step * np.arange(size)
    needed = [] if len(coords) == 2 else ["dx"]
    if not single and hints.dt is None:
        numbers = [int(file.name[4:]) for file, _ in pairs]
        times = _times(
            run,
            numbers,
            len(frame_files(folder)),
            _number(settings, "PLOT_INTV"),
            bool(hints.dx or not needed),
        )
        needed += ["dt"] if times is None else []
        coords |= {} if times is None else {"t": times}
        pairs = pairs if times is None else pairs[: len(times)]
    elif not single:
        coords["t"] = hints.dt * np.array(
            [int(file.name[4:]) - int(files[0].name[4:]) for file, _ in pairs]
        )
    hints.require(files[0] if single else folder, *needed)
    used = [file for pair in pairs for file in pair if file]
    values = frame_sequence(layout.wet, pairs, layout.shape, layout.stored or "f8", hints, used)
    array = xr.DataArray(values, coords, name="eta", attrs={"units": "m"})
    return apply_hints(array.isel(t=0) if single else array, replace(hints, dt=None), folder)


def _layout(first: Path, settings: dict[str, str]) -> _Layout:
    with first.open("rb") as file:
        line = file.readline(2**24)
    if re.fullmatch(rb"[-+.\dEeNaInfity\s]{8,}", line):
        # Lines have one length, so the file's size gives their number.
        rows, rest = divmod(first.stat().st_size + 1, len(line))
        if rest > 2:
            rows = sum(1 for row in first.read_bytes().splitlines() if row.strip())
        return _Layout((rows, len(line.split())), None)
    shape = int(_number(settings, "NGLOB") or 0), int(_number(settings, "MGLOB") or 0)
    if not all(shape):
        raise ValueError(
            f"{first} is binary, so its shape is only in input.txt. Put that in the run folder."
        )
    check_shape(first, shape, 4)
    width = first.stat().st_size / (shape[0] * shape[1])
    if width not in (4, 8):
        raise ValueError(
            f"{first} is damaged, or not a frame of {shape} as input.txt says. Check both."
        )
    return _Layout(shape, f"f{width:.0f}")


def _with_masks(files: list[Path]) -> list[tuple[Path, Path | None]]:
    masks = [file.with_name("mask" + file.name[3:]) for file in files]
    present = [
        bool(FRAME.fullmatch(f.name)) and m.is_file() for f, m in zip(files, masks, strict=True)
    ]
    if any(present) and not all(present[:-1]):
        raise ValueError(
            f"{masks[present.index(False)]} is missing, though other frames have masks. Copy it "
            "too."
        )
    return [(f, m if there else None) for f, m, there in zip(files, masks, present, strict=True)]


def _has_land(folder: Path, layout: _Layout) -> bool:
    try:
        return bool((layout.values(folder / "dep.out") <= 0).any())
    except (OSError, ValueError):
        return False


def _times(
    run: Path, numbers: list[int], frames: int, interval: float | None, say: bool
) -> NDArray | None:
    """Return the frames' times; fewer if the last frames are left over from an earlier run."""
    log = run / "time_dt.out"
    rows = (
        [line.split() for line in log.read_text(encoding="latin-1").splitlines()]
        if log.is_file()
        else []
    )
    logged = np.array([float(row[0]) for row in rows if len(row) == 2])
    first = (
        1 if min(numbers) > 0 and len(logged) and logged[0] > 0 else 0
    )  # older versions start at 1
    index = np.array(numbers) - first
    if (index < len(logged)).sum() < min(2, len(index)):
        return None if interval is None else interval * np.array(numbers, np.float64)
    if say and index.max() >= len(logged):
        warn(
            f"{log} has {len(logged)} rows, so later frames are taken to be an earlier run's, and "
            "dropped. To keep them, pass dt= (--dt)."
        )
    elif say and len(logged) > max(index.max() + 2, frames + 1):
        warn(
            f"{log} has {len(logged)} rows for frames that end at {max(numbers)}, so it may be "
            "another run's. Its times are used; to overrule them, pass dt= (--dt)."
        )
    return logged[index[index < len(logged)]]
