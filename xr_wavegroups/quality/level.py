"""Still water that is not one level: a tide or drift in time, a set-up or tilt in space."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..kernels.gauges.period import usual_period
from ..kernels.gauges.pieces import Pieces
from ..kernels.plane import fitted_plane
from ..kernels.surface import prepare
from ..sea.averaging import MEAN_PERIOD, OCEAN_PERIOD, WINDOW_PERIODS, Averaging
from .gauges import Gauges
from .marks import CLEAN

LEAST_SHARE = 0.06  # of the variance; it moves Hs by 3%
SLOW_PERIODS = 30  # a mean over this many waves is still water; surf beat is quicker
FEWEST_PARTS = 4  # of a short record; their means hold 94% of a steady drift's variance
TILT_SHARE = 0.15  # of one frame's variance; the plane through a few waves may hold nearly this
FEWEST_CELLS = 64  # from which a plane is fitted
SHORT_WAVES = 0.1  # of the ocean's longest period; its window then holds over 100 waves
FEWEST_SAMPLES = 4  # to a period; unrelated samples seem to have one of under 3


def is_beyond_chance(share: float, waves: float) -> bool:
    """Whether means over so many waves each hold too much of the variance to be the waves' own.

    A part of a wave is left over at each end of a mean, so chance gives a share of order 1/waves².
    """
    return share > LEAST_SHARE + 2 / waves**2


def moving_share(gauges: Gauges) -> float:
    """Return the share of the variance in a level that all gauges follow; 0 if it is small."""
    parts = gauges.in_parts_of(min(SLOW_PERIODS, gauges.waves / FEWEST_PARTS))
    rises = parts.total - parts.samples * parts.joined(1).mean
    samples = parts.samples.sum(axis=1)
    slow = np.sum(rises.sum(axis=1) ** 2 / np.maximum(samples, 1))
    return _share(slow, parts, gauges.waves / len(samples))


def fixed_share(gauges: Gauges, cleaned: bool) -> float:
    """Return the share in the gauges' own means; 0 if it is small. Cleaning makes those 0."""
    whole = gauges.pieces.joined(1)
    offsets = whole.mean + (gauges.datum if cleaned else 0.0)
    about_tide = gauges.in_parts_of(min(SLOW_PERIODS, gauges.waves / FEWEST_PARTS))
    parts = about_tide if moving_share(gauges) else whole
    return _share(np.sum(whole.samples * offsets**2), parts, gauges.waves)


def _share(slow: float, parts: Pieces, waves: float) -> float:
    share = float(slow / (slow + parts.scatter.sum())) if slow > 0 else 0.0
    return share if is_beyond_chance(share, waves) else 0.0


def tilt_share(frames: NDArray, places: NDArray, cleaned: bool) -> float:
    """Return the share in a plane that a few (frame, gauge) values have in common; 0 if small."""
    anomaly = frames if cleaned else frames - Pieces.of(frames.T, frames.shape[1]).mean.T
    whole = Pieces.of(anomaly, len(frames))
    known = whole.samples[0] > 0
    if known.sum() < FEWEST_CELLS or not whole.squares.any():
        return 0.0
    plane = fitted_plane(whole.mean[0, known], *places[known].T)
    share = float(np.mean(plane**2) * whole.samples.sum() / whole.squares.sum())
    return share if share > TILT_SHARE else 0.0


def follows_waves(series: NDArray, step: float) -> float | None:
    """Return the longest period to allow for in a series, unless the ocean's will do.

    It will not do for waves that outlast it, nor for short ones on a level that moves too quickly.
    """
    series = prepare(np.ascontiguousarray(series)[None]).values.T
    samples, is_seen = usual_period(series)
    period = samples * step
    if not is_seen or samples < FEWEST_SAMPLES:
        return None
    outlast = period > MEAN_PERIOD * OCEAN_PERIOD
    too_quick = period < SHORT_WAVES * OCEAN_PERIOD and moving_share(Gauges.of(series)) > 0
    return SLOW_PERIODS / WINDOW_PERIODS * period if outlast or too_quick else None


def default_averaging(step: float) -> Averaging:
    """Allow for the ocean's waves in a sequence of frames, and for its own in a series."""
    return replace(Averaging.for_waves(OCEAN_PERIOD, step), adapt=follows_waves)


def finding(share: float, cause: str, cleaned: bool = False) -> str:
    """Say that still water is not one level, or is no longer the 0 that cleaning made it."""
    if cleaned:
        return (
            f"Still water is taken to be 0, as clean() left it, but {cause.lower()} holds "
            f"{share:.0%} of the variance. If the record was changed since, clean it again: "
            f"{CLEAN}. If not, pass a shorter window."
        )
    return f"{cause} holds {share:.0%} of the variance, and counts as waves. Remove it: {CLEAN}"
