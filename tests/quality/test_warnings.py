"""A record that misleads gets one warning, when computed. A sound one gets none."""

import warnings

import numpy as np
import pytest
from distributed import Client, LocalCluster
from helpers import no_compute
from hypothesis import given, settings
from hypothesis import strategies as st
from records import series, spiked, tide

import xr_wavegroups as wg

SEA = wg.simulate(shape=(96, 48, 48))
FAULTS = {
    "tide": lambda: series(20000) + tide(series(20000).t),
    "set-up": lambda: SEA + (SEA.x / 200) ** 2,
    "A tilt": lambda: SEA[0] + SEA.x / 100,
    "frame is so small": lambda: SEA[:, :7, :7],
    "Spikes or": lambda: spiked(SEA, 3, sizes=(60, 70)),
    "bad runs": lambda: spiked(series(), 1),
}


def caught(call):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        call()
    return [str(w.message) for w in said if w.category is wg.RecordWarning]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("call", ["hs", "envelope", "local_height", "group_regions"])
def test_one_warning_when_computed(fault, call):
    eta = FAULTS[fault]()
    with no_compute():
        lazy = getattr(eta.chunk(dict.fromkeys({"t"} & {*eta.dims}, 10)).wavegroups, call)()
    for run in (lazy.compute, getattr(eta.wavegroups, call)):
        (message,) = caught(run)
        assert fault in message and "clean()" in message
    assert not caught(getattr(eta.wavegroups.clean().wavegroups, call))


def test_runs_warn_and_a_given_level_is_trusted():
    eta = FAULTS["tide"]()
    assert len(caught(eta.wavegroups.run_statistics)) == 1
    assert not caught(lambda: eta.wavegroups.run_statistics(mean_level=tide(eta.t)))


def test_ripples_warn_only_where_they_are_taken_for_crests():
    w = wg.simulate(shape=(2, 256, 256), dx=1.5).wavegroups
    (message,) = caught(w.group_statistics)
    assert "Ripples" in message and "20% high" in message
    assert not caught(lambda: (w.hs(), w.envelope("riesz"), w.envelope(min_wavelength="auto")))


@settings(max_examples=25)
@given(st.integers(0, 999), st.sampled_from([1, 5, 16, 24, 64]), st.integers(1, 16), st.booleans())
def test_no_false_alarm_on_the_standard_sea(seed, frames, chunk, crop):
    eta = wg.simulate(shape=(frames, 80, 80), seed=seed, direction=seed, order=1 + seed % 2)
    eta = eta[:, :50, :60].where(eta.x + eta.y > 100) if crop else eta
    assert not caught(eta.chunk(t=chunk).wavegroups.group_regions().compute)
    assert not eta.wavegroups.check().findings


def test_a_cluster_warns_the_client_once():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster):
        eta = wg.simulate(shape=(256, 48, 48), chunks=16)
        (message,) = caught((eta + eta.x / 50).wavegroups.hs().compute)
    assert "set-up" in message


@pytest.mark.parametrize("amplitude", [0.05, 1.5])
@pytest.mark.filterwarnings("ignore:A tide")
def test_the_peak_period_is_that_of_the_waves(amplitude):
    eta = series(86400)
    slow = tide(eta.t, amplitude) + 0.3 * np.sin(eta.t / 30)
    right = float(eta.wavegroups.run_statistics().peak_period)
    assert float((eta + slow).wavegroups.run_statistics().peak_period) == pytest.approx(right, 0.01)
    assert right == pytest.approx(8, 0.03)
    assert float(series(9000, 4, 100).wavegroups.run_statistics().peak_period) == pytest.approx(
        100, 0.05
    )


def test_velocity_on_a_disc_and_in_a_window_too_small_to_tell():
    eta = wg.simulate(shape=(48, 128, 128), direction=60)
    whole, disc = (
        a.wavegroups.group_velocity()
        for a in (eta, eta.where(np.hypot(eta.x - 480, eta.y - 480) < 400))
    )
    assert abs(complex(disc.u - whole.u, disc.v - whole.v)) < 0.6
    for start in range(0, 100, 20):
        small = eta[:, start : start + 14, start : start + 14].wavegroups.clean()
        with pytest.warns(wg.RecordWarning, match="too small to show"):
            assert small.wavegroups.group_velocity(method="riesz").u.isnull()
