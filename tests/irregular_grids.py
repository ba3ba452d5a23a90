"""One sea, sampled on each kind of irregular grid."""

import numpy as np
import xarray as xr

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
