"""Bursts, distances measured downwards, and advice that gives the right answer when followed."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from records import series

ETA = series(4800)
DATED = ETA.assign_coords(t=pd.Timestamp("2022") + pd.to_timedelta(ETA.t.values, "s"))
PARTS = [DATED[i : i + 1200].wavegroups.run_statistics() for i in range(0, 4800, 1200)]


@pytest.mark.parametrize("names", [("burst", "sample"), ("half_hour", "within"), ("time", "i")])
@pytest.mark.parametrize("turned", [False, True])
def test_constructed_bursts_are_separate_records_with_true_times(names, turned):
    bursts = DATED.coarsen(t=1200).construct(t=names)
    runs = (bursts.T if turned else bursts).wavegroups.run_statistics()
    for name in ("hs", "peak_period", "hmax"):
        np.testing.assert_allclose(runs[name], [part[name] for part in PARTS])
    np.testing.assert_array_equal(runs.wave_start, np.concatenate([p.wave_start for p in PARTS]))
    np.testing.assert_array_equal(runs.t, DATED.t[::1200])


def test_a_padded_last_burst_is_kept_and_unequal_bursts_are_refused():
    bursts = DATED.coarsen(t=1400, boundary="pad").construct(t=("burst", "sample"))
    assert float(bursts.wavegroups.hs()[-1]) == pytest.approx(4 * float(ETA[4200:].std()))
    broken = DATED.drop_isel(t=range(2000, 2600)).coarsen(t=1400).construct(t=("burst", "sample"))
    with pytest.raises(ValueError, match="not spaced alike"):
        broken.wavegroups.hs()


@pytest.mark.parametrize("dims", [("time", "sample"), ("burst", "t")])
def test_dated_bursts(dims):
    coords = {dims[0]: pd.date_range("2022", periods=4, freq="h")}
    coords[dims[1]] = (dims[1], ETA.t.values[:1200], {"units": "s"})
    bursts = xr.DataArray(ETA.values.reshape(4, -1) + np.arange(4)[:, None], coords, dims)
    runs = bursts.wavegroups.run_statistics()
    np.testing.assert_allclose(runs.tz, [part.tz for part in PARTS])
    np.testing.assert_allclose(bursts.wavegroups.clean().wavegroups.hs(), runs.hs, 0.01)


def test_positive_down_is_turned_over_with_its_mean_level():
    eta = ETA + 0.5 * ETA**2
    gap = (10 - eta).assign_attrs(positive="down")
    xr.testing.assert_allclose(gap.wavegroups.clean(), eta.wavegroups.clean())
    for given, right in ((None, None), (10, 0), (gap.mean(), eta.mean())):
        xr.testing.assert_allclose(
            gap.wavegroups.run_statistics(mean_level=given),
            eta.wavegroups.run_statistics(mean_level=right),
        )


def test_coarse_stamps_are_told_from_a_stray_repeat():
    with pytest.raises(ValueError, match=r"coarser than the sampling.*assign_coords"):
        ETA.assign_coords(t=np.floor(ETA.t)).wavegroups.hs()
    with pytest.raises(ValueError, match="drop_duplicates"):
        ETA[[*range(99), 98]].wavegroups.hs()
