import numpy as np
import pytest
import xarray as xr
from scipy import ndimage
from scipy.interpolate import RectBivariateSpline

import xr_wavegroups as wg


@pytest.fixture(scope="module")
def frame():
    return wg.simulate(shape=(1, 512, 512)).isel(t=0)


@pytest.mark.parametrize("degree", [1, 3])
@pytest.mark.parametrize("kind", ["sea", "rounded", "noise", "periodic"])
def test_passes_within_a_thousandth_of_hs_of_every_isolated_crest(frame, degree, kind):
    noise = frame.copy(data=np.random.default_rng(0).normal(size=frame.shape))
    eta = {"rounded": (frame * 20).round() / 20, "noise": noise}.get(kind, frame)
    boundary = "periodic" if kind == "periodic" else "extend"
    envelope = eta.wavegroups.envelope("spline", degree=degree, boundary=boundary)
    marks = eta.wavegroups.extrema(boundary=boundary).values
    for name, sign in (("upper", 1), ("lower", -1)):
        tops = (marks == sign).astype(int)
        isolated = (tops == 1) & (ndimage.convolve(tops, np.ones((3, 3)), mode="constant") == 1)
        assert np.abs(envelope[name] - eta).values[isolated].max() < 0.001 * 4 * float(eta.std())
    assert (envelope.upper >= envelope.lower).all()


def test_has_8_db_less_power_than_delaunay_at_short_scales(frame):
    f, window = np.fft.fftfreq(512), np.outer(np.hanning(512), np.hanning(512))

    def short(method):
        height = frame.wavegroups.local_height(method).values
        power = np.abs(np.fft.fft2((height - height.mean()) * window)) ** 2
        return power[np.hypot(f, f[:, None]) > 0.3].sum()

    assert 10 * np.log10(short("delaunay") / short("spline")) > 8


@pytest.mark.parametrize("degree", [1, 3])
def test_knots_at_every_cell_give_delaunay_at_nodes_and_scipy_between(sea, degree):
    eta = sea.isel(t=0)
    terrain = eta.wavegroups.envelope().upper
    options = {"knot_spacing": 1, "degree": degree}
    np.testing.assert_allclose(eta.wavegroups.envelope("spline", **options).upper, terrain)
    fine = eta.wavegroups.envelope("spline", refine=3, **options).upper
    np.testing.assert_allclose(fine.x, 2.5 * np.arange(178))
    scipy = RectBivariateSpline(eta.y, eta.x, terrain, kx=degree, ky=degree)
    np.testing.assert_allclose(fine, scipy(fine.y, fine.x), atol=1e-9)


@pytest.mark.parametrize("boundary", ["extend", "nan", "periodic"])
def test_refining_keeps_the_nodes_gaps_and_order(sea, boundary):
    eta = sea.isel(t=[0, 1]).where((sea.x != 75) | (sea.y != 75))
    options = {"method": "spline", "boundary": boundary, "normalize": True}
    coarse, fine = (eta.wavegroups.local_height(refine=r, **options) for r in (1, 2))
    xr.testing.assert_allclose(fine.sel(x=eta.x, y=eta.y), coarse)
    assert fine.sel(x=slice(70, 80), y=slice(70, 80)).isnull().all()
    turned = eta.isel(y=slice(None, None, -1)).transpose("x", "t", "y").chunk(t=1)
    result = turned.wavegroups.local_height(refine=2, **options)
    assert result.dims == ("x", "t", "y")
    xr.testing.assert_allclose(result.sortby("y").transpose(*fine.dims), fine)


def test_refining_a_record_refines_its_dates(sea):
    record = sea.isel(y=0, x=0).assign_coords(t=xr.date_range("2020", periods=32, freq="s"))
    fine = record.wavegroups.local_height("spline", refine=4)
    np.testing.assert_array_equal(fine.t, xr.date_range("2020", periods=125, freq="250ms"))
