"""Stepping between the cells of a structured grid."""

from .jit import inline


@inline
def shifted(index: int, size: int, wrap: bool) -> int:
    """Bring an index that may be one past either end back inside, or return -1."""
    if index < 0:
        return size - 1 if wrap else -1
    if index >= size:
        return 0 if wrap else -1
    return index
