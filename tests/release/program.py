"""A user's program against release 0079ed6: every public call, argument and flag.

Run with that commit on the path, it writes the files in ``0079ed6/``. They are never rewritten.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib
import numpy as np
import xarray as xr

import xr_wavegroups as wg

SAVED = Path(__file__).with_name("0079ed6")
FLAGS = {
    "plain": "",
    "spline": "--method spline --degree 1 --knot-spacing 3 --refine 2 --boundary periodic",
    "tracked": "--variable elevation --mean-level 0 --min-wavelength auto --threshold 0.8 --hs 3.5 "
    "--min-area 200 --track --max-gap 1 --min-duration 3 --chunks 5 --overwrite --quiet",
}


def calls():
    eta = wg.simulate(4, 10, (48, 48, 64), 10, 1, 25, 2, 5, dy=12, depth=60, gamma=2, s_max=20)
    w, gauge = eta.wavegroups, wg.simulate(shape=(900, 16, 16), dx=30, dt=0.5)[:, 3, 3].wavegroups
    shaping = {"degree": 1, "knot_spacing": 3, "refine": 2, "boundary": "periodic"}
    linking = {"hs": 3.5, "min_area": 300, "max_gap": 1, "min_duration": 4}
    height = w.local_height()
    return {
        "simulate": eta,
        "simulate lazily": wg.simulate(shape=(4, 8, 16), chunks=2, dtype="float32"),
        "theory": wg.linear_group_velocity(xr.DataArray([6.0, 12]), depth=8),
        **{m: w.envelope(m) for m in ("delaunay", "spline", "riesz")},
        "shaped": w.envelope("spline", mean_level=0.1, min_wavelength=50, **shaping),
        "height": height,
        "shaped height": w.local_height("spline", normalize=True, hs=3, **shaping),
        "auto": w.local_height(min_wavelength="auto", boundary="nan", mean_level=eta.mean("t")),
        "auto period": gauge.local_height(min_period="auto"),
        "period": gauge.envelope(min_period=4),
        "chained": w.envelope().wavegroups.local_height(normalize=True, hs=2),
        "hs": w.hs(),
        "hs about zero": w.hs(mean_level=0.5),
        "carried hs": height[5:].wavegroups.hs(),
        "extrema": w.extrema(mean_level=0, boundary="periodic", min_wavelength=40),
        "gauge extrema": gauge.extrema(min_period=3),
        "phase": w.local_phase(mean_level=0),
        "spectrum": w.spectrum3d(),
        "welch": w.spectrum3d(window=("tukey", 0.5), segment=12, overlap=0.25, mean_level=0),
        "cut": w.spectrum3d().wavegroups.spectrum_cut(25),
        "regions": w.group_regions(),
        "tracked": w.group_regions(0.8, track=True, method="riesz", **linking),
        "statistics": w.group_statistics(0.9, hs=3.5, min_area=200),
        "directed": height.wavegroups.group_statistics(direction=10),
        # Where no edge can drag a centroid, velocities too are as they were.
        "periodic tracks": w.group_tracks(0.8, boundary="periodic", **linking),
        "tracks": w.group_tracks().drop_vars(["u", "v", "distance"]),
        "velocity": w.group_velocity(),
        "lagged": w.group_velocity(lag=12, method="riesz"),
        "trains": w.trains(mean_level=0, max_period=20),
        "runs": gauge.run_statistics(),
        "down runs": gauge.run_statistics(0.8, hs=3, crossing="down", mean_level=0),
    }


def figures():
    matplotlib.use("Agg")
    eta = wg.simulate(shape=(32, 48, 48))
    plot = eta.wavegroups.plot
    table = eta.wavegroups.group_tracks(min_duration=5)
    arrays = {
        "height": plot.height(1, threshold=0.9, hs=4, ax=None, method="riesz").get_array(),
        "crests": plot.triangulation(1, mean_level=0, min_wavelength=40)["crests"].get_offsets(),
        "envelope": eta[:, 0].wavegroups.plot.envelope(2, method="spline")[1].get_ydata(),
        "methods": [m.get_array() for m in plot.methods(1, threshold=1, hs=4, boundary="nan")],
        "spectrum": plot.spectrum(0, depth=50).get_array(),
        "travel": plot.propagation(slice(20), direction=0, velocity=7, depth=50, hs=4).get_array(),
        "tracks": plot.tracks(table).get_offsets(),
        "more tracks": plot.tracks(min_duration=8).get_offsets(),
        "animate": list(plot.animate([0, 2], threshold=1, hs=4, fps=2).new_frame_seq()),
    }
    return {f"plot {n}": xr.DataArray(np.ma.filled(np.ma.array(a), 0)) for n, a in arrays.items()}


def command(*words):
    subprocess.run([sys.executable, "-m", "xr_wavegroups", *map(str, words)], check=True)


def commands(folder):
    wg.simulate(shape=(16, 32, 40), dx=12).to_netcdf(folder / "sea.nc")
    wg.simulate(shape=(400, 8, 8), dx=30)[:, 0, 0].to_netcdf(folder / "gauge.nc")
    results = {"opened": wg.open_elevation(folder / "sea.nc", "elevation", chunks=3).load()}
    for name, flags in {**FLAGS, "gauge": "--min-period auto -q"}.items():
        source = folder / ("gauge.nc" if name == "gauge" else "sea.nc")
        command("analyze", source, "-o", folder / f"{name}-out.nc", *flags.split())
        results[f"analyze {name}"] = xr.load_dataset(folder / f"{name}-out.nc")
    return results


def digest(result):
    """Sum up each variable by numbers that change if any one value does."""
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "values")
    summary = {}
    for name, variable in result.variables.items():
        values = np.nan_to_num(variable.values.astype(float).ravel(), nan=-7)
        weights = 1 + np.sin(np.arange(values.size)) / 2
        summary[name] = {
            "form": f"{variable.dims} {variable.shape} {variable.dtype}",
            "units": variable.attrs.get("units"),
            "sums": [float(values @ weights), float(values**2 @ weights)],
        }
    return summary


def small_sea():
    return wg.simulate(shape=(8, 20, 24), dx=15, seed=2, dtype="float32")


def save():
    SAVED.mkdir()
    with tempfile.TemporaryDirectory() as name:
        results = calls() | figures() | commands(Path(name))
        small_sea().to_netcdf(Path(name, "small.nc"))
        for target in ("analysis.nc", "analysis.zarr"):
            command("analyze", Path(name, "small.nc"), "-o", SAVED / target, "--chunks", 8)
    lines = [f"{json.dumps(name)}: {json.dumps(digest(r))}" for name, r in results.items()]
    (SAVED / "values.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    w = small_sea().wavegroups
    w.envelope("spline", boundary="periodic").to_netcdf(SAVED / "envelope.nc")
    w.local_height().to_netcdf(SAVED / "height.nc")
    w.local_height(normalize=True).to_netcdf(SAVED / "normalized.nc")
    w.spectrum3d().to_netcdf(SAVED / "spectrum.nc")
    w.group_tracks(0.7).to_netcdf(SAVED / "tracks.nc")


if __name__ == "__main__":
    save()
