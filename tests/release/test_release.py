"""The two promises: a released program gives its values, and a released file opens and chains."""

import json

import numpy as np
import program
import pytest
import xarray as xr
from program import SAVED

pytestmark = pytest.mark.filterwarnings("error::xr_wavegroups.RecordWarning")
EXPECTED = json.loads((SAVED / "values.json").read_text())
W = program.small_sea().wavegroups


def test_a_released_program_gives_the_same_values(tmp_path):
    results = program.calls() | program.figures() | program.commands(tmp_path)
    assert results.keys() == EXPECTED.keys()
    for call, variables in EXPECTED.items():
        found = program.digest(results[call])
        for name, then in variables.items():
            now = found[name]
            assert (now["form"], now["units"]) == (then["form"], then["units"]), (call, name)
            scale = 1e-5 if "float32" in then["form"] else 1e-8
            floor = scale * then["sums"][1] ** 0.5
            assert now["sums"] == pytest.approx(then["sums"], scale, floor), (call, name)


@pytest.mark.parametrize("name", ["analysis.nc", "analysis.zarr"])
@pytest.mark.parametrize("chunks", [None, {"t": 8}])
def test_released_output_of_the_command_chains(name, chunks):
    with xr.open_dataset(SAVED / name, chunks=chunks) as saved:
        np.testing.assert_allclose(saved.wavegroups.local_height(), W.local_height(), atol=1e-5)
        height = saved.local_height.wavegroups
        np.testing.assert_allclose(height.hs(), saved.hs, 1e-6)
        np.testing.assert_array_equal(height.group_regions(), saved.group_regions)


def test_released_results_chain():
    envelope = xr.load_dataset(SAVED / "envelope.nc").wavegroups.local_height()
    direct = W.group_regions(0.7, method="spline", boundary="periodic")
    np.testing.assert_array_equal(envelope.wavegroups.group_regions(0.7), direct)
    tracks = xr.load_dataset(SAVED / "tracks.nc")
    for name in ("height", "normalized"):
        height = xr.load_dataarray(SAVED / f"{name}.nc").wavegroups
        np.testing.assert_allclose(height.hs(), W.hs(), 1e-6)
        np.testing.assert_array_equal(height.group_tracks(0.7).duration, tracks.duration)
    assert len(W.plot.tracks(tracks).get_offsets()) == tracks.sizes["track"] > 0
    cut = xr.load_dataarray(SAVED / "spectrum.nc").wavegroups.spectrum_cut(20)
    np.testing.assert_allclose(cut, W.spectrum3d().wavegroups.spectrum_cut(20), 1e-3, 1e-4)
