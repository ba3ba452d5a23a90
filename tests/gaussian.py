"""What theory expects of the regions where a Gaussian sea's height reaches Hs.

The height is twice an envelope of Rayleigh's law, so Hs is a level of 2 sigma. How often it is
crossed depends only on the scatter of the waves' wavenumbers, or frequencies, about their mean.
"""

import numpy as np

LEVEL = 2.0  # sigmas
SHARE = np.exp(-(LEVEL**2) / 2)  # of the sea, above that level


def scatter(eta):
    """Return the covariance of (omega, ky, kx), for (t, y, x) frames that are periodic in space."""
    frames = eta.values * np.hanning(eta.sizes["t"])[:, None, None]
    power = np.abs(np.fft.rfftn(frames, axes=(1, 2, 0))) ** 2
    dt, dy, dx = (float(eta[dim][1] - eta[dim][0]) for dim in eta.dims)
    nt, ny, nx = eta.shape
    axes = np.fft.rfftfreq(nt, dt), np.fft.fftfreq(ny, dy), np.fft.fftfreq(nx, dx)
    points = 2 * np.pi * np.reshape(np.meshgrid(*axes, indexing="ij"), (3, -1))
    return np.cov(points, aweights=power.ravel(), ddof=0)


def mean_length(variance):
    """Return the mean stay above the level along a line, by Rice's rate of up-crossings."""
    return SHARE / (np.sqrt(variance / (2 * np.pi)) * LEVEL * SHARE)


def regions_per_area(covariance):
    """Return the expected Euler characteristic: the number of regions, less that of their holes."""
    return np.sqrt(np.linalg.det(covariance)) / (2 * np.pi) * (LEVEL**2 - 1) * SHARE
