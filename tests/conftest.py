import pytest

import xr_wavegroups as wg


@pytest.fixture(scope="session")
def _sea():
    return wg.simulate(shape=(32, 48, 60), direction=20, seed=3)


@pytest.fixture
def sea(_sea):
    return _sea.copy()
