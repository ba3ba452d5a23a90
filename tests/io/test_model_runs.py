"""What the models write when a run is restarted, blows up, or uses their other options."""

import shutil

import netCDF4
import numpy as np
import pytest
import scipy.io
import written
import xarray as xr
from gauge_files import A, B, T, assert_series, write
from written import FRAMES

import xr_wavegroups as wg

STEPS = np.arange(len(FRAMES))
NODES = np.random.default_rng(1).uniform(0, 90, (2, FRAMES[0].size)).astype("f4")
ON_NODES = FRAMES.reshape(len(FRAMES), -1)


@pytest.mark.parametrize("model", [written.funwave, written.swash, written.hos])
def test_frames_stay_with_their_run_when_the_directory_changes(tmp_path, monkeypatch, model):
    for name, frames in (("ours", FRAMES), ("theirs", -FRAMES)):
        (tmp_path / name).mkdir()
        model(tmp_path / name / "run", frames)
    monkeypatch.chdir(tmp_path / "ours")
    eta = wg.open_elevation("run")
    monkeypatch.chdir(tmp_path / "theirs")
    np.testing.assert_allclose(eta, FRAMES, atol=2e-5)


def funwave_from(run, first, start, settings, logged=True):
    """A run whose frames are numbered from ``first``, and timed from ``start``."""
    written.funwave(run)
    for file in sorted(run.glob("out/*[ak]_0*"), reverse=True) if first else ():
        file.rename(file.with_name(f"{file.name[:-5]}{int(file.name[-5:]) + first:05}"))
    with (run / "input.txt").open("a") as file:
        file.write(settings)
    write(run, "", "{} 0.01", start + STEPS / 2, name="time_dt.out")
    if not logged:
        (run / "time_dt.out").unlink()
    return run


HOT = "INI_UVZ = T\nHotStartTime = 80.0\n"


@pytest.mark.parametrize(
    ("first", "settings"),
    [(3, HOT + "OutputStartNumber = 3\n"), (1, HOT), (0, "PLOT_START_TIME = 80\n")],
)
@pytest.mark.parametrize("logged", [True, False])
def test_funwave_runs_that_start_late(tmp_path, first, settings, logged):
    run = funwave_from(tmp_path, first, 80, settings, logged)
    np.testing.assert_allclose(wg.open_elevation(run).t, 80 + STEPS / 2)
    some = sorted(run.glob("out/eta_*"))[2:5]
    np.testing.assert_allclose(wg.open_elevation(some).t, 80 + STEPS[2:5] / 2)


def test_funwave_hot_start_beside_the_earlier_runs_frames(tmp_path):
    run = funwave_from(tmp_path, 3, 80, HOT + "OutputStartNumber = 3\n")
    for name in ("eta", "mask"):
        shutil.copy(run / f"out/{name}_00005", run / f"out/{name}_00002")
    with pytest.warns(wg.RecordWarning, match="an earlier run's"):
        assert_series(wg.open_elevation(run), FRAMES, STEPS / 2)


@pytest.mark.parametrize("dt", [None, 0.5])
def test_funwave_blow_up(tmp_path, dt):
    run = written.funwave(tmp_path)
    shutil.copy(run / "out/eta_00000", run / "out/eta_99999")
    write(run, "", "{} 0.01", [*STEPS / 2, 2.6], name="time_dt.out")
    with pytest.warns(wg.RecordWarning, match="blew up"):
        assert_series(wg.open_elevation(run, dt=dt), FRAMES, STEPS / 2)


def test_funwave_numbers_that_start_again(tmp_path):
    run = funwave_from(tmp_path, 0, 80, HOT + "OutputStartNumber = 99997\n")
    for file in sorted(run.glob("out/*[ak]_0*")):
        file.rename(file.with_name(f"{file.name[:-5]}{(int(file.name[-5:]) - 3) % 10**5:05}"))
    assert_series(wg.open_elevation(run), FRAMES, STEPS / 2)


def test_funwave_station(tmp_path):
    columns = np.c_[[T, A, B, B], np.tile([[T[-1]], [0], [0], [0]], 60)]
    assert_series(
        wg.open_elevation(write(tmp_path, "", "{:16.6E}" * 4, *columns, name="sta_0002")), A
    )


@pytest.mark.parametrize("is_mesh", [True, False])
def test_swash_mesh_or_line(tmp_path, is_mesh):
    x, y = NODES if is_mesh else np.outer([3, 4], np.arange(NODES.shape[1]))
    frames = {f"Watlev_00000{i}_000": row[None] for i, row in enumerate(ON_NODES)}
    scipy.io.savemat(tmp_path / "a.mat", {"Xp": x[None], "Yp": y[None], **frames})
    eta = wg.open_elevation(tmp_path / "a.mat")
    assert ("node" in eta.dims) == is_mesh
    np.testing.assert_allclose(eta.squeeze(), ON_NODES, atol=1e-6)


