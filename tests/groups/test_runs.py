import numpy as np
import pytest
import xarray as xr
from scipy import integrate, special

from xr_wavegroups.kernels.gauges.runs import kimura_run_length


def record_of(heights):
    """Waves of four samples: 0, H/2, 0, -H/2."""
    values = np.r_[-1, np.outer(heights, [0, 0.5, 0, -0.5]).ravel(), 0, 1]
    return xr.DataArray(values, {"t": 0.5 * np.arange(len(values))})


def test_a_record_worked_by_hand():
    # Above 3 m: waves 2-4, 6 and 8-9, so runs of 3, 1 and 2. About their mean of 3 the heights are
    # -2 1 2 1 -1 1 -2 1 1 -2: variance 2.2, and successive products sum to -5 over nine pairs.
    heights = [1, 4, 5, 4, 2, 4, 1, 4, 4, 1]
    result = record_of(heights).wavegroups.run_statistics(0.75, hs=4)
    np.testing.assert_array_equal(result.wave_height, heights)
    np.testing.assert_array_equal(result.wave_period, 2)
    np.testing.assert_array_equal(result.run_length, [3, 1, 2])
    np.testing.assert_array_equal(result.run_start, [2.5, 10.5, 14.5])
    assert result.mean_run_length == 2
    assert float(result.height_correlation) == pytest.approx(-5 / 9 / 2.2)
    assert float(result.kimura_run_length) == pytest.approx(1 / (1 - np.exp(-9 / 11.2)))
    down = record_of(heights).wavegroups.run_statistics(crossing="down")
    np.testing.assert_array_equal(down.wave_height, np.convolve(heights, [0.5, 0.5], "valid"))


def test_a_gap_drops_its_wave_and_ends_a_run():
    record = record_of([4] * 6)
    result = record.where(record.t != 5).wavegroups.run_statistics(hs=3, mean_level=0)
    np.testing.assert_array_equal(result.run_length, [2, 3])


@pytest.mark.parametrize("kappa", [0.3, 0.7, 0.9])
def test_kimura_equals_direct_integration_of_the_bivariate_rayleigh_law(kappa):
    def law(a, b):
        z = 2 * kappa * a * b / (1 - kappa**2)
        return (
            4
            * a
            * b
            / (1 - kappa**2)
            * np.exp(z - (a * a + b * b) / (1 - kappa**2))
            * special.i0e(z)
        )

    product = integrate.dblquad(lambda a, b: a * b * law(a, b), 0, 7, 0, 7)[0]
    stays = integrate.dblquad(law, 1.4, 7, 1.4, 7)[0] / np.exp(-(1.4**2))
    correlation = (product - np.pi / 4) / (1 - np.pi / 4)
    assert kimura_run_length(correlation, 1.4) == pytest.approx(1 / (1 - stays), rel=1e-6)


def test_groupiness_of_two_beating_waves_and_of_stations():
    t = np.arange(16000) / 4
    beat = np.cos(2 * np.pi * 0.095 * t) + np.cos(2 * np.pi * 0.105 * t)
    pair = xr.DataArray([beat, np.cos(0.2 * np.pi * t)], {"station": ["beat", "plain"], "t": t})
    result = pair.chunk(station=1).wavegroups.run_statistics()
    # The energy is 1 + cos(2 pi t / 100 s); a triangle of 10 s each way scales that by sinc^2(0.1).
    np.testing.assert_allclose(
        result.groupiness_factor, [np.sinc(0.1) ** 2 / 2**0.5, 0], atol=0.003
    )
    assert (result.wave_station == "plain").sum() == 399


def test_a_calm_record_has_no_waves():
    result = xr.DataArray(np.ones(50), dims="t").wavegroups.run_statistics()
    assert result.sizes == {"wave": 0, "group": 0} and result.mean_run_length.isnull()
