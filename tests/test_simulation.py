import numpy as np
import pytest
import xarray as xr
from helpers import no_compute
from scipy import optimize, stats

import xr_wavegroups as wg


@pytest.mark.parametrize("depth", [None, 12])
def test_has_the_asked_height_period_direction_and_dispersion(depth):
    eta = wg.simulate(hs=3, tp=9, shape=(128, 192, 192), direction=130, depth=depth)
    assert 4 * float(eta.std()) == pytest.approx(3, rel=0.05)
    s = eta.wavegroups.spectrum3d()
    assert 2 * np.pi / float(s.sum(["ky", "kx"]).idxmax()) == pytest.approx(9, rel=0.06)
    mean = complex((s * s.kx).sum(), (s * s.ky).sum())
    assert np.angle(mean, deg=True) == pytest.approx(130, abs=3)
    k = np.hypot(s.kx, s.ky)
    shell = np.sqrt(9.81 * k * np.tanh(k * (depth or 1e6)))
    assert s.where(abs(s.omega - shell) < 0.12).sum() > 0.97 * s.sum()


def test_the_frequency_spectrum_and_spreading_have_their_textbook_shapes():
    eta = wg.simulate(shape=(1, 1024, 1024), dx=15).values[0]
    k = 2 * np.pi * np.fft.fftfreq(1024, 15)
    ratio = np.sqrt(9.81 * np.hypot(k, k[:, None])) / (0.2 * np.pi)
    power, edges = np.abs(np.fft.fft2(eta)) ** 2, np.linspace(0.8, 2, 13)
    r = np.linspace(0.8, 2, 1200)
    jonswap = (
        r**-5
        * np.exp(-1.25 / r**4)
        * 3.3 ** np.exp(-((r - 1) ** 2) / (2 * np.where(r < 1, 0.07, 0.09) ** 2))
    )
    measured, expected = (
        np.histogram(ratio, edges, weights=power)[0],
        np.histogram(r, edges, weights=jonswap)[0],
    )
    np.testing.assert_allclose(measured / measured.sum(), expected / expected.sum(), rtol=0.08)
    ring = abs(ratio - 1) < 0.02
    spread = np.average(np.cos(2 * np.arctan2(k[:, None], k))[ring], weights=power[ring])
    assert spread == pytest.approx(15 * 14 / (16 * 17), abs=0.03)


def test_second_order_has_tayfuns_skewness():
    linear, steep = (wg.simulate(hs=6, shape=(4, 512, 512), order=order).values for order in (1, 2))
    k = 2 * np.pi * np.fft.fftfreq(512, 7.5)
    mean_k = np.average(np.hypot(k, k[:, None]), weights=np.abs(np.fft.fft2(linear[0])) ** 2)
    skewness = stats.skew(steep, None) - stats.skew(linear, None)
    assert skewness == pytest.approx(3 * mean_k * linear.std(), rel=0.1)


@pytest.mark.parametrize("chunks", [1, 4, "auto", (3, 5, 7), {"x": 4}])
def test_chunks_change_no_value(chunks):
    options = {"shape": (9, 12, 14), "order": 2, "dt": 0.3, "seed": 5}
    with no_compute():
        lazy = wg.simulate(chunks=chunks, **options)
    assert lazy.chunks is not None
    xr.testing.assert_identical(lazy.compute(), wg.simulate(**options))
    assert not lazy.equals(wg.simulate(**options | {"seed": 6}))


@pytest.mark.parametrize("depth", [0.5, 7, 70, 4000])
def test_linear_group_velocity_is_the_slope_of_the_dispersion_relation(depth):
    def k(omega):
        return optimize.brentq(
            lambda k: 9.81 * k * np.tanh(k * depth) - omega**2, 0, 10, xtol=1e-15
        )

    slope = 2e-5 / (k(0.7 + 1e-5) - k(0.7 - 1e-5))
    assert wg.linear_group_velocity(2 * np.pi / 0.7, depth) == pytest.approx(slope)
