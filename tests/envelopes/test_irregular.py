"""Uneven, curvilinear and unstructured grids, in physical distance."""

import numpy as np
import pytest
import xarray as xr
from irregular_grids import KINDS, K, elevation, grid, surface
from scipy.interpolate import LinearNDInterpolator

every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
def test_envelope_equals_scipy_in_physical_distance(kind):
    eta, z = elevation(kind).isel(t=0), grid(kind)[0]
    crests = eta.wavegroups.extrema().values == 1
    expected = LinearNDInterpolator(np.c_[z.real[crests], z.imag[crests]], eta.values[crests])(
        z.real, z.imag
    )
    upper = eta.wavegroups.envelope().upper.values
    agree = np.abs(upper - expected)[np.isfinite(expected)] < 1e-8
    assert agree.mean() > 0.95  # the rest lie in quadrilaterals with two Delaunay diagonals
    assert np.isfinite(upper).all() and upper.max() == pytest.approx(eta.values.max())
    bounded = eta.wavegroups.envelope(boundary="nan").upper
    assert np.mean(np.isnan(bounded.values) == np.isnan(expected)) > 0.99


@every_kind
def test_storage_order_changes_nothing(kind):
    eta = elevation(kind)
    back = dict.fromkeys(eta.dims[1:], slice(None, None, -1))
    for call in (lambda e: e.wavegroups.local_height(), lambda e: e.wavegroups.group_regions(0.7)):
        xr.testing.assert_allclose(call(eta.isel(back).T).T.isel(back), call(eta))


@every_kind
def test_areas_are_true_areas(kind):
    table = elevation(kind).wavegroups.group_statistics(1e-6)
    assert table.area.values == pytest.approx([grid(kind)[2]], rel=0.02)
    assert table.direction.values == pytest.approx(
        [np.angle((K**2 / abs(K) ** 2).sum(), deg=True) / 2], abs=10
    )


@pytest.mark.parametrize("kind", ["hexagonal", "stretched"])
def test_a_packet_is_tracked_at_its_speed(kind):
    eta, z = elevation(kind, range(20)), grid(kind)[0]
    height = eta.copy(
        data=[3 * np.exp(-(abs(z - 150 - 150j - (6 + 2j) * t) ** 2) / 50**2) for t in range(20)]
    )
    tracks = height.rename("local_height").wavegroups.group_tracks(hs=1)
    np.testing.assert_allclose([tracks.u, tracks.v], [[6], [2]], rtol=0.02)
    assert not tracks.cut_by_edge.any()


def test_a_region_crosses_the_seam_of_a_full_circle():
    eta, z = elevation("circle").isel(t=0), grid("circle")[0]
    height = eta.copy(data=2.0 * (abs(z - 180) < 50)).rename("local_height")
    table = height.wavegroups.group_statistics(hs=1)
    np.testing.assert_allclose(
        [table.x, table.y, table.area], [[180], [0], [np.pi * 50**2]], 0.02, 1e-6
    )
    assert not table.touches_edge.any()


def test_a_mesh_does_not_join_across_a_channel():
    eta = elevation("hexagonal").isel(t=0)
    height = xr.full_like(eta, 2.0).rename("local_height")
    assert height[abs(eta.easting - 250) > 40].wavegroups.group_regions(hs=1).max() == 2


def test_an_oblique_transect_is_measured_along_itself():
    s = 5.0 * np.arange(80)
    values = [surface(s + 0j, t) for t in range(16)]
    oblique = xr.DataArray(
        values, {"easting": ("nx", 0.6 * s), "northing": ("nx", 0.8 * s)}, ("t", "nx")
    )
    straight = xr.DataArray(values, {"x": s}, ("t", "x"))
    xr.testing.assert_allclose(oblique.wavegroups.spectrum3d(), straight.wavegroups.spectrum3d())
