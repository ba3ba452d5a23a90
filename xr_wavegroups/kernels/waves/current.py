"""The current that puts a spectrum's power on the Doppler-shifted dispersion shell."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .dispersion import group_speed
from .shell import Shell

UNKNOWN = complex(np.nan, np.nan)
_FASTEST, _SEARCH_STEP = 5.0, 0.15  # m/s
_ACCURACY = 0.1  # m/s
_MOST_CELLS, _FEWEST_CELLS = 1500, 40
_REACH = np.arange(-3, 4)  # bins about the shell that hold a wave's power


def fit_current(power: NDArray, shell: Shell, valid: float) -> tuple[complex, float | None]:
    """Return the current, or NaN; and a rough depth, if deep water was wrongly assumed."""
    k, series = _usable(power, shell, valid)
    if len(k) < _FEWEST_CELLS:
        return UNKNOWN, None
    current = _search(k, np.sqrt(series), shell)
    for _ in range(4):
        omega, near = _centroids(k, series, shell, current)
        if not near.sum() > 0:
            return UNKNOWN, None
        weights = np.sqrt(near / near.max())
        current, scatter = _least_squares(k, omega, weights, shell)

    if shell.depth is None:
        depths = np.geomspace(0.2, 3, 24) / np.average(np.abs(k), weights=weights)
        fits = [_least_squares(k, omega, weights, replace(shell, depth=h)) for h in depths]
        best = int(np.argmin([fit[1] for fit in fits]))
        if fits[best][1] < 0.7 * scatter and abs(fits[best][0] - current) > _ACCURACY:
            return UNKNOWN, float(depths[best])
    # The waves must stand clear of the noise, and come from enough directions to show both parts.
    contrast = near.sum() / (len(_REACH) * np.median(series, axis=1).sum() + 1e-300)
    squares, doubled = np.average([np.abs(k) ** 2, k**2], axis=1, weights=weights)
    across = np.sqrt(max(squares.real - abs(doubled), 0) / 2)
    independent = weights.sum() ** 2 / (weights**2).sum() / 4
    sound = contrast > 3 and across > 3 * shell.blur(valid) and abs(current) < _FASTEST
    sound = sound and near.sum() > 0.2 * series.sum() and scatter < shell.width
    return (
        current if sound and scatter < _ACCURACY / 2 * across * independent**0.5 else UNKNOWN,
        None,
    )


def _usable(power: NDArray, shell: Shell, valid: float) -> tuple[NDArray, NDArray]:
    """Pick the strongest wavenumbers; return them, and their power round a whole lap of frequency.

    The taper mixes in power from nearer the peak, which would read as a current of about
    4 blur^2 c_g / k^2. Wavenumbers where that matters are left out.
    """
    (ny, nx), n, size = shell.shape, shell.segment, np.maximum(np.abs(shell.k), 1e-12)
    rows, columns = np.divmod(np.arange(ny * nx), nx)
    mirror = (2 * (ny // 2) - rows) % ny * nx + (2 * (nx // 2) - columns) % nx
    sharp = 4 * shell.blur(valid) ** 2 * group_speed(size, shell.depth) < _ACCURACY * size**2
    sharp &= (rows > 1) & (columns > 1) & (rows < ny - 1) & (columns < nx - 1)
    flat = power.reshape(len(power), -1)
    total = flat.sum(axis=0, dtype=np.float64)
    strength = (total + total[mirror]) * size * sharp * (mirror > np.arange(ny * nx))
    cells = np.argsort(-strength, kind="stable")[:_MOST_CELLS]
    cells = cells[(strength[cells] > 0) & (total + total[mirror] > 1e-7 * total.max())[cells]]
    cells = np.r_[cells, mirror[cells]]
    bins = np.arange(n)
    series = np.r_[flat[:, cells], flat[(n - 1) // 2 : 0 : -1, mirror[cells]]].T.astype(np.float64)
    return shell.k[cells], series * np.where(2 * bins % n, 1, 2)  # these two are not doubled


def _search(k: NDArray, amplitude: NDArray, shell: Shell) -> complex:
    """Try every current on a coarse grid, for the greatest amplitude on the shell."""
    every = np.arange(0, len(k), 1 + len(k) // 1000)
    trials = np.arange(-_FASTEST, _FASTEST, _SEARCH_STEP)
    trials -= trials[np.abs(trials).argmin()]
    still, shift = shell.omega(k[every], 0) / shell.width, k[every] / shell.width
    scores = []
    for v in trials:
        bins = np.rint(still + v * shift.imag + trials[:, None] * shift.real).astype(int)
        scores.append(amplitude[every, bins % shell.segment].sum(axis=1))
    row, column = np.divmod(np.argmax(scores), len(trials))
    return complex(trials[column], trials[row])


def _centroids(k: NDArray, series: NDArray, shell: Shell, current: complex) -> tuple[NDArray, ...]:
    """Return each wavenumber's mean frequency near the shell, and its power there."""
    ahead, behind = (shell.omega(sense * k, current) / shell.width for sense in (1, -1))
    bins = np.rint(ahead).astype(int)[:, None] + _REACH
    near = np.take_along_axis(series, bins % shell.segment, axis=1)
    apart = (ahead + behind + shell.segment / 2) % shell.segment - shell.segment / 2
    clear = np.abs(apart) > len(_REACH) - 1  # of the alias of the wave that runs the other way
    omega = (near**2 * bins).sum(axis=1) / ((near**2).sum(axis=1) + 1e-300) * shell.width
    return omega, near.sum(axis=1) * clear


def _least_squares(
    k: NDArray, omega: NDArray, weights: NDArray, shell: Shell
) -> tuple[complex, float]:
    """Return the current that best explains the frequencies, and the rms that it leaves."""
    root, excess = weights**0.5, omega - shell.omega(k, 0)
    u, v = np.linalg.lstsq(np.stack([k.real, k.imag], 1) * root[:, None], excess * root)[0]
    left = excess - u * k.real - v * k.imag
    return complex(u, v), float(np.average(left**2, weights=weights) ** 0.5)
