"""What holds for every method: levels, degenerate frames, gaps and types."""

import numpy as np
import pytest
import xarray as xr
from helpers import METHODS, array

import xr_wavegroups as wg

every_method = pytest.mark.parametrize("method", METHODS)


@every_method
def test_a_tide_moves_the_envelopes_and_changes_no_height(sea, method):
    tide = 100 + np.sin(sea.t)
    still, moved = (eta.wavegroups.envelope(method) for eta in (sea, sea + tide))
    np.testing.assert_allclose(moved.upper - tide, still.upper, atol=1e-7)
    np.testing.assert_allclose(moved.lower - tide, still.lower, atol=1e-7)


@every_method
@pytest.mark.parametrize("dims", [("t",), ("x",), ("y", "x"), ("t", "y", "x")])
@pytest.mark.parametrize("lazy", [False, True])
def test_mean_level_may_vary_along_any_dimension(sea, method, dims, lazy):
    level = sum(0.05 * sea[dim] for dim in dims)
    eta = (sea + level).chunk(t=5) if lazy else sea + level
    expected = sea.wavegroups.envelope(method, mean_level=0).upper + level
    given = (100 * level).assign_attrs(units="cm")
    np.testing.assert_allclose(
        eta.wavegroups.envelope(method, mean_level=given).upper, expected, atol=1e-7
    )


def test_a_lazy_mean_level_works_on_a_numpy_elevation(sea):
    level = sea.mean("t")
    xr.testing.assert_allclose(
        sea.wavegroups.local_height(mean_level=level.chunk()),
        sea.wavegroups.local_height(mean_level=level),
    )


@every_method
@pytest.mark.parametrize("boundary", ["extend", "nan", "periodic"])
def test_calm_frames_give_zero_and_empty_ones_nan(method, boundary):
    eta = array(np.stack([np.full((5, 6), 0.1), np.full((5, 6), np.nan)]))
    for normalize in (False, True):
        height = eta.wavegroups.local_height(method, boundary=boundary, normalize=normalize)
        assert (height[0] == 0).all() and height[1].isnull().all()
    assert not eta.wavegroups.group_regions(method=method).any()


@every_method
def test_gaps_stay_gaps_and_nothing_else_is_lost(sea, method):
    bearing = np.arctan2(sea.y - 170, sea.x - 220)
    holed = sea.where(
        (abs(bearing) > 0.3) & (sea.x + sea.y > 100) & (sea.t != 4) & (sea.x < 440 - 3 * sea.t)
    )
    spoilt = holed.fillna(np.inf).where(holed.notnull() | (sea.t % 2 == 0), 9.97e36)
    height = holed.wavegroups.local_height(method)
    np.testing.assert_array_equal(height.isnull(), holed.isnull())
    xr.testing.assert_equal(spoilt.wavegroups.local_height(method), height)
    assert float(height.mean()) == pytest.approx(
        float(sea.wavegroups.local_height(method).mean()), rel=0.1
    )


@every_method
@pytest.mark.parametrize("shape", [(3, 3), (3, 40), (5, 4), (3,), (4,), (6,), (41,)])
def test_small_noisy_frames_give_finite_heights_of_the_same_dtype(method, shape):
    for seed in range(10):
        eta = array(np.random.default_rng(seed).normal(size=shape).astype("f4"))
        height = eta.wavegroups.local_height(method)
        assert height.dtype == np.float32 and isinstance(height.data, np.ndarray)
        assert (height >= 0).all() and height.max() < 4 * np.ptp(eta.values)


def test_hs_pools_frames_by_their_valid_cells(sea):
    holed = sea.where((sea.t > 10) | (sea.x < 100)) * (1 + sea.t)
    expected = 4 * np.sqrt(((holed - holed.mean(["y", "x"])) ** 2).mean())
    assert float(holed.wavegroups.hs()) == pytest.approx(float(expected))
    assert float(holed.wavegroups.hs(mean_level=1)) == pytest.approx(
        4 * float(((holed - 1) ** 2).mean()) ** 0.5
    )


def test_only_the_crest_methods_see_a_second_order_seas_asymmetry():
    eta = wg.simulate(hs=8, shape=(2, 256, 256), order=2)
    delaunay, riesz = (eta.wavegroups.envelope(m, mean_level=0) for m in ("delaunay", "riesz"))
    assert delaunay.upper.mean() > -1.05 * delaunay.lower.mean()
    np.testing.assert_array_equal(riesz.upper, -riesz.lower)


def test_a_record_is_interpolated_at_its_true_times():
    record = xr.DataArray([0, 2, -1, 0, 4, -3, 0], {"t": [0, 1, 2, 2.3, 5, 5.9, 7]})
    np.testing.assert_allclose(record.wavegroups.envelope().upper, [2, 2, 2.5, 2.65, 4, 4, 4])


@every_method
def test_dropped_samples_are_the_same_as_nan(method):
    record = wg.simulate(shape=(400, 32, 32), dt=0.4).isel(y=0, x=0)
    kept = np.r_[:100, 123:250, 251:400]
    blanked = record.isel(t=kept).reindex(t=record.t)
    expected = blanked.wavegroups.local_height(method).isel(t=kept)
    xr.testing.assert_allclose(record.isel(t=kept).wavegroups.local_height(method), expected)
