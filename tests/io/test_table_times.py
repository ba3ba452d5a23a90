"""The forms that a table's times take."""

import numpy as np
import pandas as pd
import pytest
from gauge_files import BOTH, DATES, ROW, A, B, T, assert_series, write

import xr_wavegroups as wg

pytestmark = pytest.mark.filterwarnings("ignore:.*metres are assumed")
HOURS = pd.date_range("2024-03-14", periods=T.size, freq="h")
IN_BURSTS = T % 60 + T // 60 * 3600  # a minute of each hour


def printed(form):
    """``%f`` gives milliseconds here."""
    stamps = zip(DATES, DATES.microsecond // 1000, strict=True)
    return [date.strftime(form.replace("%f", f"{milli:03}")) for date, milli in stamps]


@pytest.mark.parametrize(
    ("head", "form"),
    [
        ("Year,Month,Day,Hour,Min,Sec,Msec,pier\n", "%Y,%m,%d,%H,%M,%S,%f,"),
        ("#YY MM DD hh mm ss eta\n", "%y %m %d %H %M %S.%f "),
        ("year,doy,hhmm,sec,eta\n", "%Y,%j,%H%M,%S.%f,"),
        ("", "%Y %m %d %H %M %S %f "),
        ("", "%m %d %Y %H %M %S.%f "),
        ("time,ms,eta\n", "%Y-%m-%d %H:%M:%S,%f,"),
        ("time,eta\n", "%Y%m%d%H%M%S%f,"),
        ("", "%Y%m%d%H%M%S.%f "),
        ("date,time,eta\n", "%Y%m%d,%H%M%S.%f,"),
        ("date time eta\n", "%m/%d/%Y %I:%M:%S.%f %p "),
        ("time,eta\n", "%d-%b-%Y %H:%M:%S.%f,"),
    ],
)
def test_dates_split_or_run_together(tmp_path, head, form):
    eta = wg.open_elevation(write(tmp_path, head, "{}{}", printed(form), A))
    assert_series(eta, A)
    assert (eta.time.values == DATES).all()


def test_a_clock_without_colons_counts_on_past_midnight(tmp_path):
    clock = (DATES + pd.Timedelta("11h")).strftime("%H%M%S.%f")
    assert_series(wg.open_elevation(write(tmp_path, "", "{} {}", clock, A)), A)


@pytest.mark.parametrize("form", ["%Y%m%d%H%M", "%Y-%m-%d %H:%M:%S"])
def test_coarse_stamps_need_the_step(tmp_path, form):
    path = write(tmp_path, "time,eta\n", "{},{}", printed(form), A)
    with pytest.raises(ValueError, match=r"(?s)repeats its times.*dt="):
        wg.open_elevation(path)
    eta = wg.open_elevation(path, dt=0.5)
    assert_series(eta, A)
    assert eta.time[0] == DATES[0]


@pytest.mark.parametrize(
    "stamps",
    [
        HOURS[ROW // 120],
        HOURS[ROW // 120].strftime("03/04/%Y %H:%M"),
        np.where(ROW % 120, "", HOURS[ROW // 120].astype(str)),
        IN_BURSTS // 1,
        IN_BURSTS,
    ],
    ids=["starts", "day or month", "first rows", "whole seconds", "all rows"],
)
def test_bursts_keep_their_starts(tmp_path, stamps):
    path = write(tmp_path, "time,eta\n", "{},{}", stamps, A)
    assert_series(wg.open_elevation(path, dt=0.5), A, IN_BURSTS)


def test_a_short_record_across_a_minute_or_midnight_has_no_pause(tmp_path):
    path = write(tmp_path, "time,eta\n", "{},{}", printed("%Y%m%d%H%M")[80:170], A[:90])
    assert_series(wg.open_elevation(path, dt=0.5), A[:90], T[:90])
    days = np.where(ROW < 99, "2024-03-14", "2024-03-15")
    with pytest.warns(wg.RecordWarning, match="no times of day"):
        assert_series(wg.open_elevation(write(tmp_path, "day,eta\n", "{},{}", days, A), dt=0.5), A)


def test_bursts_that_count_their_own_time(tmp_path):
    path = write(tmp_path, "start,t (s),eta\n", "{},{},{}", HOURS[ROW // 120], T % 60, A)
    assert_series(wg.open_elevation(path), A, IN_BURSTS)
    eta = wg.open_elevation(write(tmp_path, "burst,t,eta\n", "{},{},{}", ROW // 120, T % 60, A))
    assert eta.dims == ("burst", "t")
    assert_series(eta, A.reshape(2, -1), T[:120])


def test_a_step_that_contradicts_the_file_is_used_with_a_warning(tmp_path):
    with pytest.warns(wg.RecordWarning, match="its own values for dt"):
        eta = wg.open_elevation(write(tmp_path, "time,eta\n", "{},{}", DATES, A), dt=2)
    assert_series(eta, A, 4 * T)


def test_a_counter_is_no_clock(tmp_path):
    path = write(tmp_path, "record,eta\n", "{},{}", ROW, A)
    with pytest.raises(ValueError, match="no column known to be the time"):
        wg.open_elevation(path)
    assert_series(wg.open_elevation(path, dt=0.5), A)


def test_numbered_steps_are_seconds_only_with_a_warning(tmp_path):
    with pytest.warns(wg.RecordWarning, match="counts in ones"):
        wg.open_elevation(write(tmp_path, "time step,eta\n", "{},{}", ROW, A))


@pytest.mark.parametrize("step", [0.25, 0.4, 1 / 1.28, 1, 2])
@pytest.mark.parametrize("decimals", [3, 4, 5, 6, 9])
@pytest.mark.filterwarnings("ignore:.*taken as days")
def test_rounded_day_numbers_give_the_right_times_or_are_refused(tmp_path, step, decimals):
    seconds = step * np.arange(4 * T.size)
    days = (45365.4321 + seconds / 86400).round(decimals)
    path = write(tmp_path, "time,eta\n", "{},{}", days, np.tile(A, 4))
    try:
        eta = wg.open_elevation(path)
    except ValueError as error:
        assert decimals < 5 and "day numbers rounded" in str(error)
    else:
        np.testing.assert_allclose(eta.t - eta.t[0], seconds, rtol=1e-3)


def test_rounded_day_numbers_do_not_hide_a_gap(tmp_path):
    days = 45365 + (ROW + 3 * (ROW > 99)) / 86400
    with pytest.raises(ValueError, match=r"day numbers rounded to 0\.864 s"):
        wg.open_elevation(write(tmp_path, "time,eta\n", "{:.5f},{}", days, A))


def test_fractions_of_a_day(tmp_path):
    with pytest.warns(wg.RecordWarning, match="taken as days"):
        eta = wg.open_elevation(write(tmp_path, "time,eta\n", "{:.10f},{}", 0.4 + T / 86400, A))
    assert_series(eta, A)


@pytest.mark.parametrize(
    "stamps", [HOURS, HOURS.strftime("%Y%m%d%H%M"), np.round(45365 + ROW / 24, 5)], ids=range(3)
)
def test_hourly_statistics_are_no_wave_record(tmp_path, stamps):
    path = write(tmp_path, "time,wave height (m),Tp (s)\n", "{},{},{}", stamps, 2 + A, 8 + B)
    with pytest.raises(ValueError, match="no wave record"):
        wg.open_elevation(path)
    with pytest.warns(wg.RecordWarning, match="no wave record"):
        np.testing.assert_allclose(wg.open_elevation(path, 2), 2 + A)


@pytest.mark.parametrize(
    "rows", ["-1,40,90\n-2,0,0\n-3,-10,-10\n", "-1,40,90\n", "0,0,0\n", "240,0.5,2\n"]
)
@pytest.mark.parametrize("dt", [None, 0.5])
def test_first_rows_that_are_out_of_step_are_no_samples(tmp_path, rows, dt):
    path = write(tmp_path, "time,WG1,WG2\n" + rows, "{},{},{}", T, A, B)
    with pytest.warns(wg.RecordWarning, match="out of step"):
        assert_series(wg.open_elevation(path, dt=dt), BOTH)


def test_a_row_that_is_printed_twice_counts_once(tmp_path):
    rows = np.sort([*ROW, 50])
    with pytest.warns(wg.RecordWarning, match="twice"):
        assert_series(wg.open_elevation(write(tmp_path, "t,eta\n", "{},{}", T[rows], A[rows])), A)


@pytest.mark.parametrize("rows", ["0,11.5,13\n", "0,0,13\n", "0,11.5,13\n0,4,4\n"])
def test_positions_whose_time_fits_are_no_samples(tmp_path, rows):
    path = write(tmp_path, "time,WG1,WG2\n" + rows, "{},{},{}", T + 0.5, A, B)
    with pytest.warns(wg.RecordWarning, match="far from all its later values"):
        assert_series(wg.open_elevation(path), BOTH)


@pytest.mark.parametrize(
    ("head", "row", "expected"), [("WG1 WG2\n11.5 13\n", "{} {}", BOTH), ("240\n", "{}", A)]
)
def test_positions_or_a_count_without_times_are_no_samples(tmp_path, head, row, expected):
    with pytest.warns(wg.RecordWarning, match="far from all its later values"):
        assert_series(wg.open_elevation(write(tmp_path, head, row, A, B), dt=0.5), expected)


def test_a_record_may_start_on_its_highest_crest(tmp_path):
    hump = np.round(np.exp(-T / 3) * np.cos(T), 4)
    assert_series(wg.open_elevation(write(tmp_path, "t,eta\n", "{},{}", T, hump)), hump)
