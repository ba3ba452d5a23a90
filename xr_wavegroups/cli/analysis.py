"""The whole analysis of a record, as the command line runs it."""

from pathlib import Path
from typing import Any

import xarray as xr

from .. import __version__
from ..attributes import METHOD, QUANTITY
from ..io.stores import open_store
from ..record.chunks import file_chunks
from ..record.grid import find_grid


def analyse(
    elevation: xr.DataArray, grouping: dict[str, Any], options: dict[str, Any]
) -> xr.Dataset:
    """Return lazy envelopes, height and regions. Hs is computed here, so that one pass is left."""
    envelope = elevation.wavegroups.envelope(**options)
    height = envelope.wavegroups.local_height()
    height.wavegroups.group_regions(**{"hs": 1.0, **grouping})  # refuses bad options before reading
    hs = elevation.wavegroups.hs(mean_level=options.get("mean_level")).compute()
    if not (hs > 0).any():
        raise ValueError("The elevation is constant or all missing. Check the variable.")
    regions = height.wavegroups.group_regions(**{"hs": hs.where(hs > 0), **grouping})
    variables = {"local_height": height.variable, "group_regions": regions.variable}
    result = envelope.assign(variables).assign(hs=hs.variable)
    settings = {k: v for k, v in regions.attrs.items() if k not in ("long_name", "units", QUANTITY)}
    given = {k: int(v) if isinstance(v, bool) else v for k, v in (options | grouping).items()}
    given["given_hs"] = given.pop("hs", "none")
    result.attrs = {
        **settings,
        **given,
        "method": settings[METHOD],
        "variable": str(elevation.name),
    }
    result.attrs.pop("grid_mapping", None)
    return result.assign_attrs(xr_wavegroups_version=__version__)


def summarise(path: Path) -> str:
    """Describe a saved analysis in a few lines, reading it back chunk by chunk."""
    with open_store(path) as saved:
        grid = find_grid(saved["local_height"])
        saved = saved.chunk(file_chunks(saved["local_height"].variable, grid))
        height, regions = saved["local_height"], saved["group_regions"]
        numbers = xr.Dataset(
            {
                "mean": height.mean(),
                "largest": height.fillna(0).max(),
                "share": (regions > 0).sum() / height.count(),
                "hs": saved["hs"].mean(),
            }
        ).compute()
    sizes = ", ".join(f"{dim}: {size}" for dim, size in height.sizes.items())
    return (
        f"record        {sizes}\n"
        f"Hs            {numbers['hs']:.2f} m\n"
        f"local height  mean {numbers['mean']:.2f} m, largest {numbers['largest']:.2f} m\n"
        f"in groups     {numbers['share']:.1%} of the valid cells"
    )
