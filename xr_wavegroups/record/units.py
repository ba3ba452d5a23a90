"""The units that coordinates and elevations come in."""

import re
import sys
from collections.abc import Container, Hashable

import numpy as np
import xarray as xr


def _spellings(table: dict[str, float]) -> dict[str, float]:
    return {
        name + plural: size
        for names, size in table.items()
        for name in names.split()
        for plural in (("", "s") if len(name) > 2 else ("",))
    }


METRES = _spellings(
    {
        "m meter metre": 1.0,
        "mm millimeter millimetre": 1e-3,
        "cm centimeter centimetre": 1e-2,
        "dm decimeter decimetre": 1e-1,
        "km kilometer kilometre": 1e3,
        "ft foot feet international_foot international_feet": 0.3048,
        "us_survey_foot us_survey_feet ftus us_ft foot_us": 1200 / 3937,
        "in inch inches": 0.0254,
    }
)
SECONDS = _spellings(
    {
        "s sec second": 1.0,
        "ns nanosecond": 1e-9,
        "us usec \u00b5s \u03bcs microsecond": 1e-6,
        "ms msec millis millisecond": 1e-3,
        "min minute": 60.0,
        "h hr hour": 3600.0,
        "d day": 86400.0,
    }
)
COUNTS = _spellings({"1 px index pixel cell step frame sample count": 1.0})
# What may follow a length and leave it one: a word, but neither a unit nor a power.
_DATUM = re.compile(r"(?!(per|sec|seconds?|squared?|rad|min|hr|day|hz|kg|deg)\b)[a-z][a-z.]+", re.I)

# What lengths and times are counted in when the data gives no coordinates.
CELL, FRAME = "cell", "frame"


def _is_pint(variable: xr.Variable) -> bool:
    if "pint" not in sys.modules or isinstance(variable, xr.IndexVariable):
        return False
    # ``.data`` would load a variable from its file, so ask an empty slice.
    return hasattr(variable[(slice(0, 0),) * variable.ndim].data, "magnitude")


def units_of(variable: xr.Variable | xr.DataArray) -> str | None:
    """Return the units of a pint quantity, or the ``units`` attribute in any letter case."""
    variable = variable.variable if isinstance(variable, xr.DataArray) else variable
    if _is_pint(variable):
        return f"{variable.data.units:~}"
    attrs = {str(key).lower(): value for key, value in variable.attrs.items()}
    text = variable.attrs.get("units", attrs.get("units", attrs.get("unit", "")))
    return plain_unit(text.decode() if isinstance(text, bytes) else str(text))


def plain_unit(text: str) -> str | None:
    """Strip a unit of brackets, and a length of its datum: ``[m]`` and ``m NAVD88`` give ``m``."""
    text = re.sub(r"^[(\[{]([^()]*)[)\]}]$", r"\1", text.strip()).strip()
    joined = re.sub(r"[\s-]+", "_", text)
    if joined.lower() in METRES or re.fullmatch("degrees?_(north|east|n|e)", joined.lower()):
        return joined
    first, rest = [*re.split(r"\s*[\s,(\[+_]\s*", text, maxsplit=1), ""][:2]
    if first.lower() in METRES and first.lower() != "in" and _DATUM.match(rest):
        return first
    return text or None


def unit_in_name(name: Hashable, known: Container[str]) -> str | None:
    """Return the unit that ends a name, as in ``time_ms``, ``z (cm)`` or ``x/km``."""
    found = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$|[_/ ]([^_/ ]+)$", str(name))
    if found is None or (found[2] or "").lower() in ("in", "d", "h", "min"):  # eta_in: incoming
        return "min" if found and found[2] == "min" and "min" in known else None
    unit = (plain_unit(found[1] or found[2]) or "").lower()
    return unit if unit in known else None


def metres_in(units: str) -> float | None:
    """Return the size of a length unit, which may have a factor, as ``0.3048 metre`` has."""
    found = re.fullmatch(r"([\d.]+(?:e-?\d+)?)?\s*([a-z_]+)", units.lower())
    return float(found[1] or 1) * METRES[found[2]] if found and found[2] in METRES else None


def magnitude(variable: xr.Variable) -> xr.Variable:
    """Strip a pint quantity, moving its units to the attributes."""
    if not _is_pint(variable):
        return variable
    attrs = {**variable.attrs, "units": units_of(variable)}
    return xr.Variable(variable.dims, variable.data.magnitude, attrs)


def length_ratio(source: str | None, target: str, what: str) -> float:
    """Return the factor from one elevation unit to another. No ``source`` means ``target``."""
    if source is None or source == target:
        return 1.0
    before, after = metres_in(source), metres_in(target)
    if before is None or after is None:
        raise ValueError(f"{what} is in {source!r}; convert it to {target!r} and set its units.")
    return before / after


def rounding(values: np.ndarray) -> float:
    """Return the spacing of the floats in which a coordinate is stored."""
    return float(np.spacing(np.abs(values).max())) if values.dtype.kind == "f" else 0.0
