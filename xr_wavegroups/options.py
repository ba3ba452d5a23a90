"""The options of an envelope, which every call that builds one accepts."""

from typing import Literal, TypedDict

import xarray as xr

Method = Literal["delaunay", "spline", "riesz"]
Boundary = Literal["extend", "nan", "periodic"]
Cutoff = float | Literal["auto"] | None


class EnvelopeOptions(TypedDict, total=False):
    """The keyword arguments of ``envelope``."""

    method: Method
    mean_level: float | xr.DataArray | None
    boundary: Boundary
    min_wavelength: Cutoff
    min_period: Cutoff
    degree: int
    knot_spacing: int
    refine: int
