"""The claims of Nieto Borge et al., arXiv:1907.02714."""

import numpy as np
import pytest
from helpers import METHODS

import xr_wavegroups as wg


@pytest.mark.parametrize(
    ("noise", "nrms", "nae"),
    [(0.05, 0.147, 0.086), (0.075, 0.189, 0.120), (0.1, 0.215, 0.137), (0.15, 0.236, 0.163)],
)
@pytest.mark.parametrize("method", ["delaunay", "spline"])
def test_errors_under_noise_match_the_table(method, noise, nrms, nae):
    eta = wg.simulate(shape=(8, 256, 256), dx=10, dt=30)
    noisy = eta + np.random.default_rng(1).normal(0, noise * float(eta.std()), eta.shape)
    error = noisy.wavegroups.local_height(method) / eta.wavegroups.local_height(method) - 1
    assert float(np.sqrt((error**2).mean())) == pytest.approx(nrms, rel=0.2)
    assert float(abs(error).mean()) == pytest.approx(nae, rel=0.2)
    assert abs(error.mean()) < 0.04


@pytest.fixture(scope="module")
def heights():
    eta = wg.simulate(shape=(128, 128, 128), order=2)
    return {method: eta.wavegroups.local_height(method) for method in METHODS}


@pytest.mark.parametrize("method", METHODS)
def test_most_height_variance_lies_below_the_dispersion_curve(heights, method):
    s = heights[method].wavegroups.spectrum3d()
    assert s.where(s.omega < np.sqrt(9.81 * np.hypot(s.kx, s.ky))).sum() >= 0.75 * s.sum()


def test_riesz_is_higher_and_rougher_than_delaunay(heights):
    riesz, delaunay = heights["riesz"], heights["delaunay"]
    assert riesz.max() > delaunay.max()
    assert riesz.diff("x").std() > 1.5 * delaunay.diff("x").std()
