"""Between the order in which a frame is stored and the order that kernels work in."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

FORWARDS, BACKWARDS = slice(None), slice(None, None, -1)


def ascending(keys: NDArray) -> slice | NDArray[np.intp]:
    """Return the index that sorts ``keys``: a slice if they are sorted either way."""
    steps = np.diff(keys)
    if (steps > 0).all():
        return FORWARDS
    return BACKWARDS if (steps < 0).all() else np.argsort(keys, kind="stable")


@dataclass(frozen=True, eq=False)
class Layout:
    """Kernels get C-ordered 2-D frames in ascending order, so storage order changes no result."""

    dims: tuple[Hashable, ...]
    order: tuple[slice | NDArray[np.intp], ...]  # per dimension
    slots: NDArray[np.intp] | None = None  # where a record's samples go, leaving room for gaps

    @property
    def is_sliced(self) -> bool:
        """Whether the kernels' frame is the stored one, at most reversed."""
        return self.slots is None and all(isinstance(index, slice) for index in self.order)

    def to_kernel(self, frame: NDArray) -> NDArray:
        """Reorder a frame, or a stack of them, whose last axes are ``dims``."""
        for after, index in enumerate(reversed(self.order)):
            frame = frame[(..., index) + (slice(None),) * after]
        if self.slots is not None:
            fill = np.nan if frame.dtype.kind == "f" else 0
            spread = np.full((*frame.shape[:-1], self.slots[-1] + 1), fill, frame.dtype)
            spread[..., self.slots] = frame
            frame = spread
        frame = np.ascontiguousarray(frame if len(self.dims) == 2 else frame[..., None, :]).view()
        # Read-only throughout: no kernel can change the input, and each compiles only once.
        frame.flags.writeable = False
        return frame

    def from_kernel(self, frame: NDArray) -> NDArray:
        """Undo `to_kernel`."""
        if len(self.dims) == 1:
            frame = frame[..., 0, :] if self.slots is None else frame[..., 0, self.slots]
        for after, index in enumerate(reversed(self.order)):
            places = (..., index) + (slice(None),) * after
            if isinstance(index, slice):
                frame = frame[places]
            else:
                frame, ordered = np.empty_like(frame), frame
                frame[places] = ordered
        return frame
