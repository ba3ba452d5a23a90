"""The triangulation and the terrain, against exact geometry and SciPy."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import array
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import ConvexHull, Delaunay

import xr_wavegroups as wg
from xr_wavegroups.kernels.triangulation.delaunay import triangulate
from xr_wavegroups.kernels.triangulation.predicates import lattice, metric_weights

SPACINGS = st.sampled_from([(1, 1), (1, 2), (3, 2), (10, 1), (237, 249)])


@st.composite
def masks(draw):
    ny, nx = draw(st.integers(1, 12)), draw(st.integers(1, 12))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    y, x = np.indices((ny, nx))
    kinds = [x >= 0, (x + y) % 2 == 0, x == y, y % 3 == 0, (x == 2) | (x == y), x + 2 * y == 8]
    random = rng.random((ny, nx)) < rng.random()
    return draw(st.sampled_from([random, random, random, *kinds]))


def check_triangulation(x, y, dx, dy):
    found = triangulate(lattice(x.astype("i4"), y.astype("i4"), metric_weights(dx, dy)))
    triangles, hull = found.triangles, found.hull
    if len(x) < 3 or np.linalg.matrix_rank(np.c_[x - x[0], y - y[0]]) < 2:
        assert len(triangles) == len(hull) == 0
        return
    px, py = x.astype(object) * dx, y.astype(object) * dy  # Python integers are exact
    doubled = 0
    for corners in triangles[:, :3]:
        (ax, bx, cx), (ay, by, cy) = (p[corners][:, None] - p for p in (px, py))
        area = (bx[0] - ax[0]) * (cy[0] - ay[0]) - (by[0] - ay[0]) * (cx[0] - ax[0])
        assert area > 0
        doubled += area
        inside = (
            (ax**2 + ay**2) * (bx * cy - by * cx)
            + (bx**2 + by**2) * (cx * ay - cy * ax)
            + (cx**2 + cy**2) * (ax * by - ay * bx)
        )
        assert inside.max() == 0
    assert set(triangles[:, :3].ravel()) == set(range(len(x)))
    edges = [(t[i - 1], t[i]) for t in triangles[:, :3].tolist() for i in range(3)]
    assert len(set(edges)) == len(edges)
    assert Fraction(doubled, dx * dy) == round(2 * ConvexHull(np.c_[x, y]).volume)


@settings(max_examples=300)
@given(masks(), SPACINGS)
def test_circumcircles_are_empty_and_the_hull_is_covered(mask, spacing):
    y, x = np.nonzero(mask)
    check_triangulation(x, y, *spacing)


@given(masks(), SPACINGS)
def test_predicates_stay_exact_where_determinants_pass_64_bits(mask, spacing):
    y, x = np.nonzero(mask)
    check_triangulation(x * 40_001 + y % 2, y * 101, *spacing)


@pytest.mark.parametrize("dy", [7.5, 5.0, 11.3])
def test_terrain_equals_scipy_wherever_the_triangulation_is_unique(dy):
    eta = wg.simulate(shape=(1, 150, 170), dy=dy, seed=2).isel(t=0)
    envelope, marks = eta.wavegroups.envelope(boundary="nan"), eta.wavegroups.extrema().values
    cells = np.stack(np.meshgrid(eta.x, eta.y), axis=-1)
    for name, sign in (("upper", 1), ("lower", -1)):
        ours, points, z = envelope[name].values, cells[marks == sign], eta.values[marks == sign]
        mesh = Delaunay(points)
        theirs = LinearNDInterpolator(mesh, z)(cells)
        planes = mesh.equations  # cocircular triangles lift to one plane
        tied = (np.abs(planes[mesh.neighbors] - planes[:, None]).max(axis=2) < 1e-9).any(axis=1)
        unique = np.isfinite(theirs) & ~tied[mesh.find_simplex(cells)]
        assert unique.mean() > 0.85
        np.testing.assert_allclose(ours[unique], theirs[unique], rtol=0, atol=1e-9)
        np.testing.assert_array_equal(np.isnan(ours), np.isnan(theirs))
        np.testing.assert_array_equal(ours[marks == sign], z)


@settings(max_examples=150)
@given(masks(), SPACINGS)
@pytest.mark.filterwarnings("ignore::xr_wavegroups.RecordWarning")
def test_a_tilted_plane_is_extended_from_the_nearest_point_of_the_hull(mask, spacing):
    if not mask.any():
        return
    dx, dy = spacing
    crests = np.pad(np.kron(mask, [[1, 0], [0, 0]]), 2).astype(bool)
    rows, columns = np.indices(crests.shape)
    z = dx * columns + 1j * dy * rows

    def plane(z):
        return 5 + z.real / dx + 0.3 * z.imag / dy

    upper = array(np.where(crests, plane(z), 0), dx, dy).wavegroups.envelope().upper.values
    bounded = array(np.where(crests, plane(z), 0), dx, dy).wavegroups.envelope(boundary="nan").upper
    a, b = (p.ravel() for p in np.meshgrid(z[crests], z[crests]))  # every chord
    outside = z[np.isnan(bounded.values)][:, None]
    share = ((outside - a) * (b - a).conj()).real / np.maximum(np.abs(b - a) ** 2, 1e-30)
    feet = a + share.clip(0, 1) * (b - a)
    nearest = feet[np.arange(len(feet)), np.abs(feet - outside).argmin(axis=1)]
    assert np.abs(nearest - outside[:, 0]).min() > 1e-3
    expected = plane(z)
    expected[np.isnan(bounded.values)] = plane(nearest)
    np.testing.assert_allclose(upper, expected, atol=1e-6)


@given(
    st.integers(0, 1000), st.integers(3, 14), st.integers(3, 30), st.sampled_from([0.02, 0.3, 1])
)
@pytest.mark.filterwarnings("ignore::xr_wavegroups.RecordWarning")
def test_periodic_equals_the_middle_of_a_tiling(seed, ny, nx, density):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(ny, nx)) * (rng.random((ny, nx)) < density)
    tiled = array(np.tile(z, (25, 9))).wavegroups.local_height(mean_level=0)
    periodic = array(z).wavegroups.local_height(boundary="periodic", mean_level=0)
    np.testing.assert_allclose(periodic, tiled[12 * ny : 13 * ny, 4 * nx : 5 * nx], atol=1e-9)
