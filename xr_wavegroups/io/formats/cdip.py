"""CDIP's buoy displacements."""

import numpy as np
import xarray as xr

UP = "xyzZDisplacement"


def matches(dataset: xr.Dataset) -> bool:
    """Whether a netCDF file has this layout."""
    return {UP, "xyzStartTime", "xyzSampleRate"} <= set(dataset.variables)


def prepare(dataset: xr.Dataset) -> xr.Dataset:
    """Work out the times, and mask the samples that are flagged."""
    delay = dataset["xyzFilterDelay"].item() if "xyzFilterDelay" in dataset else 0.0
    start = dataset["xyzStartTime"].item() - (delay if abs(delay) < 900 else 0.0)  # or a fill
    # In float32, 1.28 Hz is 1.27999997, which would put the end of a year 0.7 s out.
    rate = float(f"{dataset['xyzSampleRate'].item():.6g}")
    (dim,) = dataset[UP].dims
    offsets = np.rint(np.arange(dataset.sizes[dim]) / rate * 1e6).astype("timedelta64[us]")
    series = dataset[[name for name in dataset.data_vars if dataset[name].dims == (dim,)]]
    bad = xr.zeros_like(series[UP], bool)
    for flag, most in (("xyzFlagPrimary", 2), ("xyzFlagSecondary", 0)):
        bad = bad | (series[flag] > most) if flag in series else bad
    names = [name for name in series.data_vars if str(name).endswith("Displacement")]
    masked = {name: series[name].where(~bad & (abs(series[name]) < 900)) for name in names}
    masked = {name: array.assign_attrs(series[name].attrs) for name, array in masked.items()}
    times = np.datetime64(round(start * 1e6), "us") + offsets
    return (
        xr.Dataset(masked).reset_coords(drop=True).rename({dim: "time"}).assign_coords(time=times)
    )
