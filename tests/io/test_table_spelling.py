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
        ("time,eta_cm_1\n", "{},{}"),
        ("time,WG (cm) 1\n", "{},{}"),
        ("time,eta (cm) (x=5m)\n", "{},{}"),
        ("time-s,level-cm\n", "{},{}"),
        ("time <s>,level <cm>\n", "{},{}"),
        ("TimeOfDay,eta (0.01 m)\n", "{},{}"),
        ("time,WG 2 cm\n", "{},{}"),
        ("time,WG at 5 m\ns,cm\n", "{},{}"),
        ("time,WG1 (5 m)\ns,cm\n", "{},{}"),
        ("time,level meter\ns,cm\n", "{},{}"),
        ("time,WG 50 mm\ns,cm\n", "{},{}"),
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


@pytest.mark.parametrize(("name", "unit"), [("time_ms_utc", 1e-3), ("time_minutes_elapsed", 60)])
def test_a_unit_within_the_name_of_the_times(tmp_path, name, unit):
    assert_series(wg.open_elevation(write(tmp_path, f"{name},eta (m)\n", "{},{}", T / unit, A)), A)


@pytest.mark.parametrize(
    "head",
    [
        "WG1 (50 cm),WG2 (100 cm)",
        "WG1 (0.1 m),WG2 (0.5 m)",
        "WG at 50 cm,WG at 100 cm",
        "WG1,WG2\n,50 cm,100 cm",
    ],
)
def test_a_gauges_place_is_not_its_unit(tmp_path, head):
    with pytest.warns(wg.RecordWarning, match="metres are assumed"):
        eta = wg.open_elevation(write(tmp_path, f"time,{head}\n", "{},{},{}", T, A, B))
    assert_series(eta, BOTH)


@pytest.mark.parametrize("name", ["WG 50 cm", "WG_50_cm"])
def test_what_may_be_a_place_is_a_unit_with_a_warning(tmp_path, name):
    with pytest.warns(wg.RecordWarning, match="If it gives the gauge's place, pass units="):
        assert_series(wg.open_elevation(write(tmp_path, f"t,{name}\n", "{},{}", T, 100 * A)), A)
