"""The units that coordinates and elevations come in."""

import sys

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
        "ft foot feet": 0.3048,
        "us_survey_foot us_survey_feet": 1200 / 3937,
        "in inch inches": 0.0254,
    }
)
SECONDS = _spellings(
    {
        "s sec second": 1.0,
        "ns nanosecond": 1e-9,
        "us µs microsecond": 1e-6,
        "ms msec millisecond": 1e-3,
        "min minute": 60.0,
        "h hr hour": 3600.0,
        "d day": 86400.0,
    }
)
COUNTS = _spellings({"1 px index pixel cell step frame sample count": 1.0})

# What lengths and times are counted in when the data gives no coordinates.
CELL, FRAME = "cell", "frame"


def _is_pint(variable: xr.Variable) -> bool:
    if "pint" not in sys.modules or isinstance(variable, xr.IndexVariable):
        return False
    # ``.data`` would load a variable from its file, so ask an empty slice.
    return hasattr(variable[(slice(0, 0),) * variable.ndim].data, "magnitude")


def units_of(variable: xr.Variable | xr.DataArray) -> str | None:
    """Return the units of a pint quantity, or the ``units`` attribute."""
    variable = variable.variable if isinstance(variable, xr.DataArray) else variable
    if _is_pint(variable):
        return f"{variable.data.units:~}"
    return str(variable.attrs.get("units", "")).strip() or None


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
    if source.lower() not in METRES or target.lower() not in METRES:
        raise ValueError(f"{what} is in {source!r}; convert it to {target!r} and set its units.")
    return METRES[source.lower()] / METRES[target.lower()]


def rounding(values: np.ndarray) -> float:
    """Return the spacing of the floats in which a coordinate is stored."""
    return float(np.spacing(np.abs(values).max())) if values.dtype.kind == "f" else 0.0
