"""Bad input is refused at the call, with the cause and the remedy."""

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from helpers import no_compute

import xr_wavegroups as wg

ETA = wg.simulate(shape=(12, 16, 16), chunks=4)
W = ETA.wavegroups
LONG = wg.simulate(shape=(32, 16, 16), chunks=4).wavegroups
HEIGHT = W.local_height()


def height_of(eta):
    return lambda: eta.wavegroups.local_height()


def blank(**sizes):
    return xr.DataArray(da.zeros(tuple(sizes.values()), chunks=-1), dims=tuple(sizes))


CASES = {
    "method='cubic' is not known. Use one of 'delaunay'": lambda: W.envelope("cubic"),
    "boundary='wrap' is not known": lambda: W.envelope(boundary="wrap"),
    "degree=2 is not known": lambda: W.envelope("spline", degree=2),
    "knot_spacing=0 .* 1 or more": lambda: W.envelope("spline", knot_spacing=0),
    "too wide for a periodic frame": lambda: W.envelope(
        "spline", boundary="periodic", knot_spacing=1000
    ),
    "refine=1.5 .* whole number": lambda: W.envelope("spline", refine=1.5),
    "refine=10000 .* over the limit": lambda: W.envelope("spline", refine=10000),
    "pass method='spline'": lambda: W.envelope(refine=2),
    "'riesz' finds none": lambda: W.envelope("riesz", min_wavelength=30),
    "under two cells.* at least 15": lambda: W.envelope(min_wavelength=10),
    "min_wavelength='peak'": lambda: W.extrema(min_wavelength="peak"),
    "Use min_wavelength": lambda: W.envelope(min_period=3),
    "Use min_period": lambda: ETA[:, 0, 0].wavegroups.envelope(min_wavelength=30),
    "max_period tells how far": lambda: W.envelope(max_period=60),
    "max_period=-1 is not allowed": lambda: LONG.envelope("crossing", max_period=-1),
    "mask_towering='yes' is not allowed": lambda: W.clean(mask_towering="yes"),
    "flags.. needs a sea-surface elevation": lambda: HEIGHT.wavegroups.flags(),
    "mean_level='mean' is not a number": lambda: W.envelope(mean_level="mean"),
    "mean_level does not line up": lambda: W.envelope(mean_level=ETA[1:]),
    "complex values. Take .real": height_of(ETA + 1j),
    "text values": height_of(ETA.astype("U4")),
    "boolean values": height_of(ETA > 0),
    "'y' is too short": height_of(ETA[:, :2]),
    "empty": height_of(ETA[:0]),
    "neither a frame nor a record": height_of(ETA[0, 0, 0]),
    r"rename\({'a': 't', 'b': 'y', 'c': 'x'}\)": height_of(blank(a=5, b=5, c=5)),
    r"dimensions \['b'\]": height_of(blank(t=5, b=5, x=5)),
    "attach 2-D coordinates": height_of(blank(t=5, azimuth=9, range=9)),
    "all look like time": height_of(blank(t=5, time=5, x=5)),
    "too large.*tiles": height_of(blank(y=20000, x=20000)),
    "Only one of the dimensions": height_of(ETA.drop_vars("y")),
    "'furlong', which are not a known length": height_of(
        ETA.assign_coords(x=ETA.x.assign_attrs(units="furlong"))
    ),
    "are repeated.*drop_duplicates": height_of(ETA.assign_coords(x=ETA.x // 10)),
    "has missing values": height_of(ETA.assign_coords(x=ETA.x.where(ETA.x > 0))),
    "changes with time": height_of(
        blank(t=4, j=5, i=5).assign_coords(x=(("t", "i"), np.ones((4, 5))))
    ),
    "gauges or the nodes": height_of(
        blank(t=9, points=4).assign_coords(
            x=("points", [0.0, 1, 5, 3]), y=("points", [2.0, 0, 4, 9])
        )
    ),
    "not in degrees": height_of(
        ETA.drop_vars(["x", "y"])
        .rename(x="lon", y="lat")
        .assign_coords(lon=ETA.x.values, lat=ETA.y.values)
    ),
    "over 1000 km": height_of(
        blank(lat=30, lon=30).assign_coords(lon=np.arange(30.0), lat=np.arange(30.0))
    ),
    r"Regrid it with .interp\(y=even_y": lambda: ETA.assign_coords(
        x=ETA.x**1.5
    ).wavegroups.spectrum3d(),
    "the step drifts": lambda: (
        blank(t=200).assign_coords(t=np.arange(200) ** 1.05).wavegroups.spectrum3d()
    ),
    r"spectrum3d\(\) needs a time dimension": lambda: ETA[0].wavegroups.spectrum3d(),
    "at least 3 times": lambda: ETA[:2].wavegroups.spectrum3d(),
    "window='han ning'": lambda: W.spectrum3d(window="han ning"),
    "segment=99 .* at most 12": lambda: W.spectrum3d(segment=99),
    "overlap=50": lambda: W.spectrum3d(overlap=50),
    "A cut needs a spectrum": lambda: W.spectrum_cut(),
    "threshold=0": lambda: W.group_regions(0),
    "min_area=-1": lambda: W.group_regions(min_area=-1),
    "min_area='peak' is not known": lambda: W.group_statistics(min_area="peak"),
    "min_area='auto' needs. Call group_regions": lambda: HEIGHT.wavegroups.group_regions(
        min_area="auto"
    ),
    "direction='east' is not": lambda: W.group_statistics(min_area="auto", direction="east"),
    "by='period' is not known": lambda: W.extremes(by="period"),
    "by='height' follows each cell": lambda: W.extremes(by="height"),
    "given no periods": lambda: LONG.band(),
    "from 9 to 4 s is empty": lambda: LONG.band(9, 4),
    "min_period=2 is too short .* at least 2.5 s": lambda: LONG.band(2, 9),
    "max_period=12 is too long .* at most 10.6667 s": lambda: LONG.band(4, 12),
    "min_period='auto' is not a number": lambda: LONG.band("auto"),
    "max_period=inf is not allowed": lambda: LONG.band(4, np.inf),
    r"band\(\) needs a time dimension": lambda: ETA[0].wavegroups.band(4),
    "has no times": lambda: blank(t=99).wavegroups.band(4),
    r"band\(\) needs evenly spaced times": lambda: (
        blank(t=200).assign_coords(t=np.arange(200) ** 1.3).wavegroups.band(20)
    ),
    r"band\(\) needs a sea-surface elevation": lambda: HEIGHT.wavegroups.band(3),
    "hs=nan": lambda: W.group_regions(hs=np.nan),
    "cannot go with refine": lambda: W.group_regions(hs=ETA[0], method="spline", refine=2),
    "window=3 holds under 16": lambda: blank(t=99).wavegroups.clean(window=3),
    "despike='no'": lambda: W.clean(despike="no"),
    r"local_hs\(\) needs a time dimension": lambda: ETA[0].wavegroups.local_hs(),
    "no argument 'methd'": lambda: W.group_regions(methd="riesz"),
    "Pass track=True": lambda: W.group_regions(max_gap=3),
    r"track=True\) needs a time dimension": lambda: ETA[0].wavegroups.group_regions(track=True),
    "needs space as well as time": lambda: ETA[:, 0, 0].wavegroups.group_tracks(),
    "max_gap=-1": lambda: W.group_tracks(max_gap=-1),
    "lag=40 does not fit": lambda: W.group_velocity(lag=40),
    "Pass lag=": lambda: HEIGHT.wavegroups.group_velocity(),
    "Pick a point": lambda: W.run_statistics(),
    "marked as 'local_height'": height_of(HEIGHT),
    "already a local height": lambda: HEIGHT.wavegroups.group_regions(method="riesz"),
    "Hs is not known": lambda: HEIGHT.mean("t", keep_attrs=True).wavegroups.group_regions(),
    "already divided by Hs": lambda: W.local_height(normalize=True).wavegroups.group_regions(hs=4),
    "cannot tell whether": lambda: (
        W.envelope().upper - W.envelope().lower
    ).wavegroups.group_regions(),
    "pass normalize=True": lambda: W.local_height(hs=4),
    "Pick the elevation first": lambda: ETA.to_dataset().wavegroups.local_height(),
    "three sizes": lambda: wg.simulate(shape=(8, 8)),
    "order=3": lambda: wg.simulate(order=3),
    "cannot hold the peak wavelength": lambda: wg.simulate(dx=100),
    "Pass seconds": lambda: wg.linear_group_velocity(0),
}


@pytest.mark.parametrize("message", CASES)
def test_refused_before_any_compute(message):
    with no_compute(), pytest.raises((ValueError, TypeError), match=message):
        CASES[message]()
