"""Removing waves shorter than a given length."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from ..surface import Surface


def lowpass(
    surface: Surface, steps: tuple[float, float], wavelength: float, periodic: bool
) -> NDArray:
    """Return the surface's anomaly without its short waves. Gaps stay NaN.

    The filter is a Gaussian that halves the amplitude at ``wavelength``. A sharper one rings, and
    noise then makes and unmakes more crests. The frame is mirrored at its border unless it is
    periodic, and gaps take the nearest value, so that neither drags the surface to the mean.
    """
    anomaly = surface.values.astype(np.float64) - surface.level
    if surface.has_gaps:
        nearest = ndimage.distance_transform_edt(
            np.isnan(anomaly), sampling=steps, return_distances=False, return_indices=True
        )
        anomaly = anomaly[tuple(nearest)]
    (ny, nx), (dy, dx) = anomaly.shape, steps
    if periodic:
        fy, fx = fft.fftfreq(ny, dy), fft.rfftfreq(nx, dx)
    else:
        fy, fx = np.arange(ny) / (2 * ny * dy), np.arange(nx) / (2 * nx * dx)
    gain = 0.5 ** (fy[:, None] * wavelength) ** 2 * 0.5 ** (fx * wavelength) ** 2
    if periodic:
        smooth = fft.irfft2(fft.rfft2(anomaly) * gain, (ny, nx))
    else:
        smooth = fft.idctn(fft.dctn(anomaly) * gain)
    # Rounding keeps a ridge level: the transforms' last digits would break it into stray crests.
    quantum = 1e-10 * np.abs(smooth).max() or 1.0
    return surface.mask(np.round(smooth / quantum) * quantum)
