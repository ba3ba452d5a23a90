import numpy as np
import pytest
import xarray as xr
from helpers import array
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import xr_wavegroups as wg


def integral(spectrum):
    widths = [float(spectrum[dim][1] - spectrum[dim][0]) for dim in spectrum.dims]
    return float(spectrum.sum()) * np.prod(widths)


@given(
    st.tuples(st.integers(6, 30), st.integers(3, 9), st.integers(3, 9)),
    st.integers(3, 6),
    st.sampled_from([0, 0.5, 0.9]),
    st.sampled_from([None, "hann", ("tukey", 0.3)]),
)
def test_integrates_to_the_variance(shape, segment, overlap, window):
    eta = array(np.random.default_rng(1).normal(size=shape), dx=2, dy=3, dt=0.4)
    spectrum = eta.wavegroups.spectrum3d(window=window, segment=segment, overlap=overlap)
    assert integral(spectrum) == pytest.approx(float(eta.var(["y", "x"]).mean()))


@pytest.mark.parametrize("shape", [(32, 20, 24), (33, 21, 25), (32, 21, 24)])
@pytest.mark.parametrize("cycles", [(3, 5), (3, -5), (-3, 5), (-3, -5), (0, -4)])
def test_a_plane_wave_peaks_at_its_own_wavenumber(shape, cycles):
    t, y, x = np.ix_(*(s * np.arange(n) for s, n in zip((0.5, 3, 2), shape, strict=True)))
    omega, ky, kx = 2 * np.pi * np.array([6, *cycles]) / (np.array(shape) * [0.5, 3, 2])
    spectrum = array(np.cos(kx * x + ky * y - omega * t), 2, 3, 0.5).wavegroups.spectrum3d()
    assert spectrum.dims == ("omega", "ky", "kx") and spectrum.units == "m4 s rad-3"
    peak = spectrum.isel(spectrum.argmax(...))
    np.testing.assert_allclose([peak.omega, peak.ky, peak.kx], [omega, ky, kx], atol=1e-12)
    cut = spectrum.wavegroups.spectrum_cut(np.degrees(np.arctan2(ky, kx)))
    top = cut.isel(cut.argmax(...))
    assert float(top.omega) == pytest.approx(omega)
    assert abs(top.k - np.hypot(kx, ky)) < 0.6 * float(cut.k[1] - cut.k[0])


@pytest.mark.parametrize("shape", [(8, 6, 4), (7, 5, 9), (64, 32, 70), (16, 12, 33), (9, 8, 32)])
def test_every_bin_equals_the_plain_transform(shape):
    z = np.random.default_rng(0).normal(size=shape)
    plain = np.abs(np.fft.ifft2(np.fft.rfft(z, axis=0))) ** 2
    plain[1 : (shape[0] + 1) // 2] *= 2
    expected = np.fft.fftshift(plain, (1, 2)) * z.size / shape[0] ** 2 / (2 * np.pi) ** 3
    np.testing.assert_allclose(array(z).wavegroups.spectrum3d(window=None, mean_level=0), expected)


def test_a_record_has_the_shape_of_scipys_welch():
    z = np.random.default_rng(0).normal(size=1024)
    ours = xr.DataArray(z, {"t": np.arange(1024) / 4}).wavegroups.spectrum3d()
    window = signal.windows.cosine(256) ** 2
    f, theirs = signal.welch(z - z.mean(), 4, window, detrend=False)
    np.testing.assert_allclose(ours.omega, 2 * np.pi * f)
    ratio = ours.values * 2 * np.pi / theirs
    np.testing.assert_allclose(ratio, ratio[0])
    assert ratio[0] == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("frame", [0, 49])
def test_no_frame_is_left_out(frame):
    z = np.zeros((50, 4, 4))
    z[frame, 1, 1] = 1
    assert integral(array(z).wavegroups.spectrum3d(segment=16)) == pytest.approx(
        z.var((1, 2)).mean()
    )


def test_corrects_for_what_is_missing_and_records_it(sea):
    holed = sea.where((sea.x > 100) & (sea.t != 3))
    spectrum = holed.chunk(t=7).wavegroups.spectrum3d(segment=10)
    assert float(spectrum.missing_fraction) == pytest.approx(float(holed.isnull().mean()))
    assert integral(spectrum) == pytest.approx(float(holed.wavegroups.hs() / 4) ** 2)


def test_a_transect_gives_omega_and_kx():
    eta = wg.simulate(shape=(128, 1, 256), direction=180, s_max=200).isel(y=0)
    spectrum = eta.wavegroups.spectrum3d()
    assert spectrum.dims == ("omega", "kx") and spectrum.units == "m3 s rad-2"
    peak = spectrum.isel(spectrum.argmax(...))
    assert float(peak.kx) == pytest.approx(-(float(peak.omega) ** 2) / 9.81, rel=0.1)
