"""The largest waves, and the crest that theory expects."""

import numpy as np
import pytest
import xarray as xr
from helpers import array
from irregular_grids import elevation
from records import radar, series, tide, window

import xr_wavegroups as wg


@pytest.mark.parametrize("dt", [0.2, 1, 2.5])
def test_each_planted_wave_is_one_row(dt):
    t, y, x = np.ix_(np.arange(0, 100, dt), 6.0 * np.arange(80), 6.0 * np.arange(90))
    values = wg.simulate(hs=0.5, shape=(len(t), 80, 90), dx=6, dt=dt).values
    planted = [(20, 120, 90, 4.0), (50, 300, 240, 3.5), (80, 420, 390, 3.0)]
    for t0, x0, y0, crest in planted:
        group = np.exp(
            -((x - x0 - 7.8 * (t - t0)) ** 2 + (y - y0) ** 2) / 70**2 - (t - t0) ** 2 / 99
        )
        values += crest * group * np.cos(0.0402 * (x - x0) - 0.628 * (t - t0))
    waves = array(values, 6.0, dt=dt).wavegroups.extremes(3)
    found = np.c_[waves.t, waves.x, waves.y, waves.crest]
    assert (abs(found - planted) <= [1.5, 20, 15, 0.35]).all()
    assert waves["rank"].values.tolist() == [1, 2, 3] and not waves.touches_edge.any()


def test_a_series_gives_its_highest_zero_crossing_waves():
    eta = series(7200, 0.25)
    waves = (eta + tide(eta.t)).wavegroups.extremes(8)
    runs = eta.wavegroups.run_statistics().drop_dims("group").to_dataframe()
    highest = runs.nlargest(8, "wave_crest")
    np.testing.assert_allclose(waves.crest, highest.wave_crest, atol=0.01)
    np.testing.assert_allclose(np.sort(waves.height), np.sort(highest.wave_height), atol=0.01)
    # The dead band joins a ripple to the wave before it, which lengthens that one.
    ours, theirs = waves.sortby("height").period, highest.sort_values("wave_height").wave_period
    assert np.isclose(ours, theirs, atol=0.1).sum() >= 7


def test_noise_and_many_frames_do_not_split_a_wave():
    eta = window((1200, 20, 20), 2, 0.1)
    eta += np.random.default_rng(0).normal(0, 0.025, eta.shape)
    waves = eta.wavegroups.extremes(6)
    assert np.diff(np.sort(waves.t)).min() > 4
    assert float(waves.crest[0]) == pytest.approx(float(eta.max()), rel=0.03)


@pytest.mark.parametrize(("side", "frames"), [(1, 600), (7, 300), (40, 100)])
def test_the_mean_largest_crest_is_the_expected_one(side, frames):
    seas = (wg.simulate(shape=(frames, 56, 56), seed=s, direction=23 * s) for s in range(16))
    waves = xr.concat(
        [sea[:, :side, :side].squeeze().wavegroups.extremes(1) for sea in seas],
        "s",
        data_vars="all",
    )
    assert float(waves.crest.mean() / waves.expected_crest.mean()) == pytest.approx(1, abs=0.1)
    steepening = waves.expected_crest_second_order - waves.expected_crest
    np.testing.assert_allclose(
        steepening.mean(), (0.0402 / 2 * waves.expected_crest**2).mean(), 0.2
    )


def test_every_layout(sea):
    expected = sea.wavegroups.extremes(4)
    for twin in (sea.chunk(t=5, x=20), sea[::-1, ::-1].T):
        xr.testing.assert_allclose(twin.wavegroups.extremes(4), expected)
    pair = xr.concat([sea, 2 * sea], "member").wavegroups.extremes(4)
    np.testing.assert_allclose(pair.height, [expected.height, 2 * expected.height])
    frame = sea[3].wavegroups.extremes(2)
    assert frame.crest[0] == pytest.approx(float(sea[3].max())) and frame.period.isnull().all()
    assert "y" not in sea[:, 5].wavegroups.extremes() and not (0 * sea).wavegroups.extremes().t.size
    for kind in ("sector", "scattered"):
        waves = elevation(kind, np.arange(40.0)).wavegroups.extremes()
        assert 0.6 < waves.crest[0] / waves.expected_crest < 1.2


def test_aliased_frames_give_crests_but_no_heights_or_periods():
    waves = radar(5)[1].wavegroups.extremes(3)
    assert (
        waves.crest.notnull().all() and waves.height.isnull().all() and waves.period.isnull().all()
    )
