"""Worker processes, many threads, and the compile cache."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from helpers import CALLS, METHODS

import xr_wavegroups as wg
from xr_wavegroups.kernels import jit


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Two workers that start with one cold compile cache."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    cache = {"NUMBA_CACHE_DIR": str(tmp_path_factory.mktemp("cache"))}
    with (
        # Otherwise a worker that is absent 15 s after any of its deaths is not restarted.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        LocalCluster(n_workers=2, threads_per_worker=1, env=cache, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.slow
def test_every_call_equals_the_threaded_result_even_if_a_worker_is_lost(client, sea, tmp_path):
    sea.to_netcdf(tmp_path / "sea.nc")
    for name, call in CALLS.items():
        with wg.open_elevation(tmp_path / "sea.nc", chunks=4) as eta:
            expected = call(eta.wavegroups).compute()
            with client.as_current(), dask.config.set(scheduler="dask.distributed"):
                xr.testing.assert_identical(call(eta.wavegroups).compute(), expected)
                persisted = eta.chunk(x=30).persist()
                xr.testing.assert_allclose(call(persisted.wavegroups).compute(), expected)
        if name not in ("height", "spectrum", "tracked", "tracks", "velocity"):
            continue
        fuse = tmp_path / f"fuse-{name}"
        fuse.touch()

        def die_once(block, fuse=fuse, block_id=None):
            if block_id[0] == 5 and fuse.exists():
                fuse.unlink()
                os._exit(1)
            return block

        data = sea.chunk(t=4).data
        fragile = sea.copy(data=data.map_blocks(die_once, meta=data._meta))
        client.wait_for_workers(2, timeout=60)
        with client.as_current(), dask.config.set(scheduler="dask.distributed"):
            xr.testing.assert_allclose(call(fragile.wavegroups).compute(), expected)
        assert not fuse.exists()


def test_many_threads_at_once(sea):
    jobs = [(m, t) for m in METHODS for t in range(0, 32, 2)]

    def labels(job):
        return sea[job[1] : job[1] + 2].wavegroups.group_statistics(0.8, method=job[0])

    with ThreadPoolExecutor(16) as pool:
        for job, result in zip(jobs, pool.map(labels, jobs), strict=True):
            xr.testing.assert_identical(result, labels(job))


RIESZ = """
import sys, xarray as xr, numpy as np, xr_wavegroups
from xr_wavegroups.kernels.fourier.riesz import _bounds
for dtype in sys.argv[1:]:
    wave = xr.DataArray(np.array([1, 0, -1, 0], dtype), dims="x")
    assert np.allclose(wave.wavegroups.local_height("riesz"), 2)
print(sum(_bounds.stats.cache_hits.values()), xr_wavegroups.__file__)
"""


def start(*dtypes, cwd=None, **environment):
    command = [sys.executable, "-c", RIESZ, *dtypes]
    return subprocess.Popen(
        command, env=os.environ | environment, cwd=cwd, stdout=subprocess.PIPE, text=True
    )


@pytest.mark.slow
def test_later_processes_use_a_cache_that_two_filled_at_once(tmp_path):
    for process in [start(dtype, NUMBA_CACHE_DIR=str(tmp_path)) for dtype in ("f4", "f8")]:
        assert process.communicate()[0].startswith("0")
    assert int(start("f4", "f8", NUMBA_CACHE_DIR=str(tmp_path)).communicate()[0][0]) >= 1


@pytest.mark.slow
def test_an_install_with_nowhere_to_cache_still_works(tmp_path):
    package = tmp_path / "xr_wavegroups"
    shutil.copytree(Path(wg.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in list(package.rglob("__init__.py")):
        blocked = module.with_name("__pycache__")
        blocked.touch()  # a file in a folder's place stops even root
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "cache"))
    assert str(package) in start("f8", cwd=tmp_path, **nowhere).communicate()[0]
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.slow
def test_a_change_to_any_kernel_source_retires_the_cache(tmp_path):
    package = tmp_path / "xr_wavegroups"
    shutil.copytree(Path(wg.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))

    def hits():
        return start("f8", cwd=tmp_path).communicate()[0][0]

    assert (hits(), hits()) == ("0", "1")
    with (package / "kernels" / "lattice.py").open("a") as helper:
        helper.write("\n")
    assert hits() == "0"


def test_kernels_compile_if_numbas_private_names_are_gone(monkeypatch):
    monkeypatch.setattr(jit.numba, "njit", lambda **options: lambda function: (function, options))
    function, options = jit.kernel(abs)
    assert function is abs and options["cache"]
