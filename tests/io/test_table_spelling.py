"""How programs spell a table's units and numbers."""

import numpy as np
import pytest
from gauge_files import BOTH, ROW, A, B, T, assert_series, write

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


@pytest.mark.parametrize("row", ["{:7.2f}{:7.4f}{:7.4f}", "{:11.4E}{:11.4E}{:11.4E}"])
def test_fixed_widths_whose_numbers_touch(tmp_path, row):
    assert_series(wg.open_elevation(write(tmp_path, "t WG1 WG2\n", row, T, A, B), units="m"), BOTH)


def test_a_series_that_is_wrapped_over_lines(tmp_path):
    path = write(tmp_path, "", "{} " * 6, *A.reshape(-1, 6).T)
    with pytest.warns(wg.RecordWarning, match="one series with 6 samples to a line"):
        assert_series(wg.open_elevation(path, dt=0.5, units="m"), A)
    assert wg.open_elevation(path, dt=0.5, units="m", dims="t,station").sizes["station"] == 6


def test_gauges_close_together_are_no_wrapped_series(tmp_path):
    gauges = [np.sin(T - lag / 10).round(4) for lag in range(6)]
    with pytest.warns(wg.RecordWarning, match="all are taken for gauges"):
        eta = wg.open_elevation(write(tmp_path, "", "{} " * 6, *gauges), dt=0.5, units="m")
    assert_series(eta, gauges)
