"""Records as the sea gives them, each with the truth that lies under it."""

import numpy as np
import xarray as xr

import xr_wavegroups as wg


def series(n=2400, dt=0.5, tp=8.0, seed=0):
    """A JONSWAP record with Hs = 1 m."""
    ratio = np.fft.rfftfreq(n, dt)[1:] * tp
    power = ratio**-5 * np.exp(-1.25 / ratio**4) * 3.3 ** np.exp(-((ratio - 1) ** 2) / 0.0128)
    parts = np.random.default_rng(seed).normal(size=(len(ratio), 2)) @ [1, 1j]
    z = np.fft.irfft(np.r_[0, np.sqrt(power) * parts * (ratio < 3)], n)
    return xr.DataArray(z / (4 * z.std()), {"t": dt * np.arange(n)}, name="eta")


def tide(t, amplitude=1.5):
    return amplitude * np.sin(2 * np.pi * t / 44712)


def spiked(eta, count, seed=0, sizes=(8, 16)):
    rng, values = np.random.default_rng(seed), eta.values.copy()
    places = rng.choice(values.size, count, replace=False)
    values.flat[places] += rng.uniform(*sizes, count) * rng.choice([-1, 1], count) / 4
    return eta.copy(data=values)


def window(shape, dx, dt, hs=2.0, tp=10.0, seed=0, direction=20):
    """A small part of a wide sea, summed wave by wave, so that it is periodic in nothing."""
    rng, count = np.random.default_rng(seed), 600
    ratio = rng.uniform(0.6, 4, count)
    power = ratio**-5 * np.exp(-1.25 / ratio**4) * 3.3 ** np.exp(-((ratio - 1) ** 2) / 0.0128)
    omega, angle = 2 * np.pi / tp * ratio, np.radians(rng.normal(direction, 20 * ratio**0.5))
    t, y, x = (step * np.arange(n) for n, step in zip(shape, (dt, dx, dx), strict=True))
    k = omega**2 / 9.81
    space = np.exp(1j * k * (np.cos(angle) * x[:, None] + np.sin(angle) * y[:, None, None]))
    amplitude = hs / 4 * np.sqrt(2 * power / power.sum()) * np.exp(2j * np.pi * rng.random(count))
    values = (amplitude * np.exp(-1j * omega * t[:, None])) @ space.reshape(-1, count).T
    return xr.DataArray(values.real.reshape(shape), {"t": t, "y": y, "x": x}, name="eta")


def stereo():
    truth = window((1500, 40, 40), 1.25, 0.1)
    truth = truth.where(abs(truth.x - 25) < 10 + truth.y / 2)
    noise = np.random.default_rng(0).normal(0, 0.015, truth.shape)
    return spiked(truth + noise + 0.04 * truth.x - 12, 300, sizes=(16, 32)), truth


def radar(tp=7.0, current=(0.0, 0.0), direction=60, seed=0):
    sea = wg.simulate(3, tp, (64, 128, 128), dt=2.5, direction=direction, seed=seed)
    k = 2 * np.pi * np.fft.fftfreq(128, 7.5)
    drift = np.exp(-1j * sea.t.values[:, None, None] * (k * current[0] + k[:, None] * current[1]))
    sea = sea.copy(data=np.fft.ifft2(np.fft.fft2(sea.values) * drift).real)
    distance = np.hypot(sea.x - 480, sea.y - 480)
    truth = sea.where((distance < 470) & (distance > 60))
    return spiked(truth + distance / 300, 200, sizes=(40, 60)), truth


def beach():
    """Waves that die away towards the shore, over a set-up, with dry land that holds the bed."""
    sea = wg.simulate(1.5, 9, (600, 24, 96), dx=6, seed=2)
    truth = (sea * np.interp(sea.x, [250, 480], [1, 0.25])[None, None]).where(sea.x < 480)
    bed = (sea.x - 470) / 30
    return (truth + 0.3 * (sea.x / 480) ** 4).fillna(bed), truth


def gauge():
    truth = 2.5 * series(172800)
    eta = spiked(truth + tide(truth.t) + 7, 40, sizes=(25, 40))
    eta[50000:50030] = -3 + 0.01 * np.arange(30)  # a dropout
    eta[90000:90200] = eta[90000]  # a frozen logger
    return eta, truth
