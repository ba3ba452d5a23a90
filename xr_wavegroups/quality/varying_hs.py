"""An Hs that changes in time or across the frame, by more than the groups explain."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.gauges.pieces import Pieces
from .gauges import Gauges

LEAST_SPREAD = 0.12  # the standard deviation of log Hs; the share of groups then changes threefold
CHANCE = 1.5  # over the number of waves: the variance of log Hs in a narrow swell
PARTS, FEWEST_WAVES, MOST_WAVES = 8, 25, 150  # a record is compared in parts of so many waves
ADVISED_WAVES = 100  # in the window of a running Hs; over fewer it follows the groups themselves
FEWEST_WAVES_ACROSS = 12  # at each gauge; with fewer, one group lasts through both halves
STEADY = 0.25  # the least correlation of the maps of log Hs in the two halves of a record


class Range(NamedTuple):
    """Between which values Hs varies."""

    low: float
    high: float


def part_waves(waves: float) -> float:
    """Return how many of a record's waves go into each part."""
    return float(np.clip(waves / PARTS, FEWEST_WAVES, MOST_WAVES))


def in_time(gauges: Gauges, still: NDArray[np.bool_]) -> Range | None:
    """Compare parts of the record, leaving out its ``still`` pieces."""
    moving = Pieces(*(sums[~still] for sums in _about_own_means(gauges)))
    waves = gauges.waves * np.mean(~still)
    count = max(int(waves / part_waves(waves)), 1)
    parts = moving.joined(count)
    hs = _hs(parts.variance(axis=1), parts.samples.sum(axis=1))
    hs = hs[~np.isnan(hs)]
    varies = len(hs) > 1 and np.log(hs).var() > LEAST_SPREAD**2 + CHANCE * count / waves
    return _range(hs) if varies else None


def in_space(gauges: Gauges) -> Range | None:
    """Compare the gauges. Groups differ between two halves, so what both show is real."""
    halves = _about_own_means(gauges).joined(2)
    if gauges.waves < FEWEST_WAVES_ACROSS or len(halves.samples) < 2:
        return None
    hs = _hs(halves.scatter / np.maximum(halves.samples, 1), halves.samples)
    hs = hs[:, ~np.isnan(hs).any(axis=0)]
    if hs.shape[1] < 3:
        return None
    (first, common), (_, second) = np.cov(np.log(hs))
    varies = common > max(LEAST_SPREAD**2, STEADY * np.sqrt(first * second))
    return _range(np.sqrt(np.mean(hs**2, axis=0))) if varies else None


def _about_own_means(gauges: Gauges) -> Pieces:
    """Take each short piece about its own mean, so that no tide passes for waves."""
    pieces = gauges.pieces
    return Pieces(pieces.samples, 0 * pieces.total, pieces.scatter)


def _hs(variance: NDArray, samples: NDArray) -> NDArray:
    """NaN where there are no waves, or under half the samples that there are elsewhere."""
    return 4 * np.sqrt(np.where((variance > 0) & (2 * samples > samples.max()), variance, np.nan))


def _range(hs: NDArray) -> Range:
    return Range(*np.percentile(hs, [2, 98]))


def finding(hs: Range, units: str, window: float | None) -> str:
    """Say that one Hs does not fit: in time if a ``window`` is advised, else across the frame."""
    where, given = ("across the frame", "") if window is None else ("in time", f"window={window:g}")
    return (
        f"Hs varies {where}, from {hs.low:.3g} to {hs.high:.3g} {units}, so groups gather where it "
        f"is high. Pass hs=eta.wavegroups.local_hs({given})."
    )
