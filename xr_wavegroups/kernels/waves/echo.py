"""A radar's pictures, rid of all that is not the passing waves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

_RING, _SECTOR = 30.0, 1.0  # metres and degrees, by which cells are grouped round the antenna
_LOCAL = 300.0  # metres; over a few wavelengths, the wind and the look direction change little
_MANY_TURNS = 8  # with fewer, a cell's own mean would take a part of the waves away
_FIXED_SPREADS = 3.0  # a cell whose mean is so much brighter than those round it is a fixed echo
_CLIP_SPREADS = 3.0  # waves seldom stand further out; ships and interference do
_STREAK_SPREADS = 0.75  # the mean over a whole ray; over so many waves it is otherwise near 0
# A sector is blank if its echo is at the receiver's floor, and also varies less than elsewhere.
_BLANK_LEVEL, _BLANK_SPREAD = 0.1, 0.5  # of what is typical of the brighter sectors
_DEAD_SPREAD = 0.05  # likewise; there nothing moves at all, as on land
_NARROWEST_BLANK = 3  # sectors


@dataclass(frozen=True, eq=False)
class Scope:
    """An even grid, with the antenna at the origin."""

    x: NDArray
    y: NDArray

    @property
    def steps(self) -> tuple[float, float]:
        return float(self.y[1] - self.y[0]), float(self.x[1] - self.x[0])

    @cached_property
    def places(self) -> NDArray[np.complex64]:
        return (self.x + 1j * self.y[:, None]).astype(np.complex64)

    @cached_property
    def rings(self) -> NDArray[np.intp]:
        return (np.abs(self.places) / max(_RING, *self.steps)).astype(np.intp)

    @cached_property
    def sectors(self) -> NDArray[np.intp]:
        return (np.angle(self.places, deg=True) % 360 / _SECTOR).astype(np.intp) % int(
            360 / _SECTOR
        )

    def local_mean(self, values: NDArray, known: NDArray) -> NDArray:
        """Average the known values round each cell."""
        sizes = [2 * round(_LOCAL / step / 2) + 1 for step in self.steps]
        sums = np.where(known, values, 0).astype(np.float32), known.astype(np.float32)
        for _ in range(2):
            sums = tuple(ndimage.uniform_filter(part, sizes, mode="constant") for part in sums)
        return sums[0] / np.maximum(sums[1], 1e-6)

    def ring_median(self, values: NDArray, known: NDArray) -> NDArray:
        """Return at each cell the median of the known values at its range."""
        rings = np.unique(self.rings[known])
        medians = ndimage.median(values[known], self.rings[known], rings)
        distances = ndimage.mean(np.abs(self.places)[known], self.rings[known], rings)
        return np.interp(np.abs(self.places), distances, medians).astype(np.float32)


def wave_signal(pictures: NDArray, scope: Scope) -> tuple[NDArray, NDArray[np.bool_]]:
    """Return (turn, y, x) pictures about their local mean, over their local spread.

    They are 0 where nothing is known. Also returns the cells at which the sea is seen.
    """
    known = ~np.isnan(pictures)
    count = np.maximum(known.sum(axis=0), 1).astype(np.float32)
    mean = np.sum(pictures, axis=0, where=known) / count
    anomaly = np.where(known, pictures - mean, 0)
    spread = np.sqrt(np.sum(anomaly**2, axis=0) / count)
    seen = 2 * count > len(pictures)
    if spread[seen].any():
        seen &= ~_blank(mean, spread, seen, scope)
    if not spread[seen].any():
        return np.zeros_like(anomaly), np.zeros_like(seen)

    fading = scope.ring_median(spread, seen & (spread > 0))
    seen &= ndimage.uniform_filter(spread / fading, 5) > _DEAD_SPREAD
    brightness = (mean - scope.ring_median(mean, seen)) / fading
    brightness -= scope.local_mean(brightness.clip(-_CLIP_SPREADS, _CLIP_SPREADS), seen)
    anomaly /= fading
    if len(pictures) < _MANY_TURNS:
        anomaly += brightness
    local = scope.local_mean(np.mean(np.abs(anomaly), axis=0), seen) * np.sqrt(np.pi / 2)
    local = np.maximum(local, np.float32(_DEAD_SPREAD))
    known &= seen & (brightness < _FIXED_SPREADS * local)
    for picture, usable in zip(anomaly, known, strict=True):
        picture /= local
        np.clip(picture, -_CLIP_SPREADS, _CLIP_SPREADS, out=picture)
        picture *= usable & ~_streaks(picture, usable, scope)
    return anomaly, seen


def _blank(mean: NDArray, spread: NDArray, seen: NDArray, scope: Scope) -> NDArray[np.bool_]:
    """Find the sectors that a mast hides, from the nearer half of the range."""
    near = seen & (scope.rings <= np.median(scope.rings[seen]))
    sectors = np.unique(scope.sectors[near])
    floor = np.percentile(mean[seen], 1)
    levels, spreads = (
        _over_typical(ndimage.median(values[near], scope.sectors[near], sectors))
        for values in (mean - floor, spread)
    )
    blank = np.zeros(int(360 / _SECTOR), bool)
    blank[sectors] = ((levels < _BLANK_LEVEL) & (spreads < _BLANK_SPREAD)) | (
        spreads < _DEAD_SPREAD
    )
    whole = ndimage.minimum_filter1d(blank, _NARROWEST_BLANK, mode="wrap")
    return ndimage.maximum_filter1d(whole, _NARROWEST_BLANK + 2, mode="wrap")[scope.sectors]


def _over_typical(values: NDArray) -> NDArray:
    return np.asarray(values) / (np.percentile(values, 90) or 1)


def _streaks(picture: NDArray, usable: NDArray, scope: Scope) -> NDArray[np.bool_]:
    """Find the rays that another radar has lit up in this turn."""
    cells = np.maximum(np.bincount(scope.sectors.ravel(), usable.ravel()), 1)
    means = np.bincount(scope.sectors.ravel(), (picture * usable).ravel()) / cells
    by_chance = _CLIP_SPREADS / np.sqrt(cells)
    return (means > _STREAK_SPREADS + by_chance)[scope.sectors]