@pytest.mark.parametrize("head", ["", "% SWASH version: 5.01\n%  Time  Watlev\n%  [ ]  [m]\n"])
def test_swash_clock_past_midnight(tmp_path, head):
    seconds = np.repeat(86340 + T, 2) % 86400
    clock = seconds // 3600 * 10000 + seconds // 60 % 60 * 100 + seconds % 60
    levels = [written.fortran(value, digits=8) for value in np.ravel([A, B], "F")]
    path = write(tmp_path, head, "{:010.3f}        {:>16}", clock, levels)
    assert_series(wg.open_elevation(path), [A, B])


@pytest.mark.parametrize(("case", "length"), [(1, 1.0), (31, 9.81 * (8 / 2 / np.pi) ** 2)])
def test_hos_ocean_in_deep_water_without_dimensions(tmp_path, case, length):
    text = written.hos(tmp_path / "3d.dat").read_text()
    text = text.replace("depth:: 20.0", "depth:: -1.0\n# peak:: Tp_real:: 8.0")
    text = text.replace("i_case:: 1", f"i_case:: {case}").replace("i_out_dim:: 1", "i_out_dim:: 0")
    eta = wg.open_elevation(write(tmp_path, text, ""))
    np.testing.assert_allclose(eta, length * FRAMES, rtol=1e-5)
    np.testing.assert_allclose(eta.t, STEPS / 3 * (length / 9.81) ** 0.5, rtol=1e-4)


NWT = "# depth:: h:: 5.0\n# scaling:: idim:: 1\n# rate:: f_out:: 3.0D+00\n# tank:: xlen:: 10.0\n"


@pytest.mark.parametrize("start", [0, 999])
def test_hos_nwt_frames(tmp_path, start):
    text = NWT + 'VARIABLES="x","y","eta","phis"\n'
    for step, row in enumerate(FRAMES[:, 0, :7]):
        time = start + step / 3
        stamp = f"{time:6.2f}" if time < 1000 else "******"
        text += f'ZONE T = "t = {stamp}s", {"D=(1,2), " * (step > 0)}I=   7, J=   1\n'
        for i, value in enumerate(row):
            text += f"{10 * i / 6:10.5f} {0:10.5f} " * (step == 0) + f"{value:12.5E} {0:12.5E}\n"
    eta = wg.open_elevation(write(tmp_path, text, ""))
    np.testing.assert_allclose(eta.squeeze(), FRAMES[:, 0, :7])
    np.testing.assert_allclose(eta.t, start + STEPS / 3, rtol=1e-12)
    np.testing.assert_allclose(eta.x, np.linspace(0, 10, 7), rtol=1e-12)


def test_hos_nwt_probes_beside_velocities(tmp_path):
    head = NWT + 'VARIABLES = "time" "etap1" "etap2" "vitxp1" "Pressp1"\n'
    cells = ([f"{v:13.5E}".replace("E", "D") for v in c] for c in (T / 1.5, A, B, 2 * A, 9 + A))
    path = write(tmp_path, head, "{}" * 5, *cells)
    assert_series(wg.open_elevation(path), [A, B], T / 1.5)
    assert_series(wg.open_elevation(path, [3, "etap1"]), [B, A], T / 1.5)
    path.write_text(path.read_text().replace("etap", "enekin"))
    with pytest.raises(ValueError, match="has no probes"):
        wg.open_elevation(path)


def test_swot_crossover_correction_is_added(tmp_path):
    dims, roll = ("num_lines", "num_pixels"), np.linspace(-2, 2, 9) * np.ones((5, 1))
    heights = {"ssh_karin_2": 40 + FRAMES[0] - roll, "height_cor_xover": roll}
    heights["mean_sea_surface_cnescls"] = 40 + 0 * roll
    latitude, longitude = np.mgrid[:5, :9] / 50
    places = {"latitude": (dims, latitude), "longitude": (dims, longitude)}
    xr.Dataset({n: (dims, v) for n, v in heights.items()}, places).to_netcdf(tmp_path / "a.nc")
    np.testing.assert_allclose(wg.open_elevation(tmp_path / "a.nc"), FRAMES[0], atol=1e-9)


def mesh(**variables):
    data = {name: (("time", "node"), values) for name, values in variables.items()}
    return xr.Dataset(data, {"time": STEPS / 2, "x": ("node", NODES[0]), "y": ("node", NODES[1])})


def test_schism_dry_nodes_are_masked(tmp_path):
    is_dry = ON_NODES > 0.6
    mesh(elevation=ON_NODES, dryFlagNode=is_dry.astype("f4")).to_netcdf(tmp_path / "a.nc")
    eta = wg.open_elevation(tmp_path / "a.nc", chunks=4)
    assert_series(eta, np.where(is_dry, np.nan, ON_NODES), STEPS / 2)


def test_adcirc_with_a_scalar_named_as_a_dimension(tmp_path):
    mesh(zeta=ON_NODES).assign(nbvv=("nvel", [1, 2, 3])).to_netcdf(
        tmp_path / "a.nc", format="NETCDF3_64BIT"
    )
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        file.createVariable("nvel", "i4").assignValue(3)
    assert_series(wg.open_elevation(tmp_path / "a.nc"), ON_NODES, STEPS / 2)
