"""Which dimensions and coordinates are time, x and y."""

import datetime
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..units import COUNTS, METRES, SECONDS, unit_in_name, units_of

_NAMES = {
    "t": "t nt time times timestamp datetime date seconds millis frame frames count",
    "x": "x nx xc xm xx east easting eastings globalx x_grid xgrid x_rho xi_rho x_m x_utm utm_x "
    "col cols column columns distance cross_shore crossshore xfrf",
    "y": "y ny yc ym yy north northing northings globaly y_grid ygrid y_rho eta_rho y_m y_utm "
    "utm_y row rows alongshore along_shore yfrf",
    "lon": "lon long longitude nlon lon_rho nav_lon",
    "lat": "lat latitude nlat lat_rho nav_lat",
}
_ROLE_BY_NAME = {name: role for role, names in _NAMES.items() for name in names.split()}
_ROLE_BY_STANDARD_NAME = {
    "time": "t",
    "projection_x_coordinate": "x",
    "projection_y_coordinate": "y",
    "longitude": "lon",
    "latitude": "lat",
    "grid_longitude": "lon",
    "grid_latitude": "lat",
}
_AXIS = {"x": "x", "lon": "x", "y": "y", "lat": "y"}
_COUNTERS = re.compile(r"n[txy]|nlon|nlat|(frame|count|col|column|row)s?|(xi|eta)_rho")
_STATIONS = re.compile(r"(n_?)?(station|gauge|gage|buoy|site|probe|sensor|drifter)s?(_id)?")
_MEMBERS = re.compile(r"(member|run|ensemble|reali[sz]ation|number|case|seed|burst|method)s?(_id)?")
_NODES = re.compile(r".*(node|cell|face|vertex|vertices|element|mesh).*")
_SAMPLES = re.compile(r"(n_?|.*_)?samples?(_?(id|index|number))?")
_POLAR = re.compile(r"r|rho|range|radius|(azimuth|theta|phi|bearing|angle|az)s?")
_MANY_NODES = 256  # more points than any array of gauges


@dataclass(frozen=True)
class Roles:
    """The parts that an array's dimensions and coordinates play. Other dimensions broadcast."""

    time: Hashable | None  # the dimension
    clock: Hashable | None  # the coordinate that holds its times, or a single frame's time
    space: tuple[Hashable, ...]  # no dimension, one, or two; (y, x) where their names tell
    x: Hashable | None = None  # the coordinates that hold positions
    y: Hashable | None = None
    geographic: bool = False
    line: str | None = None  # "x" or "y" if the one dimension is known to be a transect


def role_of(name: Hashable, variable: xr.Variable | None = None) -> str | None:
    """Return "t", "x", "y", "lon", "lat" or None, from the dtype, CF attributes, then name."""
    text = re.sub(r"\s*[(\[].*", "", str(name).lower())
    role = _ROLE_BY_NAME.get(text)
    if role is None and (unit := unit_in_name(text, METRES | SECONDS)):
        role = _ROLE_BY_NAME.get(text.removesuffix(unit)[:-1])
        role = role if (role == "t") == (unit in SECONDS) else None
    if role is None and re.search(r"(^|_|global|point|mean)time($|_)", text):
        role = "t"
    if variable is None:
        return role
    if holds_dates(variable):
        return "t"
    if variable.dtype.kind not in "fiu":
        return role if variable.dims == (name,) else None
    units = (units_of(variable) or "").lower()
    role = (
        _ROLE_BY_STANDARD_NAME.get(str(variable.attrs.get("standard_name")))
        or {"X": "x", "Y": "y", "T": "t"}.get(str(variable.attrs.get("axis")).upper())
        or ("t" if " since " in units else role)
    )
    if re.fullmatch(r"degrees?_?e(ast)?", units) or (role == "x" and units.startswith("deg")):
        return "lon"
    if re.fullmatch(r"degrees?_?n(orth)?", units) or (role == "y" and units.startswith("deg")):
        return "lat"
    return role


def holds_dates(variable: xr.Variable) -> bool:
    """Whether the values are dates or durations: NumPy's, pandas' or cftime's."""
    if variable.dtype.kind == "O" and variable.size and variable.chunks is None:
        first = variable.values.flat[0]
        return isinstance(first, datetime.datetime) or hasattr(first, "calendar")
    return variable.dtype.kind in "mM"


def is_counter(name: Hashable, variable: xr.Variable) -> bool:
    """Whether a coordinate numbers cells or frames instead of measuring them."""
    units = units_of(variable)
    if units is not None:
        return units.lower() in COUNTS
    return not holds_dates(variable) and bool(_COUNTERS.fullmatch(str(name).lower()))


