"""Uneven, curvilinear and unstructured grids, in physical distance."""

import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import LinearNDInterpolator

RNG = np.random.default_rng(0)
K = 2 * np.pi / RNG.uniform(50, 90, 12) * np.exp(1j * RNG.normal(0.5, 0.4, 12))
PHASE = RNG.uniform(0, 7, 12)


def surface(z, t=0.0):
    return 0.3 * np.cos((z[..., None] * K.conj()).real - np.sqrt(9.81 * abs(K)) * t + PHASE).sum(-1)


def grid(kind):
    """Return positions x + iy, their dimensions, and the area that the cells cover."""
    i, j = np.mgrid[:70, :90]
    if kind == "stretched":
        return 4 * j + 0.03 * j**2 + 1j * (7 * i - 0.02 * i**2), ("y", "x"), 600.3 * 393.4
    if kind == "sector":
        return (200 + 6 * i) * np.exp(0.015j * j), ("range", "azimuth"), 0.675 * (617**2 - 197**2)
    if kind == "circle":
        r, turn = np.mgrid[:40, :240]
        return (
            (60 + 6 * r) * np.exp(2j * np.pi * turn / 240),
            ("range", "azimuth"),
            np.pi * (297**2 - 57**2),
        )
    if kind == "hexagonal":
        return (6 * (j + i % 2 / 2 + 0.75**0.5 * 1j * i)).ravel(), ("node",), 534 * 414 * 0.75**0.5
    z = 6 * (j + 1j * i) + 2 * np.exp(7j * np.random.default_rng(1).random(i.shape))
    return z.ravel(), ("cell",), 534 * 414


def elevation(kind, times=(0.0,)):
    z, dims, _ = grid(kind)
    coords = {"t": list(times), "easting": (dims, z.real), "northing": (dims, z.imag)}
    return xr.DataArray([surface(z, t) for t in times], coords, ("t", *dims))


KINDS = ["stretched", "sector", "circle", "hexagonal", "scattered"]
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
