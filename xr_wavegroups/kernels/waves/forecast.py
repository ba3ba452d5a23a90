"""The surface at other times than its frames'."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from .current import FRAMES_FOR_DOUBTS, Current, Sample, fit_current
from .dispersion import frequency
from .free import FreeWaves, Pair, Spectrum, Transform

NEIGHBOURS = 4  # frames on either side of a gap, from which it is filled
SEEN = 0.8  # of the energy that arrives at a cell; with less, the forecast there is NaN
_EDGE_CELLS = 16  # of padding when filling in, so that no wave wraps round
_FAINT = 0.01  # of the mean energy of a wavenumber; fainter ones are not followed
_LEAST_SKILL = 0.7  # correlation; a forecast that is expected to fall below this is warned of


class Water(NamedTuple):
    """What is known of the frames' grid and of the water."""

    steps: tuple[float, float]
    depth: float | None
    current: complex | None  # None is to be fitted
    periodic: bool


class Frames(NamedTuple):
    """Some frames about their mean level, with 0 where they are missing."""

    anomaly: NDArray
    known: NDArray[np.bool_]
    level: float
    current: Current


def prepared(frames: NDArray, seconds: NDArray, water: Water) -> Frames:
    """Level (time, y, x) frames that are NaN where missing, and find their current."""
    known = ~np.isnan(frames)
    level = float(np.mean(frames, where=known, dtype=np.float64))
    anomaly = np.where(known, frames - level, 0).astype(np.float32)
    sample = Sample.of_frames(anomaly, seconds, water.steps, water.depth, water.periodic)
    current = fit_current(sample, water.current)
    return Frames(anomaly, known, level, current)


def shortest_period(steps: tuple[float, float], depth: float | None) -> float:
    """Return that of the shortest wave along x that a grid holds."""
    return float(2 * np.pi / frequency(np.array(np.pi / steps[1]), depth))


def fill_in(frames: Frames, seconds: NDArray, times: NDArray, water: Water) -> NDArray:
    """Return the surface at ascending ``times`` between the frames, which are stamped ``seconds``.

    What free waves leave of the two frames beside a time is interpolated, so the result passes
    through the frames.
    """
    middle, shape = seconds.mean(), frames.anomaly.shape[1:]
    transform = _transform(shape, water, np.full(2, _EDGE_CELLS))
    true = frames.current.seconds - middle
    spectra = transform.forward(frames.anomaly)
    waves = FreeWaves(transform, spectra, true, water.depth, frames.current.value)
    gaps = (seconds.searchsorted(times, "right") - 1).clip(0, len(seconds) - 2)
    windows = {gap: _neighbours(gap, len(seconds)) for gap in np.unique(gaps)}
    # Windows that follow from the frames alone, so that a time's value is the same in any company.
    spectrum = waves.spectrum(
        np.array([_neighbours(g, len(seconds)) for g in range(0, len(seconds), 2 * NEIGHBOURS)])
    )
    out = np.empty((len(times), *shape), np.float32)
    for gap, window in windows.items():
        amplitudes, ends = waves.fit(window, spectrum), (gap, gap + 1)
        before, after = (spectra[i] - waves.at(amplitudes, true[i]) for i in ends)
        for number in np.flatnonzero(gaps == gap):
            share = float((times[number] - seconds[gap]) / (seconds[gap + 1] - seconds[gap]))
            fitted = waves.at(amplitudes, true[gap] + share * (true[gap + 1] - true[gap]))
            surface = transform.backward(fitted + (1 - share) * before + share * after)
            known = (frames.known[gap] | (share == 1)) & (frames.known[gap + 1] | (share == 0))
            out[number] = np.where(known, surface, np.nan)
    return out


def _neighbours(gap: int, frames: int) -> NDArray:
    first = np.clip(gap + 1 - NEIGHBOURS, 0, max(frames - 2 * NEIGHBOURS, 0))
    return (np.arange(frames) >= first) & (np.arange(frames) < first + 2 * NEIGHBOURS)


