"""Warning of a record that misleads, from the frames that a call reads anyway.

A few hundred cells of each frame are noted as the kernels go by. That adds no pass and no task, so
a lazy call stays lazy and a single frame of its result still reads a single chunk.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..errors import Once
from ..kernels.gauges.mend import mend
from ..kernels.geometry import Geometry
from ..kernels.surface import Surface
from ..kernels.symptoms import (
    frame_mean_share,
    height_ratio,
    is_lone_spike,
    probe_cells,
    slow_share,
    steady_share,
    tilt_share,
)
from . import findings

FEW_FRAMES = 16  # with fewer, time says nothing of a cell's still water
FEW_CELLS = 64
_ENOUGH_FRAMES = 512
_SUSPECT_IN_TIME, _SUSPECT_IN_SPACE = 6.0, 7.5  # standard deviations
_CLOSER_LOOKS = 8


@dataclass(frozen=True, eq=False)
class Watch:
    """Looks at one call's frames. Frames are numbered through all members, time fastest."""

    geometry: Geometry
    seconds: NDArray[np.float64] | None  # of each frame; None for a time series
    units: str
    own_level: bool  # whether each frame's mean is taken for still water
    despiked: bool
    once: Once

    @cached_property
    def _cells(self) -> NDArray[np.intp]:
        return probe_cells(self.geometry.shape)

    def __dask_tokenize__(self) -> str:
        return "watch"

    def frame(self, surface: Surface, number: int) -> None:
        """Look at an elevation."""
        notes = self.once.shared
        if surface.calm or "said" in notes:
            return
        if self.own_level and not self._done(notes, "level", number):
            self._level(notes, surface, number)
        limit = _SUSPECT_IN_TIME if self.seconds is None else _SUSPECT_IN_SPACE
        if not self.despiked and surface.reach**2 > limit**2 * surface.variance:
            looked = notes.setdefault("looked", set())
            if number not in looked and len(looked) < _CLOSER_LOOKS:
                looked.add(number)
                if self._has_spike(surface):
                    self.once.warn(findings.spikes(surface.reach, self.units))

    def height(self, surface: Surface, upper: NDArray, lower: NDArray, number: int) -> None:
        """Look at the envelopes through every crest."""
        notes, count = self.once.shared, 1 if self.seconds is None else len(self.seconds)
        if surface.calm or surface.valid < FEW_CELLS or self._done(notes, "height", number):
            return
        cells = probe_cells(upper.shape, 4096) if self.seconds is None else self._cells
        rows = notes.setdefault(("height", number // count), {})
        heights = upper.take(cells) - lower.take(cells)
        rows[number] = heights, surface.values.take(cells) - surface.level
        # A level that is wrong lowers the ratio too, so it gets time to be noticed first.
        if len(rows) >= min(count, 2 * FEW_FRAMES):
            notes["height done", number // count] = True
            ratio = height_ratio(*map(np.array, zip(*list(rows.values()), strict=True)))
            if ratio is not None:
                timed = self.seconds is None or count >= FEW_FRAMES
                self.once.warn(findings.ripples(ratio, self.seconds is None, timed))

    def _done(self, notes: dict, topic: str, number: int) -> bool:
        count = 1 if self.seconds is None else len(self.seconds)
        return (f"{topic} done", number // count) in notes

    def _level(self, notes: dict, surface: Surface, number: int) -> None:
        if self.seconds is None:
            notes["level done", number] = True
            if (share := slow_share(surface, self.geometry.x[0])) > findings.LEAST_SHARE:
                self.once.warn(findings.level(share, "A tide or drift"))
            return
        member, frame = divmod(number, len(self.seconds))
        rows = notes.setdefault(("level", member), {})
        rows[frame] = surface.values.take(self._cells), surface.level
        count, due = len(rows), notes.get(("due", member), FEW_FRAMES)
        if count < min(due, len(self.seconds)):
            return
        notes["due", member] = 2 * count
        frames, seen = zip(*sorted(rows.copy().items()), strict=True)
        if count >= min(_ENOUGH_FRAMES, len(self.seconds)):
            notes["level done", member] = True
            notes.pop(("level", member), None)
        probes, means = (np.array(part, np.float64) for part in zip(*seen, strict=True))
        if len(self.seconds) < FEW_FRAMES:
            if share := tilt_share(probes - means[:, None], self.geometry, self._cells):
                self.once.warn(findings.level(share, "A tilt"))
        elif share := steady_share(probes - means[:, None], np.array(frames)):
            self.once.warn(findings.level(share, "A set-up, tilt or dry land"))
        elif (
            share := frame_mean_share(probes, means, self.seconds[list(frames)], self.geometry)
        ) > findings.LEAST_SHARE:
            self.once.warn(findings.small_frame(share))

    def _has_spike(self, surface: Surface) -> bool:
        anomaly = surface.anomaly()
        worst = int(np.abs(anomaly).argmax())
        if self.seconds is not None:
            return is_lone_spike(anomaly, worst, self.geometry)
        times = self.geometry.x[0]
        near = slice(*times.searchsorted(times[worst] + np.array([-900, 900])))
        return mend(surface.values[0, near], times[near].copy(), slice(None), dry=False).spikes > 0
