"""SWOT's low-rate sea surface height."""

import xarray as xr

from ...record.values import as_float

ANOMALY = "ssh_karin_2_above_mean"
_TERMS = ("ssh_karin_2", "mean_sea_surface_cnescls")
_CROSSOVER = "height_cor_xover"  # 2 km files leave it to the user; it levels the swath
_BAD = 2**24  # the bits from here up mark values that are not usable


def matches(dataset: xr.Dataset) -> bool:
    """Whether a netCDF group has this layout."""
    return set(_TERMS) <= set(dataset.variables)


def prepare(dataset: xr.Dataset) -> xr.Dataset:
    """To lazy variables, add the height above the mean sea surface, whose hills are no waves."""
    height, mean = (as_float(dataset[name].variable) for name in _TERMS)
    anomaly = height - mean
    if _CROSSOVER in dataset:
        anomaly = anomaly + as_float(dataset[_CROSSOVER].variable)
    if "ssh_karin_2_qual" in dataset:
        anomaly = anomaly.where(~(dataset["ssh_karin_2_qual"].variable >= _BAD))
    elif "ssh_qual" in dataset:
        anomaly = anomaly.where(~(dataset["ssh_qual"].variable > 0))
    attrs = {
        "units": height.attrs.get("units", "m"),
        "long_name": "height above the mean sea surface",
    }
    return dataset.assign({ANOMALY: (anomaly.dims, anomaly.data, attrs)})
