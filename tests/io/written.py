"""Small seas, written as the models write them."""

import io

import numpy as np
import scipy.io

FRAMES = np.round(np.random.default_rng(0).normal(0, 0.5, (6, 5, 9)), 4)


def fortran(value, exponent_digits=2, digits=6):
    mantissa, exponent = f"{abs(value):.{digits - 1}e}".split("e")
    power = int(exponent) + (value != 0)
    sign = "-" if value < 0 else ""
    return f"{sign}0.{mantissa.replace('.', '')}E{power:+0{exponent_digits + 1}d}"


def swash(path, frames=FRAMES, layout=1, positions=True, turn=0.0):
    """Steps of 4 m, 6 m and 0.5 s, from 90 s."""
    rows = slice(None, None, -1 if layout == 1 else 1)
    z = (4 * np.arange(frames.shape[2]) + 6j * np.arange(frames.shape[1])[:, None])[rows]
    z = z * np.exp(1j * turn)
    content = b"Data produced by SWASH version 5.01".ljust(124) + b"\x00\x01IM"
    parts = [content]
    for number, frame in enumerate(frames):
        milli = 90000 + 500 * number - (number % 2 == 0)
        name = f"Watlev_00{milli // 60000:02}{milli // 1000 % 60:02}_{milli % 1000:03}"
        values = frame[rows].astype("f4")
        values.view("u4")[np.isnan(values)] = 0x7F800001
        places = {"Xp": z.real.astype("f4"), "Yp": z.imag.astype("f4")} if positions else {}
        scipy.io.savemat(buffer := io.BytesIO(), {**places, name: values})
        parts.append(buffer.getvalue()[128:])
    path.write_bytes(b"".join(parts))
    return path


def swash_table(path, series, header=True):
    """``series`` is (t, point), at 0.5 s."""
    head = ["", "", " Run:A1  Table:G  SWASH version:5.01", ""]
    head += ["   Tsec   Xp   Yp   Watlev", "   [s]   [m]   [m]   [m]", ""]
    lines = [f"%{line}" for line in head] if header else []
    for (i, j), value in np.ndenumerate(series):
        if header:
            lines.append(f"{0.5 * i:12.3f}{10.0 * j:12.2f}{5.0:12.2f}{value:12.4f}")
        else:
            lines.append("".join(fortran(v, digits=8).rjust(16) for v in (0.5 * i, value)))
    path.write_text("\n".join(lines) + "\n")
    return path


def funwave(run, frames=FRAMES, stored=None, every=1, digits=4):
    """Steps of 2 m, 3 m and 0.5 s. Dry cells hold the bed, and the masks say so."""
    (run / "out").mkdir(parents=True)
    ny, nx = frames.shape[1:]
    (run / "input.txt").write_text(
        f"! DX = 9\nMglob = {nx}\nNglob = {ny} ! rows\nDX = {2 / every}\nDY = {3 / every}\n"
        f"OUTPUT_RES = {every}\nPLOT_INTV = 0.5\nRESULT_FOLDER = out/\n"
    )
    (run / "time_dt.out").write_text("".join(f" {0.5 * i} 0.01\n" for i in range(len(frames))))
    for number, frame in enumerate(frames):
        for name, values in (("eta", np.nan_to_num(frame, nan=3)), ("mask", 1.0 - np.isnan(frame))):
            file = run / "out" / f"{name}_{number:05}"
            if stored:
                values.astype(stored).tofile(file)
            else:
                rows = ("".join(fortran(v, digits).rjust(16) for v in row) for row in values)
                file.write_text("\n".join(rows) + "\n")
    (run / "out" / "etamean_00001").write_text("0\n")
    return run


def _hos_header(dimensional):
    settings = {"i_case": 1, "xlen": 100 / 3, "ylen": 50 / 3, "depth": 20.0, "f_out": 3.0}
    lines = [f"# a setting :: {name}:: {value!r}" for name, value in settings.items()]
    return [*lines, f"# a setting :: i_out_dim:: {int(dimensional)}", 'TITLE=" waves "']


def hos(path, frames=FRAMES, dimensional=True, tecplot=11):
    """A domain of 100/3 m by 50/3 m, at 3 Hz."""
    length, time = (1, 1) if dimensional else (20, (20 / 9.81) ** 0.5)
    lines = [*_hos_header(dimensional), 'VARIABLES="x","y","eta","phis"']
    _, ny, nx = frames.shape
    for number, frame in enumerate(frames):
        when = f"{number / 3 / time:.5E}"
        zone = f"ZONE SOLUTIONTIME = {when}" if tecplot == 11 else f'ZONE T = "{when}"'
        lines.append(zone + (", D=(1,2)" if number else "") + f", I= {nx}, J= {ny}")
        for (j, i), value in np.ndenumerate(frame):
            row = (100 / 3 * i / nx, 50 / 3 * j / ny, value, 0.1)[2 if number else 0 :]
            lines.append(" ".join(f"{v / length:12.5E}" for v in row))
    path.write_text("\n".join(lines) + "\n")
    return path


def hos_probes(path, series):
    names = " ".join(f'"p{j + 1}"' for j in range(series.shape[1]))
    lines = [*_hos_header(True), f'VARIABLES = "time" {names}']
    lines += [" ".join(f"{v:12.5E}" for v in (i / 3, *row)) for i, row in enumerate(series)]
    path.write_text("\n".join(lines) + "\n")
    return path


def gauge_table(path, series):
    lines = [",".join(["time (s)", *(f"eta{j} (m)" for j in range(series.shape[1]))])]
    lines += [",".join(f"{v:.4f}" for v in (i / 2, *row)) for i, row in enumerate(series)]
    path.write_text("\n".join(lines) + "\n")
    return path
