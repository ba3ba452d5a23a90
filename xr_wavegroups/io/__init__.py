"""Reading and writing files."""

from .reading import open_elevation

__all__ = ["open_elevation"]
