"""A user's program against release fbdba0b: each call, argument and flag that 0079ed6 lacks.

Run with that commit on the path, it writes the files in ``fbdba0b/``. They are never rewritten.
"""

import json
import tempfile
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import xarray as xr
from program import command, digest

import xr_wavegroups as wg

SAVED = Path(__file__).with_name("fbdba0b")
FLAGS = {
    "crossing": "--clean --method crossing --track --max-gap auto --min-duration auto --compress",
    "short": "--c 9 --cl --meth riesz --tr --ma 2 --min-d 3 --b nan --hs 3 --th 0.8 --ov --q",
}


def gauge():
    """An hour at sea."""
    return wg.simulate(2, 8, (7200, 24, 24), dx=15, dt=0.5, seed=4)[:, 3, 3].drop_vars(["x", "y"])


def raw_gauge():
    """The same on a tide, with two spikes, a dropout and a frozen logger."""
    eta = gauge() + np.sin(gauge().t / 7000)
    eta[[500, 4000]] += 6
    eta[2000:2010] = -8 + 0.01 * np.arange(10)
    eta[6000:6100] = eta[6000]
    return eta.rename("eta")


def calls():
    eta = wg.simulate(3, 8, (400, 40, 48), 8, 0.5, 25, 2, 5)
    w, point, raw = eta.wavegroups, gauge().wavegroups, raw_gauge().wavegroups
    tilted, radar = eta + 2 + eta.x / 200, wg.simulate(3, 7, (64, 96, 96), dt=2.5, direction=60)
    auto = {"method": "crossing", "min_area": 500, "max_gap": "auto", "min_duration": "auto"}
    bursts = gauge().coarsen(t=2400).construct(t=("burst", "sample")).wavegroups
    return {
        "clean": tilted.wavegroups.clean(),
        "clean frame": tilted[0].wavegroups.clean(),
        "clean gauge": raw.clean(),
        "clean window": raw.clean(window=120, despike=False),
        "cleaned hs": tilted.wavegroups.clean().wavegroups.hs(),
        "crossing": w.envelope("crossing"),
        "crossing gauge": point.local_height("crossing", boundary="nan", mean_level=0),
        "crossing on a tide": raw.clean().wavegroups.local_height("crossing", normalize=True),
        "local hs": w.local_hs(),
        "running hs": point.local_hs(window=1200),
        "local groups": w.group_regions(hs=w.local_hs(), method="riesz"),
        "state": w.sea_state(depth=200),
        "gauge state": point.sea_state(),
        "radar state": radar.wavegroups.sea_state(),
        "burst state": bursts.sea_state(),
        "efth": radar.wavegroups.to_wavespectra(depth=100),
        "wavenumbers": w.wavenumber_spectrum(),
        "statistics": w.group_statistics(track=True, **auto),
        "tracks": w.group_tracks(**auto),
        "tracked": w.group_regions(track=True, **auto),
        "extremes": w.extremes(4),
        "gauge extremes": point.extremes(count=5),
        "burst runs": bursts.run_statistics(),
    }


def reports():
    eta = wg.simulate(shape=(64, 64, 64))
    records = {"sound": eta, "tilted": eta + eta.x / 100, "raw": raw_gauge()}
    records["radar"] = wg.simulate(3, 7, (64, 96, 96), dt=2.5)
    records["fine"] = wg.simulate(shape=(2, 256, 256), dx=1.5)
    return {name: sorted(record.wavegroups.check().findings) for name, record in records.items()}


def figures():
    """Draw with every argument. What a figure looks like is no promise."""
    matplotlib.use("Agg")
    eta = wg.simulate(shape=(64, 48, 48))
    plot, colours = eta.wavegroups.plot, {"cmap": "magma", "vmax": 2, "add_colorbar": False}
    grouping = {"threshold": 0.9, "hs": "record", "min_area": 200}
    return [
        plot(3, method="crossing"),
        plot.height(1, **grouping, **colours),
        plot.methods(1, methods=("riesz", "crossing"), **grouping, **colours),
        plot.triangulation(**colours),
        plot.propagation(slice(10, 50), hs="record", **colours),
        plot.tracks(eta.wavegroups.group_statistics(track=True), **colours),
        plot.largest_wave(2, **grouping, **colours),
        plot.spectrum(cmap="gray", add_colorbar=False),
        plot.directional_spectrum(depth=80, **colours),
    ]


def commands(folder):
    wg.simulate(shape=(48, 32, 40), dx=12).to_netcdf(folder / "sea.nc")
    level = gauge()[:1200].values.round(3)
    stamps = pd.date_range("2024-03-01", periods=len(level), freq="500ms")
    pd.DataFrame({"time": stamps, "level (m)": level}).to_csv(folder / "gauge.csv", index=False)
    np.savetxt(folder / "bare.txt", 100 * level)
    xr.Dataset({"z": (("a", "b", "c"), np.cos(np.arange(60.0)).reshape(3, 4, 5))}).to_netcdf(
        folder / "unnamed.nc", group="run"
    )
    said = {"group": "run", "dims": "y,x,t", "dx": 2, "dy": 3, "dt": 0.5, "units": "cm"}
    results = {
        "table": wg.open_elevation(folder / "gauge.csv").drop_vars("time").load(),
        "bare": wg.open_elevation(folder / "bare.txt", dt=0.5, units="cm").load(),
        "unnamed": wg.open_elevation(folder / "unnamed.nc", "z", **said).load(),
    }
    command("check", folder / "bare.txt", "--dt", 0.5, "--units", "cm", "-q")
    tables = "--tracks-table", folder / "tracks.csv", "--regions-table", folder / "regions.nc"
    for name, flags in FLAGS.items():
        output = folder / f"{name}.nc"
        more = tables if name == "crossing" else ()
        command("analyze", folder / "sea.nc", "-o", output, *flags.split(), *more)
        results[f"analyze {name}"] = xr.load_dataset(output)
    results["tracks table"] = pd.read_csv(folder / "tracks.csv").to_xarray()
    results["regions table"] = xr.load_dataset(folder / "regions.nc")
    return results


def small_sea():
    return wg.simulate(shape=(40, 16, 20), dx=18, seed=2, dtype="float32")


def save():
    SAVED.mkdir()
    with tempfile.TemporaryDirectory() as name:
        results = calls() | commands(Path(name))
        figures()
        small_sea().to_netcdf(Path(name, "small.nc"))
        flags = "--clean", "--method", "crossing", "--chunks", 40, "--compress"
        for target in ("analysis.nc", "analysis.zarr"):
            command("analyze", Path(name, "small.nc"), "-o", SAVED / target, *flags)
    lines = [f"{json.dumps(name)}: {json.dumps(digest(r))}" for name, r in results.items()]
    (SAVED / "values.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (SAVED / "findings.json").write_text(json.dumps(reports()) + "\n")
    w = small_sea().wavegroups
    w.clean().to_netcdf(SAVED / "cleaned.nc")
    w.local_height("crossing").to_netcdf(SAVED / "height.nc")
    w.local_hs().to_netcdf(SAVED / "local_hs.nc")
    w.group_statistics(0.7, track=True).to_netcdf(SAVED / "regions.nc")
    gauge()[:600].wavegroups.local_height("crossing").to_netcdf(SAVED / "gauge_height.nc")


if __name__ == "__main__":
    save()
