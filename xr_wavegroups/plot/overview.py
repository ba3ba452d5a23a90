"""The figure of the demo."""

import xarray as xr
from matplotlib.figure import Figure

from . import Plots


def overview(elevation: xr.DataArray) -> Figure:
    """Show a (t, y, x) sea's groups, their travel, and the envelopes along one line."""
    figure = Figure(figsize=(11, 6.4), layout="constrained")
    panels = figure.subplot_mosaic([["map", "travel"], ["line", "line"]], height_ratios=[2, 1])
    plots = Plots(elevation)
    plots.height(hs="record", min_area="auto", ax=panels["map"], add_colorbar=False)
    panels["map"].set_title("Local wave height", pad=20)
    plots.propagation(direction=0, hs="record", ax=panels["travel"])
    panels["travel"].set_title("Groups travel at about the group velocity", pad=20)
    Plots(elevation.isel(y=elevation.sizes["y"] // 2)).envelope(ax=panels["line"])
    return figure
