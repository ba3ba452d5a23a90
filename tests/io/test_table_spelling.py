"""How programs spell a table's units and numbers."""

import numpy as np
import pytest
from gauge_files import ROW, A, T, assert_series, write

import xr_wavegroups as wg


@pytest.mark.parametrize("mark", [99.99, -6999, 7999, -32768])
def test_stand_ins_are_missing(tmp_path, mark):
    path = write(tmp_path, "t,eta (m)\n", "{},{}", T, np.where(ROW == 50, mark, A))
    assert_series(wg.open_elevation(path), np.where(ROW == 50, np.nan, A))
