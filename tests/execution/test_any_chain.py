"""After any chain of ordinary xarray operations, every lazy call equals the one in memory."""

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from helpers import CALLS
from hypothesis import given, settings
from hypothesis import strategies as st

import xr_wavegroups as wg

pytestmark = pytest.mark.filterwarnings("ignore::xr_wavegroups.RecordWarning")
SEA = wg.simulate(shape=(48, 24, 28), dx=15, seed=1)


def timed(eta):
    return eta.assign_coords(t=np.arange(eta.sizes["t"], dtype=float))


def lazily(step):
    return lambda eta, n: step(eta, n) if eta.chunks else eta


STEPS = {
    "slice": lambda eta, n: eta.isel(t=slice(n, None), x=slice(1, None)),
    "reverse": lambda eta, n: eta.isel({eta.dims[n % 3]: slice(None, None, -1)}),
    "concat": lambda eta, n: timed(xr.concat([eta, 2 * eta.isel(t=slice(n))], "t")),
    "roll": lambda eta, n: eta.roll(t=n, x=n),
    "where": lambda eta, n: eta.where((eta.x + eta.y > 20 * n) & (eta < 3)),
    "rolling": lambda eta, n: eta.rolling(t=2, min_periods=1).max(),
    "coarsen": lambda eta, n: eta.coarsen(y=1 + (eta.sizes["y"] > 12), boundary="trim").max(),
    "reindex": lambda eta, n: eta.drop_isel(t=n).reindex({"t": eta.t}),
    "stack": lambda eta, n: eta.stack(cell=("y", "x")).unstack(),
    "rechunk": lazily(lambda eta, n: eta.chunk(t=3 * n, y=5 + 4 * n)),
    "persist": lazily(lambda eta, n: eta.persist()),
}


def compare(chain, call, chunk=4):
    eager, lazy = SEA, SEA.chunk(t=chunk)
    for name, n in chain:
        eager, lazy = STEPS[name](eager, n), STEPS[name](lazy, n)
    found, expected = (CALLS[call](eta.wavegroups) for eta in (lazy, eager))
    xr.testing.assert_allclose(found.compute(), expected, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("call", CALLS)
@settings(max_examples=6)
@given(
    st.lists(st.tuples(st.sampled_from(list(STEPS)), st.integers(1, 4)), min_size=2, max_size=4),
    st.integers(4, 20),
)
def test_on_threads(call, chain, chunk):
    compare(chain, call, chunk)


@pytest.mark.parametrize("step", STEPS)
def test_each_step_before_the_call_with_most_passes(step):
    compare([(step, 4)], "tracked")


def test_on_processes():
    with dask.config.set(scheduler="processes", num_workers=2):
        compare([("slice", 4), ("concat", 3)], "tracked", 16)


def test_on_a_cluster_with_futures_a_peer_to_peer_rechunk_and_annotations(tmp_path):
    def flaky(block, block_id=None):
        if not (mark := tmp_path / str(block_id[0])).exists():
            mark.touch()
            raise OSError("a passing read error")
        return block

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster, Client(cluster):
        for call in ("hs", "tracked", "tracks", "velocity"):
            compare([("persist", 1), ("slice", 4), ("concat", 2)], call)
            with dask.config.set({"array.rechunk.method": "p2p"}):
                compare([("rechunk", 1), ("reverse", 3)], call)
        data = SEA.chunk(t=16).data
        with dask.annotate(retries=3):
            eta = SEA.copy(data=data.map_blocks(flaky, meta=data._meta))
        with dask.config.set({"optimization.fuse.active": False}):
            xr.testing.assert_equal(eta.wavegroups.group_regions(), SEA.wavegroups.group_regions())
