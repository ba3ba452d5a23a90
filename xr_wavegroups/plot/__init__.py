"""The figures behind ``.wavegroups.plot``."""

from collections.abc import Sequence
from typing import Any, Unpack

import xarray as xr

from ..options import Boundary, Cutoff, EnvelopeKeywords

try:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes
    from matplotlib.collections import Collection, QuadMesh
    from matplotlib.lines import Line2D
    from matplotlib.quiver import Quiver
except ImportError as error:
    raise ImportError("Plotting needs matplotlib. Run: pip install matplotlib") from error

from . import maps, sections


class Plots:
    """Figures of one record.

    Each draws on ``ax`` if that is given, and returns what it drew. Only the frames shown are
    computed, so Hs is that of those frames unless ``hs`` is passed. ``frame`` is an index along
    time, and ``**options`` are those of ``envelope``.
    """

    def __init__(self, array: xr.DataArray) -> None:
        self._array = array

    def height(
        self,
        frame: int = 0,
        *,
        threshold: float = 1.0,
        hs: float | xr.DataArray | None = None,
        ax: Axes | None = None,
        **options: Unpack[EnvelopeKeywords],
    ) -> Collection:
        """Map H / Hs of an elevation or a local height, outlining where it reaches ``threshold``.

        Examples
        --------
        >>> mesh = wg.simulate(shape=(4, 64, 64)).wavegroups.plot.height(2)
        >>> mesh.axes.get_title()
        't = 2 s'
        """
        return maps.height(self._array, frame, threshold, hs, ax, {**options})

    def triangulation(
        self,
        frame: int = 0,
        *,
        mean_level: float | xr.DataArray | None = None,
        min_wavelength: Cutoff = None,
        ax: Axes | None = None,
    ) -> dict[str, Any]:
        """Map the elevation with its crests, its troughs and the triangles between the crests.

        Examples
        --------
        >>> sorted(wg.simulate(shape=(1, 32, 32)).wavegroups.plot.triangulation())
        ['crests', 'surface', 'triangles', 'troughs']
        """
        options = {"mean_level": mean_level, "min_wavelength": min_wavelength}
        return maps.triangulation(self._array, frame, ax, options)

    def envelope(
        self, frame: int = 0, *, ax: Axes | None = None, **options: Unpack[EnvelopeKeywords]
    ) -> list[Line2D]:
        """Draw a time series, or one frame of a transect, with its upper and lower envelopes.

        Examples
        --------
        >>> record = wg.simulate(shape=(200, 32, 32)).isel(y=0, x=0)
        >>> [line.get_label() for line in record.wavegroups.plot.envelope()]
        ['elevation', 'upper envelope', 'lower envelope']
        """
        return sections.envelope(self._array, frame, ax, {**options})

    def methods(
        self,
        frame: int = 0,
        *,
        threshold: float = 1.0,
        hs: float | xr.DataArray | None = None,
        mean_level: float | xr.DataArray | None = None,
        boundary: Boundary = "extend",
        min_wavelength: Cutoff = None,
        ax: Sequence[Axes] | None = None,
    ) -> list[Collection]:
        """Map H / Hs by the three methods, side by side on three axes.

        Examples
        --------
        >>> meshes = wg.simulate(shape=(1, 64, 64)).wavegroups.plot.methods()
        >>> [mesh.axes.get_title() for mesh in meshes]
        ['Delaunay', 'Spline', 'Riesz']
        """
        options = {"mean_level": mean_level, "boundary": boundary, "min_wavelength": min_wavelength}
        return maps.methods(self._array, frame, threshold, hs, ax, options)

    def spectrum(
        self, direction: float | None = None, *, depth: float | None = None, ax: Axes | None = None
    ) -> QuadMesh:
        """Draw the (k, omega) cut through a spectrum, or through a record's spectrum, in dB.

        Parameters
        ----------
        direction : float, optional
            Of the cut, in degrees anticlockwise from +x. The default is the mean direction.
        depth : float, optional
            Water depth in metres for the dispersion curve. The default is deep water.

        Examples
        --------
        >>> mesh = wg.simulate(shape=(32, 32, 32)).wavegroups.plot.spectrum(90)
        >>> mesh.axes.get_xlabel()
        'k towards 90° [rad m-1]'
        """
        return sections.spectrum(self._array, direction, depth, ax)

    def propagation(
        self,
        frames: slice | None = None,
        *,
        direction: float | None = None,
        velocity: float | None = None,
        depth: float | None = None,
        hs: float | xr.DataArray | None = None,
        ax: Axes | None = None,
        **options: Unpack[EnvelopeKeywords],
    ) -> QuadMesh:
        """Draw H / Hs against time and distance along a line through the frame's centre.

        Parameters
        ----------
        frames : slice, optional
            Indices along time. The default is the first 128.
        direction : float, optional
            Of the line, in degrees anticlockwise from +x. The default is the wave direction.
        velocity, depth : float, optional
            The slope of the dashed lines in m/s. The default is linear theory's group velocity at
            the peak period, in water of ``depth`` metres (deep if not given).

        Examples
        --------
        >>> mesh = wg.simulate(shape=(32, 64, 64)).wavegroups.plot.propagation()
        >>> mesh.axes.get_ylabel()
        'time [s]'
        """
        given = (frames, direction, velocity, depth, hs, ax)
        return sections.propagation(self._array, *given, {**options})

    def tracks(
        self, table: xr.Dataset | None = None, *, ax: Axes | None = None, **options: Any
    ) -> Quiver:
        """Map tracks as arrows: those in ``table``, or those of ``group_tracks(**options)``.

        Examples
        --------
        >>> arrows = wg.simulate(shape=(32, 64, 64)).wavegroups.plot.tracks(min_duration=10)
        >>> arrows.axes.get_ylabel()
        'y [m]'
        """
        return maps.tracks(self._array, table, ax, options)

    def animate(
        self,
        frames: slice | Sequence[int] | None = None,
        *,
        threshold: float = 1.0,
        hs: float | xr.DataArray | None = None,
        fps: float = 8,
        ax: Axes | None = None,
        **options: Unpack[EnvelopeKeywords],
    ) -> FuncAnimation:
        """Animate `height`. It plays in Jupyter, and ``.save("groups.gif")`` writes a GIF.

        Parameters
        ----------
        frames : slice or list of int, optional
            Indices along time. The default is the first 60.
        fps : float
            Frames shown each second.

        Examples
        --------
        >>> movie = wg.simulate(shape=(3, 32, 32)).wavegroups.plot.animate()
        >>> movie.save(folder / "groups.gif", writer="pillow")
        """
        return maps.animate(self._array, frames, threshold, hs, fps, ax, {**options})