def find_roles(sizes: Mapping[Hashable, int], coords: Mapping[Hashable, xr.Variable]) -> Roles:
    """Work out the roles, or raise an error that says how to make them plain."""
    found = {name: role for name, c in coords.items() if (role := role_of(name, c))}
    own = {dim: found.get(dim) if dim in coords else role_of(dim) for dim in sizes}
    if set(sizes) == {"count", "X", "Y"} and not {"X", "Y"} & set(coords):
        own.update(X="y", Y="x")  # WASS: physical x runs along the dimension that it names Y
    spans = {name: tuple(d for d in coords[name].dims if sizes[d] > 1) for name in found}
    clocks = [name for name in found if found[name] == "t" and len(spans[name]) <= 1]

    timed = [dim for dim in sizes if own[dim] == "t"]
    bursts, within, stamps = _bursts(sizes, coords, timed, found, spans)
    time = within or _time_dimension([dim for dim in timed if dim not in bursts], sizes)
    x, y, geographic = _position_coordinates(found, spans, coords, time)
    space = tuple(dict.fromkeys((*spans.get(y, ()), *spans.get(x, ()))))
    stations = {"points"} if time == "pointtime" else set()  # XBeach's gauges
    if len(space) == 1 and (
        space[0] in stations or _is_stations(space[0], own, time, sizes, x, y, spans)
    ):
        space, x, y = (), None, None
    for axis in "xy":
        named = [d for d in sizes if _AXIS.get(own[d] or "") == axis and sizes[d] > 1]
        space += tuple(d for d in named if d not in space and len(space) < 2)
        if len(named) > 1:
            raise ValueError(
                f"Dimensions {named} all look like {axis}. Rename those that are not, as in "
                f".rename({{{named[1]!r}: 'member'}})."
            )
    if len(space) > 2:
        raise ValueError(
            f"Coordinates {x!r} and {y!r} span the dimensions {space}, but a frame has at most "
            f"two. Select one grid, as in .isel({{{space[0]!r}: 0}})."
        )

    rest = [d for d in sizes if d not in (time, *space, *stations, *bursts) and sizes[d] > 1]
    if time is None:
        dated = [d for d in rest if any(spans[c] == (d,) for c in clocks)]
        dated = [d for d in dated if not _is_extra(d, coords)]
        time = _time_dimension(dated, sizes)
    unknown = [d for d in rest if d != time and not _is_extra(d, coords)]
    if time is None and not space and len(unknown) == 1:
        time = unknown.pop()  # a lone series of samples
    if (unknown and len(space) < 2) or (time is None and not space):
        raise ValueError(_ambiguous(sizes, unknown))

    if len(space) == 2 and (own[space[0]] in ("x", "lon") or own[space[1]] in ("y", "lat")):
        space = space[::-1]
    line = None
    if len(space) == 1:
        moving = [axis for axis, name in (("x", x), ("y", y)) if spans.get(name)]
        line = _AXIS.get(own[space[0]] or "") or (moving[0] if len(moving) == 1 else None)
    return Roles(time, stamps or _clock(time, clocks, coords), space, x, y, geographic, line)


def _bursts(
    sizes: Mapping[Hashable, int],
    coords: Mapping[Hashable, xr.Variable],
    timed: list[Hashable],
    found: dict[Hashable, str],
    spans: dict[Hashable, tuple[Hashable, ...]],
) -> tuple[list[Hashable], Hashable | None, Hashable | None]:
    """Return the dimensions that list bursts, the one within a burst, and any 2-D times."""
    placed = {dim for name in found if found[name] != "t" for dim in spans[name]}
    placed |= {dim for dim in sizes if role_of(dim) in _AXIS or _POLAR.fullmatch(str(dim).lower())}
    for name in (name for name in found if found[name] == "t" and coords[name].ndim == 2):
        dims = coords[name].dims
        if not placed & set(dims) and not any(map(_is_station_name, dims)):
            stamps = coords[name].values
            if min(stamps.shape) == 1:
                inner = int(np.argmax(stamps.shape))
            else:
                inner = int(not abs(stamps[1, 0] - stamps[0, 0]) < abs(stamps[0, 1] - stamps[0, 0]))
            return [dims[1 - inner]], dims[inner], name
    samples = [d for d in sizes if _SAMPLES.fullmatch(str(d).lower()) and d not in placed]
    if samples and sizes[samples[0]] > 1 and len(sizes) > 1:
        return [dim for dim in timed if dim != samples[0]], samples[0], None
    listed = [dim for dim in timed if _MEMBERS.fullmatch(str(dim).lower())]
    return listed if len(listed) < len(timed) else [], None, None


def _time_dimension(dims: list[Hashable], sizes: Mapping[Hashable, int]) -> Hashable | None:
    long = [dim for dim in dims if sizes[dim] > 1]
    if len(long) > 1:
        raise ValueError(
            f"Dimensions {long} all look like time. If one lists bursts or runs, name it so: "
            f".rename({{{long[0]!r}: 'burst'}})."
        )
    return next(iter(long or dims), None)


def _clock(
    time: Hashable | None, clocks: list[Hashable], coords: Mapping[Hashable, xr.Variable]
) -> Hashable | None:
    fitting = [name for name in clocks if coords[name].dims == (() if time is None else (time,))]
    fitting = [name for name in fitting if not is_counter(name, coords[name])]
    if time in fitting:
        return time
    return next(iter(fitting), time if time in coords else None)


