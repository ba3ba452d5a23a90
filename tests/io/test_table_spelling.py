"""How programs spell a table's units and numbers."""

import numpy as np
import pytest
from gauge_files import ROW, A, T, assert_series, write

import xr_wavegroups as wg


@pytest.mark.parametrize("mark", [99.99, -6999, 7999, -32768])
def test_stand_ins_are_missing(tmp_path, mark):
    path = write(tmp_path, "t,eta (m)\n", "{},{}", T, np.where(ROW == 50, mark, A))
    assert_series(wg.open_elevation(path), np.where(ROW == 50, np.nan, A))


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Time..s.,Elevation..cm.\n", "{},{}"),
        ("Time_s_,Elevation_cm_\n", "{},{}"),
        ("timeSec,levelCm\n", "{},{}"),
        ("Time (s),Water level (cm) NAP\n", "{},{}"),
        ("# Units: cm\n# time eta\n", "{} {}"),
        ("Surface elevation in cm\ntime WG1\n", "{} {}"),
        ("All values are in cm.\ntime,WG1\n", "{},{}"),
        ("Units: ft\ntime,eta (cm)\n", "{},{}"),
        ("# Column 1: time (s)\n# Column 2: elevation (cm)\n", "{} {}"),
        ("time,level,unit\n", "{},{},cm"),
        ("time,level\n", "{},{} cm"),
    ],
)
def test_a_unit_is_found_wherever_it_is_stated(tmp_path, head, row):
    assert_series(wg.open_elevation(write(tmp_path, head, row, T, 100 * A)), A)


@pytest.mark.parametrize(
    "remark",
    ["Gauge positions in cm", "Depth units: ft", "Units: cm\nUnits: mm", "Elevation: 3 ft"],
)
def test_the_unit_of_something_else_is_not_taken(tmp_path, remark):
    with pytest.warns(wg.RecordWarning, match="metres are assumed"):
        assert_series(wg.open_elevation(write(tmp_path, f"{remark}\nt,eta\n", "{},{}", T, A)), A)
