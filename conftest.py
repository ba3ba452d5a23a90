"""Set-up shared by the tests and the doctests."""

import matplotlib
import numpy as np
import pytest
import xarray as xr
from hypothesis import settings

import xr_wavegroups as wg

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _doctest_names(doctest_namespace, tmp_path_factory):
    doctest_namespace.update(np=np, xr=xr, wg=wg, folder=tmp_path_factory.mktemp("doctest"))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
