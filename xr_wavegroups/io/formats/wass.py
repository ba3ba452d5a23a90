"""The gridded output of the WASS stereo software."""

import numpy as np
import xarray as xr

from ...errors import warn
from ..hints import Hints, Source


def matches(dataset: xr.Dataset) -> bool:
    """Whether a netCDF file has this layout."""
    return {"Z", "X_grid", "Y_grid"} <= set(dataset.variables)


def prepare(
    dataset: xr.Dataset, groups: dict[str, xr.Dataset], hints: Hints, path: Source
) -> xr.Dataset:
    """WASS writes zeros for the times when it was given no frame rate."""
    if "time" not in dataset or dataset["time"].size < 2 or dataset["time"].any():
        return dataset
    rate = float(groups.get("/meta", xr.Dataset()).attrs.get("fps", 0.0))
    if rate > 0:
        times = np.arange(dataset["time"].size) / rate
        return dataset.assign(time=(dataset["time"].dims, times, {"units": "s"}))
    if hints.dt is None:
        warn(
            f"{path} has neither times nor a frame rate, so time is counted in frames. Pass dt= "
            "(--dt), in seconds."
        )
    return dataset.drop_vars("time")