def forecast(
    frames: Frames, seconds: NDArray, times: NDArray, water: Water
) -> tuple[NDArray, bool]:
    """Return the surface at ``times`` that all lie after the frames, or all before them.

    Also tells whether the frames' waves keep step with theory well enough to go so far.
    """
    nearest = -1 if times[0] > seconds[0] else 0
    shape, true = frames.anomaly.shape[1:], frames.current.seconds
    transform = _transform(shape, water, np.array(shape))
    spectra, everything = transform.forward(frames.anomaly), np.ones(len(seconds))
    waves = FreeWaves(transform, spectra, true - true[nearest], water.depth, frames.current.value)
    spectrum = waves.spectrum(everything[None])
    amplitudes, seen = waves.fit(everything, spectrum), frames.known.mean(axis=0)
    arrivals = None if water.periodic and frames.known.all() else _Arrivals.of(waves, spectrum)
    out, longest = np.empty((len(times), *shape), np.float32), 0.0
    for number, t in enumerate(times):
        out[number] = transform.backward(waves.at(amplitudes, t - seconds[nearest]))
        if arrivals is not None:  # what was not seen is missing from the waves' height
            share = arrivals.share_seen(seen, t - seconds, water)
            out[number] /= np.where(share < SEEN, np.nan, share)
        if not np.isnan(out[number]).all():
            longest = max(longest, abs(t - seconds.mean()))
    return out, _skill(waves, spectrum, true, longest) > _LEAST_SKILL


def _skill(waves: FreeWaves, spectrum: Spectrum, seconds: NDArray, lead: float) -> float:
    """Return the correlation that is left after a lead, if the waves go on slipping from theory.

    They slip as far as their phases differ between the early and the late frames.
    """
    if len(seconds) < FRAMES_FOR_DOUBTS:
        return 1.0
    is_late = np.arange(len(seconds)) >= len(seconds) / 2
    early, late = (waves.fit(half, spectrum) for half in (~is_late, is_late))
    repeats = lead / (seconds[is_late].mean() - seconds[~is_late].mean())
    kept = total = 0.0
    for before, after in zip(early, late, strict=True):
        slip = waves.transform.smoothed(after * before.conj(), spectrum.width)
        kept += float(
            np.sum(np.abs(slip) * np.cos(np.clip(repeats * np.angle(slip), -np.pi, np.pi)))
        )
        total += float(np.sum(np.abs(slip)))
    return kept / total if total > 0 else 1.0


def _transform(shape: tuple[int, int], water: Water, cells: NDArray) -> Transform:
    if water.periodic:
        return Transform(shape, water.steps, shape)
    ny, nx = (
        n if n == 1 else fft.next_fast_len(int(n + more), True)
        for n, more in zip(shape, cells, strict=True)
    )
    return Transform(shape, water.steps, (ny, nx))


class _Arrivals(NamedTuple):
    """How the sea's energy travels."""

    velocities: NDArray
    shares: NDArray

    @classmethod
    def of(cls, waves: FreeWaves, spectrum: Spectrum) -> "_Arrivals":
        energy = np.ravel(Pair(*spectrum.waves))
        if not energy.any():  # a calm stays where it is
            return cls(np.zeros(1, complex), np.ones(1))
        some = energy > _FAINT * energy.mean()
        return cls(np.ravel(waves.group_velocities())[some], energy[some] / energy[some].sum())

    def share_seen(self, seen: NDArray, leads: NDArray, water: Water) -> NDArray:
        """Return the share of the energy at each cell that the frames saw, ``leads`` earlier."""
        shape, spread = np.array(seen.shape), np.zeros(2 * np.array(seen.shape) - 1)
        some = leads[[0, len(leads) // 2, -1]]
        for lead in some:
            way = self.velocities * lead
            cells = np.rint(np.array([way.imag, way.real]) / np.c_[list(water.steps)]).astype(int)
            cells = cells % shape[:, None] if water.periodic else cells
            inside = (np.abs(cells) < shape[:, None]).all(axis=0)
            np.add.at(spread, tuple(cells[:, inside] + shape[:, None] - 1), self.shares[inside])
        if water.periodic:
            spread = spread[shape[0] - 1 :, shape[1] - 1 :]
            return fft.irfft2(fft.rfft2(seen) * fft.rfft2(spread), seen.shape) / len(some)
        return signal.fftconvolve(seen, spread, "same") / len(some)
