"""Measured records and other people's model output."""

import itertools

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import DATA, METHODS, array, needs_data

import xr_wavegroups as wg

pytestmark = needs_data


def draupner():
    distance = np.loadtxt(DATA / "draupner_1995.txt")
    return xr.DataArray(distance.mean() - distance, {"t": 0.46875 * np.arange(len(distance))})


def anglet():
    with h5py.File(DATA / "anglet_ast.mat") as file:
        return xr.DataArray(file["zeta"][0], {"t": np.arange(32768) / 4})


def swot():
    swath = xr.load_dataset(DATA / "swot_swell.nc")
    return (swath.ssh_karin_2 - swath.mean_sea_surface_cnescls).assign_coords(time=swath.time)


def swot_even():
    return array(swot().values, dx=249, dy=237)


def swell():
    with h5py.File(DATA / "swell_512.mat") as file:
        return array(file["eta"][:], 7.0)


def funwave():
    return array(np.loadtxt(DATA / "funwave_eta.txt"))


@pytest.mark.parametrize(
    ("load", "hs"),
    [
        (draupner, 11.92),
        (anglet, 2.292),
        (swot, 0.846),
        (swot_even, 0.846),
        (swell, 4.05),
        (funwave, None),
    ],
)
@pytest.mark.filterwarnings("ignore:A tilt:xr_wavegroups.RecordWarning")
def test_hs_and_finite_heights(load, hs):
    w = load().wavegroups
    assert hs is None or float(w.hs()) == pytest.approx(hs, rel=1.3e-3)
    for method in METHODS:
        height = w.local_height(method)
        assert np.isfinite(height).all() and height.min() >= 0


def test_draupner_gives_the_papers_heights():
    w = draupner().wavegroups
    assert float(w.local_height().max()) == pytest.approx(25.3, abs=0.1)
    assert float(w.local_height("riesz").max()) == pytest.approx(37.6, abs=0.1)
    assert float(w.envelope().upper[563]) == pytest.approx(18.50, abs=0.005)
    assert float(w.run_statistics(crossing="up").wave_height.max()) == pytest.approx(25.6, abs=0.05)


def test_anglet_extremes():
    envelope = anglet().wavegroups.envelope()
    np.testing.assert_allclose(
        [envelope.upper.max(), envelope.lower.min()], [2.553, -2.106], atol=1e-3
    )


@pytest.mark.parametrize("load", [draupner, anglet])
def test_runs_equal_a_plain_loop(load):
    record = load().astype(float)
    z = (record - record.mean()).values
    ups = [i for i in range(1, len(z)) if z[i - 1] < 0 <= z[i]]
    heights = [np.ptp(z[a:b]) for a, b in itertools.pairwise(ups)]
    runs = [
        len(list(g)) for high, g in itertools.groupby(h >= 4 * z.std() for h in heights) if high
    ]
    result = record.wavegroups.run_statistics()
    np.testing.assert_allclose(result.wave_height, heights)
    assert result.run_length.values.tolist() == runs
    assert 1 < result.kimura_run_length < 2 and 0.4 < result.groupiness_factor < 1.2


@pytest.mark.filterwarnings("ignore:A tilt:xr_wavegroups.RecordWarning")
def test_swot_works_straight_from_latitude_and_longitude():
    eta = swot()
    for frame in (eta, swot_even()):
        assert float(frame.wavegroups.local_height().max()) == pytest.approx(1.49, abs=0.02)
    whole = eta.wavegroups.group_statistics(1e-6)
    assert whole.area.item() == pytest.approx(254 * 90 * 237 * 249, rel=0.01)
    assert whole.latitude.item() == pytest.approx(float(eta.latitude.mean()), abs=1e-3)
    line, pixel = np.indices(eta.shape)
    basis = np.c_[np.ones(eta.size), line.ravel(), pixel.ravel()]
    plane = eta.copy(
        data=(basis @ np.linalg.lstsq(basis, eta.values.ravel())[0]).reshape(eta.shape)
    )
    assert float(eta.wavegroups.hs(mean_level=plane)) == pytest.approx(0.749, abs=1e-3)


def test_funwave_has_the_wavemakers_height():
    eta = funwave()
    height = eta.wavegroups.local_height()
    centre = int(abs(eta[0]).rolling(x=100, center=True).mean().argmax("x"))
    assert float(height[:, centre].mean()) == pytest.approx(1.0, rel=0.1)


def test_wass_file():
    with wg.open_elevation(DATA / "wass_layout.nc") as eta:
        assert eta.dims == ("t", "y", "x") and eta.dtype == np.float32 and eta.chunks
        assert float(eta.wavegroups.local_height().compute().median()) == pytest.approx(1, rel=0.03)
        spectrum = eta.wavegroups.spectrum3d().compute()
    peak = spectrum.isel(spectrum.argmax(...))
    np.testing.assert_allclose([peak.kx, peak.ky], [2 * np.pi / 8, 0], atol=1e-9)
    with xr.open_dataset(DATA / "wass_layout.nc") as raw:
        spectrum = raw.Z.wavegroups.spectrum3d()
    peak = spectrum.isel(spectrum.argmax(...))
    assert (float(peak.kx), peak.kx.units) == (pytest.approx(np.pi / 8), "rad cell-1")


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.filterwarnings("ignore:Spikes:xr_wavegroups.RecordWarning")
def test_spotter_log_from_pandas(dated):
    log = pd.read_csv(DATA / "spotter_flt.csv", usecols=range(5), index_col=1)
    log.index = pd.to_datetime(log.index, unit="s") if dated else log.index
    eta = log["outz(mm)"].to_xarray().assign_attrs(units="mm")
    for method in METHODS:
        height = eta.wavegroups.local_height(method)
        np.testing.assert_array_equal(height.isnull(), eta.isnull())
        assert 100 < height.median() < 500 and height.units == "mm"
    with pytest.raises(ValueError, match="between indices 9943 and 9944"):
        eta.wavegroups.spectrum3d()
