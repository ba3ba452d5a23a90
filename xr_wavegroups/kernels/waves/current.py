"""The current on which free waves explain most of some frames. Every call that needs one uses this.

The search starts wide, on short runs of frames, over which a rough current is near enough. Each
stage then narrows it, and lengthens the runs.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..fourier.welch import taper
from .dispersion import frequency, group_speed
from .free import Pair, Transform, doppler, explained, turned
from .shell import BLUR, IN_SPACE

FASTEST = 10.0  # m/s; a ship at 19 knots
ACCURACY = 0.1  # m/s; a current that is less sure than this is not reported
FEWEST_FRAMES = 3  # two waves at each wavenumber fit any two frames
_MOST_WAVENUMBERS, _FEWEST_WAVENUMBERS = 400, 20
_TRIALS = 10  # currents on either side of the centre, along each axis; twice that at first
_NARROWING = 5  # of the reach, from one stage to the next
_TURN = 0.6  # radians that the mean wave turns within a run, from one trial current to the next
_MOST_RUNS = 6
_RIVALS = 3  # currents from the first stage that are followed up; aliasing makes false ones
_WAVES_SHARE = 0.2  # of the power beyond chance; if free waves explain less, it is noise or rain
_DEPTH_PERIODS = 4  # in the runs over which each wavenumber's own frequency is measured
_DEPTHS = np.geomspace(0.2, 3, 24)  # kh of the mean wave, tried where deep water was assumed
_BETTER = 0.7  # of the scatter in frequency; a depth that leaves less is clearly the truer
_LEAKAGE = 4  # wavenumbers that the taper makes into one


class Current(NamedTuple):
    """The best current, and how far it can be trusted."""

    value: complex
    seconds: NDArray  # the frames' times: their stamps, or evenly spaced if that fits better
    has_waves: bool = False  # whether free waves stand clear of noise
    is_measured: bool = False  # whether both its parts are known to `ACCURACY`
    shallow: float | None = None  # the depth that the waves suggest, if none was given


@dataclass(frozen=True, eq=False)
class Sample:
    """The strongest wavenumbers of some frames."""

    k: NDArray
    series: NDArray  # (wavenumber, time), scaled so that the peak does not outweigh all others
    seconds: NDArray
    omega: NDArray  # in still water
    blur: float  # the rms by which the taper spreads a wavenumber
    is_sharp: bool  # whether that is too little to pass for a current

    @classmethod
    def of(
        cls, anomaly: NDArray, seconds: NDArray, steps: tuple[float, float], depth: float | None
    ) -> Self:
        """Pick from (time, y, x) values about still water, with 0 where they are missing."""
        shape = anomaly.shape[1:]
        transform = Transform(shape, steps, shape)
        window = np.outer(*(taper(IN_SPACE, n) if n > 1 else 1 for n in shape)).astype(np.float32)
        spectra = np.stack([transform.forward(window * frame).ravel() for frame in anomaly])
        k, power = transform.k.ravel(), np.mean(np.abs(spectra) ** 2, axis=0)
        size = np.maximum(np.abs(k), 1e-12)
        side = min(n * step for n, step in zip(shape, steps, strict=True) if n > 1)
        blur = BLUR / (side * np.mean(anomaly[len(anomaly) // 2] != 0).clip(0.01) ** 0.5)
        # The taper mixes in power from nearer the peak, which reads as a current of about this.
        false_current = 4 * blur**2 * group_speed(size, depth) / size**2
        usable = (size > 2 * blur) & (power > 1e-7 * power.max())
        sharp = usable & (false_current < ACCURACY)
        is_sharp = sharp.sum() >= _FEWEST_WAVENUMBERS
        strength = power * size * (sharp if is_sharp else usable)
        cells = np.argsort(-strength, kind="stable")[: min(_MOST_WAVENUMBERS, np.sum(strength > 0))]
        series = spectra[:, cells].T / (power[cells, None] * power.max()) ** 0.25
        omega = frequency(size[cells], depth)
        return cls(k[cells], series.astype(np.complex64), seconds, omega, blur, bool(is_sharp))

    @property
    def mean_k(self) -> float:
        return float(np.average(np.abs(self.k), weights=np.sum(np.abs(self.series) ** 2, axis=1)))

    def frames_in(self, duration: float) -> int:
        """Return how many frames a run of so many seconds has."""
        frames = duration / np.median(np.diff(self.seconds))
        return int(np.clip(frames, FEWEST_FRAMES + 1, None).clip(None, len(self.seconds)))

    def scan(self, current: complex, shifts: NDArray, frames: int) -> "Scan":
        """Fit runs of frames, with each wavenumber's frequencies shifted by each of ``shifts``."""
        total = len(self.seconds)
        starts = np.linspace(0, total - frames, min(-(-total // frames), _MOST_RUNS)).astype(int)
        fitted = ahead = np.zeros((len(self.k), len(shifts)))
        squares = 0.0
        for start in starts:
            run = slice(start, start + frames)
            t = self.seconds[run] - self.seconds[run].mean()
            at_rest = self.series[:, run] * turned(doppler(self.k, current)[:, None] * t)
            wave, shifted = turned(self.omega[:, None] * t), turned(t[:, None] * shifts)
            sums = Pair((at_rest * wave) @ shifted, (at_rest * wave.conj()) @ shifted)
            fitted = fitted + explained(sums, np.sum(wave * wave, axis=1)[:, None], frames)
            ahead = ahead + np.abs(sums.along) ** 2 - np.abs(sums.against) ** 2
            squares += float(np.sum(np.abs(at_rest) ** 2))
        return Scan(fitted / squares, ahead / (frames * squares))


class Scan(NamedTuple):
    """Shares of a sample's power, as (wavenumber, shift)."""

    explained: NDArray
    ahead: NDArray  # in the wave along the wavenumber, less that in the wave against it


class Trial(NamedTuple):
    """A current, and the share of the power that it explains."""

    share: float
    current: complex


def fit_current(
    anomaly: NDArray,
    seconds: NDArray,
    steps: tuple[float, float],
    depth: float | None,
    given: complex | None = None,
) -> Current:
    """Fit (time, y, x) values about still water, with 0 where they are missing.

    If the current is ``given``, only the doubts about it are worked out.
    """
    sample = Sample.of(anomaly, seconds, steps, depth)
    if not len(sample.k):
        return Current(given or 0j, seconds)
    if given is None:
        best = _search(sample, FASTEST)
    else:
        best = Trial(_share(sample, given, len(seconds)), given)
    number = np.arange(len(seconds))
    even = replace(sample, seconds=np.polyval(np.polyfit(number, seconds, 1), number))
    if _share(even, best.current, len(seconds)) > best.share + 1e-3:  # the stamps jitter
        sample = even
        best = best if given is not None else _narrowed(sample, best, FASTEST / _NARROWING)
    if not _has_waves(sample, best.current):
        return Current(given or 0j, sample.seconds)
    if given is not None or not sample.is_sharp:
        return Current(best.current, sample.seconds, has_waves=True)
    is_measured, shallow = _doubts(sample, best.current, depth)
    return Current(best.current, sample.seconds, True, is_measured, shallow)


def _share(sample: Sample, current: complex, frames: int) -> float:
    return float(sample.scan(current, np.zeros(1), frames).explained.sum())


def _search(sample: Sample, reach: float) -> Trial:
    currents, shares = _stage(sample, 0j, reach, 2 * _TRIALS)
    tops = np.flatnonzero(shares == ndimage.maximum_filter(shares, 5))
    rivals = tops[np.argsort(-shares.flat[tops], kind="stable")[:_RIVALS]]
    trials = [Trial(shares.flat[i], currents.flat[i]) for i in rivals]
    trials = [trial for trial in trials if trial.share > trials[0].share / 2]
    return max((_narrowed(sample, trial, reach / _NARROWING) for trial in trials), key=_merit)


def _merit(trial: Trial) -> float:
    """Of currents that fit alike, as those across a long-crested sea do, prefer the slowest."""
    return trial.share * (1 - 0.01 * np.abs(trial.current / FASTEST) ** 2)


def _narrowed(sample: Sample, trial: Trial, reach: float) -> Trial:
    while reach > ACCURACY / _NARROWING:
        currents, shares = _stage(sample, trial.current, reach, _TRIALS)
        best = int(shares.argmax())
        trial, reach = Trial(shares.flat[best], currents.flat[best]), reach / _NARROWING
    return Trial(_share(sample, trial.current, len(sample.seconds)), complex(trial.current))


def _stage(sample: Sample, centre: complex, reach: float, trials: int) -> tuple[NDArray, NDArray]:
    """Try a grid of currents about a centre. Returns them, and their merits."""
    along = reach * np.arange(-trials, trials + 1) / trials
    offsets = along + 1j * (along if sample.k.imag.any() else np.zeros(1))[:, None]
    spacing = sample.mean_k * reach / trials
    count = int(np.abs(sample.k).max() * reach * 2**0.5 / spacing) + 2
    shifts = spacing * np.arange(-count, count + 1)
    table = sample.scan(centre, shifts, sample.frames_in(_TURN / spacing)).explained
    place = (doppler(sample.k, offsets[..., None]) / spacing + count).astype(np.float32)
    cell = place.astype(np.intp)
    part, cell = place - cell, cell + len(shifts) * np.arange(len(table))
    slopes = np.diff(table, axis=1, append=0)
    shares = (table.take(cell) + part * slopes.take(cell)).sum(axis=-1)
    return centre + offsets, _merit(Trial(shares, centre + offsets))


def _wave_frames(sample: Sample) -> int:
    return sample.frames_in(_DEPTH_PERIODS * 2 * np.pi / np.mean(sample.omega))


def _has_waves(sample: Sample, current: complex) -> bool:
    """Whether free waves beat chance, and fit no worse than a pattern that only drifts."""
    frames = _wave_frames(sample)
    left = (1 - _share(sample, current, frames)) / (1 - 2 / frames)
    if left > 1 - _WAVES_SHARE:
        return False
    if left < _WAVES_SHARE:
        return True
    drifting = replace(sample, omega=0 * sample.omega)
    currents, shares = _stage(drifting, 0j, 3 * FASTEST, 2 * _TRIALS)  # rain goes with the wind
    wind = _narrowed(drifting, Trial(0, currents.flat[shares.argmax()]), FASTEST / _NARROWING)
    return left < (1 - _share(drifting, wind.current, frames)) / (1 - 1 / frames)


def _doubts(sample: Sample, current: complex, depth: float | None) -> tuple[bool, float | None]:
    """Measure each wavenumber's own frequency, and see how well one current accounts for them."""
    frames = _wave_frames(sample)
    lobe = 2 * np.pi / (sample.seconds[frames - 1] - sample.seconds[0])
    shifts = lobe * np.linspace(-1, 1, 129)
    scan = sample.scan(current, shifts, frames)
    tops, rows = scan.explained.argmax(axis=1), np.arange(len(sample.k))
    ahead = scan.ahead[rows, tops]  # small where the frames cannot part the two waves
    k = sample.k * np.sign(ahead)
    seen = sample.omega + doppler(k, current) + np.sign(ahead) * shifts[tops]
    weights = np.abs(ahead)
    deep = _least_squares(k, seen - sample.omega, weights)
    if depth is None:
        depths = _DEPTHS / sample.mean_k
        fits = [_least_squares(k, seen - frequency(np.abs(k), h), weights) for h in depths]
        best = int(np.argmin([fit.scatter for fit in fits]))
        differs = abs(fits[best].current - current) > ACCURACY
        if differs and fits[best].scatter < _BETTER * deep.scatter:
            return False, float(depths[best])
    squares, doubled = np.average([np.abs(k) ** 2, k**2], axis=1, weights=weights)
    across = np.sqrt(max(squares.real - abs(doubled), 0) / 2)  # rms wavenumber, across the waves
    independent = weights.sum() ** 2 / np.sum(weights**2) / _LEAKAGE
    is_sure = deep.scatter < ACCURACY / 2 * across * independent**0.5
    return bool(is_sure and across > 3 * sample.blur and abs(current) <= FASTEST + ACCURACY), None


class _Fit(NamedTuple):
    current: complex
    scatter: float  # the rms frequency that it leaves


def _least_squares(k: NDArray, excess: NDArray, weights: NDArray) -> _Fit:
    root = weights**0.5
    u, v = np.linalg.lstsq(np.stack([k.real, k.imag], 1) * root[:, None], excess * root)[0]
    left = excess - doppler(k, complex(u, v))
    return _Fit(complex(u, v), float(np.average(left**2, weights=weights) ** 0.5))
