"""Regions and their statistics, against scikit-image; and the cut-off for short waves."""

import numpy as np
import pytest
import xarray as xr
from helpers import array
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage import measure

import xr_wavegroups as wg


def as_height(values, **steps):
    return array(np.asarray(values, float), **steps).rename("local_height").wavegroups


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.integers(3, 14), st.integers(3, 14), st.floats(0.1, 0.8))
def test_labels_equal_scikit_image_also_on_a_torus(seed, ny, nx, density):
    mask = np.random.default_rng(seed).random((ny, nx)) < density
    np.testing.assert_array_equal(as_height(mask).group_regions(hs=1), measure.label(mask))
    wrapped = as_height(mask).group_regions(hs=1, boundary="periodic").values
    tiled = measure.label(np.tile(mask, (2, 2)))
    sets = []  # tiles' labels that cover one cell are one region on the torus
    for copies in tiled.reshape(2, ny, 2, nx).transpose(1, 3, 0, 2)[mask]:
        joined = set(copies.ravel()).union(*(s for s in sets if s & set(copies.ravel())))
        sets = [s for s in sets if not s & joined] + [joined]
    assert wrapped.max() == len(sets)
    assert all(len(set(wrapped[np.isin(tiled[:ny, :nx], list(s))])) == 1 for s in sets)


@pytest.mark.parametrize("min_area", [0, 500])
def test_statistics_equal_regionprops(min_area):
    eta = wg.simulate(shape=(3, 100, 120), dy=5) + 2
    w = eta.wavegroups
    height, labels, marks = w.local_height(), w.group_regions(min_area=min_area), w.extrema()
    table = w.group_statistics(min_area=min_area, direction=0).to_dataframe()
    for t in range(3):
        rows = table[table.t == t]
        found = measure.regionprops(
            measure.label(height[t] >= w.hs()), height.values[t], spacing=(5, 7.5)
        )
        found = [region for region in found if region.area >= min_area]
        assert list(rows.label) == list(range(1, len(found) + 1)) and found
        for row, region in zip(rows.itertuples(), found, strict=True):
            cells, (y0, x0, y1, x1) = tuple(region.coords.T), region.bbox
            assert (labels.values[t][cells] == row.label).all()
            np.testing.assert_allclose(
                [row.area, row.y, row.x, row.max_height, row.mean_height, row.length, row.width],
                [
                    region.area,
                    *region.centroid,
                    region.intensity_max,
                    region.intensity_mean,
                    7.5 * (x1 - x0),
                    5 * (y1 - y0),
                ],
            )
            assert row.touches_edge == (0 in (x0, y0) or y1 == 100 or x1 == 120)
            crests = eta.values[t][cells][marks.values[t][cells] == 1] - eta.values[t].mean()
            assert row.crest_count == len(crests)
            np.testing.assert_allclose(row.max_crest, max(crests, default=np.nan))


@pytest.mark.parametrize("direction", [0, 35, 120])
def test_length_and_width_follow_the_waves(direction):
    y, x = 2.0 * (np.mgrid[:300, :300] - 150)
    z = (x + 1j * y) * np.exp(-1j * np.radians(direction))
    eta = array(np.exp(-((z.real / 160) ** 2) - (z.imag / 80) ** 2) * np.cos(z.real / 5), 2.0)
    table = eta.wavegroups.group_statistics(hs=2 / np.e, method="riesz")
    np.testing.assert_allclose([table.length, table.width], [[320], [160]], rtol=0.03)
    assert (table.direction.item() - direction + 90) % 180 == pytest.approx(90, abs=1)


def test_a_region_beside_a_gap_says_so():
    height = np.zeros((7, 12))
    height[3, [2, 8]], height[2, 3] = 2, np.nan
    assert as_height(height).group_statistics(hs=1).touches_edge.values.tolist() == [True, False]


def test_a_region_across_a_periodic_corner_is_in_one_piece():
    height = np.roll(np.pad(np.ones((3, 5)), ((0, 7), (0, 7))), (-2, -1), (0, 1))
    table = as_height(height).group_statistics(hs=1, boundary="periodic", direction=0)
    assert [table[n].item() for n in ("x", "y", "length", "width", "touches_edge")] == [
        1,
        9,
        5,
        3,
        False,
    ]


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("options", [{}, {"boundary": "periodic"}])
def test_no_groups_give_empty_tables_with_all_their_columns(sea, lazy, options):
    w = (sea.chunk(t=5) if lazy else sea).wavegroups
    for call in (w.group_statistics, w.group_tracks):
        empty, full = call(9, **options).to_dataframe(), call(**options).to_dataframe()
        assert empty.empty and empty.dtypes.equals(full.dtypes)
    assert not w.group_regions(9, track=True, **options).any()


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_automatic_cut_off_frees_the_height_from_grid_and_noise(seed):
    eta = wg.simulate(shape=(1, 1024, 1024), dx=2, seed=seed).isel(t=0)
    heights = [eta[::k, ::k].wavegroups.local_height(min_wavelength="auto") for k in (1, 2, 4, 8)]
    means = [float(height.mean()) for height in heights]
    assert max(means) / min(means) < 1.06
    noisy = eta + np.random.default_rng(seed).normal(0, 0.1 * float(eta.std()), eta.shape)
    error = noisy.wavegroups.local_height(min_wavelength="auto") / heights[0] - 1
    assert np.sqrt((error**2).mean()) < 0.10


@pytest.mark.parametrize("cutoff", [5, "auto"])
@pytest.mark.filterwarnings("ignore:Ripples:xr_wavegroups.RecordWarning")
def test_min_period_passes_over_ripples_but_keeps_the_raw_crest(cutoff):
    t = np.arange(2000) / 10
    record = xr.DataArray(np.cos(np.pi * t / 5) + 0.1 * np.cos(2 * np.pi * t), {"t": t})
    upper = record.wavegroups.envelope(min_period=cutoff).upper
    np.testing.assert_allclose(upper[:1900], 1.1)
    assert record.wavegroups.envelope().upper.mean() < 0.8