def _position_coordinates(
    found: dict[Hashable, str],
    spans: dict[Hashable, tuple[Hashable, ...]],
    coords: Mapping[Hashable, xr.Variable],
    time: Hashable | None,
) -> tuple[Hashable | None, Hashable | None, bool]:
    """Choose x and y: measured before counted, Cartesian before geographic, axes first."""

    def doubt(name: Hashable) -> int:
        variable = coords[name]
        if not spans[name] or is_counter(name, variable) or variable.dtype.kind not in "fiu":
            return 2
        if variable.dims != (name,) or variable.dtype.kind == "f" or units_of(variable):
            return 0
        return int(np.ptp(variable.values) == variable.size - 1)  # 0, 1, 2 may only be numbering

    def best(role: str) -> Hashable | None:
        names = [name for name in found if found[name] == role and time not in spans[name]]
        return min(names, key=lambda n: (doubt(n), coords[n].dims != (n,)), default=None)

    def merit(pair: tuple[Hashable | None, Hashable | None, bool]) -> tuple[int, int]:
        names = [name for name in pair[:2] if name is not None and spans[name]]
        return len({d for name in names for d in spans[name]}), -max(map(doubt, names), default=3)

    pair = max((best("x"), best("y"), False), (best("lon"), best("lat"), True), key=merit)
    for own, other in (pair[:2], pair[1::-1]):
        # A transect's own axis, given beside map coordinates, is already the distance along it.
        twins = [n for n in found if found[n] == found.get(own) and spans[n] == (own,)]
        if len(twins) > 1 and spans.get(other) == (own,) and not pair[2]:
            pair = (own, None, False) if found[own] == "x" else (None, own, False)
    drifting = [n for n in found if found[n] != "t" and time in spans[n] and len(spans[n]) > 1]
    if drifting and not merit(pair)[0] and not any(map(_is_station_name, spans[drifting[0]])):
        raise ValueError(
            f"Coordinate {drifting[0]!r} changes with time, but all frames must share one grid. "
            "Regrid them; or, if it moves by much less than a cell, fix it: "
            f".assign_coords({drifting[0]}=eta[{drifting[0]!r}]"
            f".isel({{{time!r}: 0}}, drop=True))."
        )
    return pair


def _is_station_name(dim: Hashable) -> bool:
    return bool(_STATIONS.fullmatch(str(dim).lower()))


def _is_extra(dim: Hashable, coords: Mapping[Hashable, xr.Variable]) -> bool:
    """Whether a dimension plainly lists separate records."""
    labelled = dim in coords and isinstance(coords[dim].values.flat[0], str | bytes)
    return labelled or _is_station_name(dim) or bool(_MEMBERS.fullmatch(str(dim).lower()))


def _is_stations(
    dim: Hashable,
    own: dict[Hashable, str | None],
    time: Hashable | None,
    sizes: Mapping[Hashable, int],
    x: Hashable | None,
    y: Hashable | None,
    spans: dict[Hashable, tuple[Hashable, ...]],
) -> bool:
    """Whether the one dimension that has positions lists gauges, not a transect or a mesh."""
    name = str(dim).lower()
    if own[dim] or _NODES.fullmatch(name):
        return False
    others = [d for d in sizes if own[d] in _AXIS and sizes[d] > 1]
    if others and not _is_station_name(dim) and not _MEMBERS.fullmatch(name):
        return False
    if _is_station_name(dim) or _MEMBERS.fullmatch(name):
        return True
    if time is not None and spans.get(x) and spans.get(y) and sizes[dim] < _MANY_NODES:
        raise ValueError(
            f"Dimension {dim!r} could list separate gauges or the nodes of one mesh. Say which: "
            f".rename({{{dim!r}: 'station'}}) or .rename({{{dim!r}: 'node'}})."
        )
    return False


def _ambiguous(sizes: Mapping[Hashable, int], unknown: list[Hashable]) -> str:
    if not unknown:
        return (
            f"Dimensions {dict(sizes)} hold neither a frame nor a record. Pass (t, y, x), (y, x), "
            "(t, x) or (t,), renaming with .rename() if need be."
        )
    if any(_POLAR.fullmatch(str(dim).lower()) for dim in unknown):
        return (
            f"Dimensions {unknown} look polar, and azimuth conventions differ, so attach 2-D "
            "coordinates in metres. For degrees clockwise from north: .assign_coords(x=r * "
            "np.sin(np.radians(azimuth)), y=r * np.cos(np.radians(azimuth)))."
        )
    example = dict(zip(unknown[::-1], "xyt" if len(unknown) > 1 else ["station"], strict=False))
    return (
        f"Cannot tell what the dimensions {unknown} of {tuple(sizes)} are. Name each one t, y, x, "
        f"station, member or sample (within a burst), as in .rename("
        f"{dict(reversed(example.items()))}). Name x and y only straight axes in metres; for a "
        "curved grid, attach 2-D coordinates with .assign_coords(x=..., y=...)."
    )
