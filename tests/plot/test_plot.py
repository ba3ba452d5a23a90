import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import counted
from irregular_grids import KINDS, elevation
from PIL import Image

import xr_wavegroups as wg


@pytest.mark.parametrize(
    ("draw", "chunks"),
    [
        (lambda p, ax: p.height(9, ax=ax), [2]),
        (lambda p, ax: p.triangulation(-1, ax=ax)["surface"], [7]),
        (lambda p, ax: p.propagation(slice(12), ax=ax), [0, 1, 2]),
        (lambda p, ax: p.spectrum(ax=ax), list(range(8))),
        (lambda p, ax: p.tracks(hs=3, ax=ax), list(range(8))),
    ],
)
def test_draws_on_the_given_axes_with_units_and_reads_only_what_it_shows(sea, draw, chunks):
    eta, reads = counted(sea, 4)
    ax = plt.subplots()[1]
    drawn = draw(eta.wavegroups.plot, ax)
    ax.figure.canvas.draw()
    assert drawn.axes is ax and sorted(reads) == chunks
    assert ax.get_xlabel().endswith("]") and ax.get_ylabel().endswith("]")
    assert (ax.get_aspect() == 1) == (ax.get_ylabel() == "y [m]")


def test_maps_show_the_normalised_height_in_ascending_order(sea):
    frame = sea.isel(t=3)
    for mesh, method in zip(
        sea[:, ::-1].wavegroups.plot.methods(3), ("delaunay", "spline", "riesz"), strict=True
    ):
        np.testing.assert_allclose(
            mesh.get_array(), frame.wavegroups.local_height(method, normalize=True)
        )
    chained = sea.wavegroups.local_height().wavegroups.plot.height(3, hs=2)
    np.testing.assert_allclose(chained.get_array(), frame.wavegroups.local_height() / 2)


@pytest.mark.parametrize("kind", KINDS)
def test_irregular_grids_are_drawn_in_place(kind):
    eta = elevation(kind)
    crests = eta.wavegroups.plot.triangulation()["crests"].get_offsets()
    expected = eta.easting.values[eta.wavegroups.extrema().values[0] == 1]
    np.testing.assert_allclose(np.sort(crests[:, 0]), np.sort(expected))
    assert eta.wavegroups.plot.height().axes.get_xlim()[1] >= expected.max()


def test_envelope_lines_hold_the_envelopes(sea):
    line = sea.isel(y=4)
    _, upper, lower = line.wavegroups.plot.envelope(2, method="spline", refine=2)
    expected = line.isel(t=2).wavegroups.envelope("spline", refine=2)
    np.testing.assert_allclose(upper.get_xydata(), np.c_[expected.x, expected.upper])
    np.testing.assert_allclose(lower.get_ydata(), expected.lower)


@pytest.mark.parametrize("direction", [20, 200, 290])
def test_the_wave_direction_is_found(direction):
    plots = wg.simulate(shape=(64, 256, 256), direction=direction).wavegroups.plot
    travel, cut = plots.propagation().axes, plots.spectrum().axes
    for ax in (travel, cut):
        assert int(ax.get_xlabel().split()[2][:-1]) % 360 == pytest.approx(direction, abs=8)
    (x0, t0), (x1, t1) = travel.lines[0].get_xydata()
    assert (x1 - x0) / (t1 - t0) == pytest.approx(7.8, rel=0.08)


def test_an_animation_plays_in_html_and_saves_as_a_gif(sea, tmp_path):
    eta, reads = counted(sea, 4)
    movie = eta.wavegroups.plot.animate(slice(4, 7))
    movie.save(tmp_path / "groups.gif", writer="pillow")
    with Image.open(tmp_path / "groups.gif") as gif:
        assert gif.n_frames == 3
    assert movie._repr_html_().count("data:image/png") == 3 and reads == [1]


def test_without_matplotlib_the_error_says_what_to_install():
    code = (
        "import sys; sys.modules['matplotlib'] = None; import xr_wavegroups as wg;"
        "wg.simulate(shape=(1, 8, 8)).wavegroups.plot"
    )
    assert (
        "pip install matplotlib"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )
