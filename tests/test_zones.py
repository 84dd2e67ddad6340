from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow._data.zones import get_zone, offset_table, wall_to_utc, zone_name

NEW_YORK = "America/New_York"
ZONES = [NEW_YORK, "Europe/Dublin", "Australia/Lord_Howe", "Africa/Casablanca", "America/Santiago", "+05:45"]
FALL_BACK = datetime(2024, 11, 3, 6, tzinfo=UTC).timestamp()


def wall_clock(times, name):
    zone = get_zone(name)
    return np.array([datetime.fromtimestamp(time, zone).replace(tzinfo=UTC).timestamp() for time in times])


@pytest.mark.parametrize(("name", "hours"), [("UTC", 0), ("+10:00", 10), ("UTC+10", 10), ("-0330", -3.5)])
def test_fixed_offsets(name, hours):
    assert get_zone(name).utcoffset(None) == timedelta(hours=hours)


@pytest.mark.parametrize("name", ["Mars/Olympus", "", "America", "+25:00", "../zone"])
def test_unknown_zones(name):
    with pytest.raises(ValueError, match="unknown time zone"):
        get_zone(name)


@pytest.mark.parametrize("zone", [UTC, ZoneInfo(NEW_YORK), timezone(timedelta(hours=-3.5), "Newfoundland")])
def test_a_zone_is_found_again_by_its_name(zone):
    found = get_zone(zone_name(zone))  # not always the same object: renewing a calendar forgets the zones
    for moment in (datetime(2024, 1, 1), datetime(2024, 7, 1)):
        assert found.utcoffset(moment) == zone.utcoffset(moment)


def test_a_number_is_no_zone():
    with pytest.raises(TypeError, match="tz must be a name"):
        zone_name(10)


@pytest.mark.parametrize("name", ZONES)
def test_the_table_agrees_with_zoneinfo(name):
    starts, offsets = offset_table(name)
    changes = starts[starts > 0]
    times = np.concatenate([np.random.default_rng(0).integers(0, 4e9, 3000), changes, changes - 1])
    found = offsets[np.searchsorted(starts, times, side="right") - 1]
    np.testing.assert_array_equal(found, wall_clock(times.tolist(), name) - times)


@pytest.mark.parametrize(("name", "year"), [("America/Argentina/Tucuman", 2004), ("Asia/Gaza", 2073)])
def test_an_offset_that_held_for_only_days_is_in_the_table(name, year):
    times = datetime(year, 1, 1, tzinfo=UTC).timestamp() + 86_400 * np.arange(4 * 365)
    np.testing.assert_array_equal(offset_table(name).at(times), wall_clock(times, name) - times)


@pytest.mark.parametrize("name", ZONES)
def test_a_year_of_wall_clock_comes_back(name):
    times = 1_704_067_200.0 + 900 * np.arange(366 * 96)
    np.testing.assert_array_equal(wall_to_utc(wall_clock(times, name), name), times)


@pytest.mark.parametrize(
    "minutes",
    [range(-90, 90, 5), range(-120, 120, 60), [-10, -5, 0, 35, 40], [-20, -15, -15, -10, 0]],
)
def test_one_at_a_time_equals_all_at_once(minutes):
    times = FALL_BACK + 60.0 * np.array(minutes)
    wall = wall_clock(times, NEW_YORK)
    np.testing.assert_array_equal(wall_to_utc(wall, NEW_YORK), times)
    for n in range(1, len(wall)):
        assert wall_to_utc(wall[n : n + 1], NEW_YORK, after=times[n - 1]) == times[n]


def test_a_slightly_late_stamp_is_no_turn_of_the_clock():
    times = FALL_BACK - 60.0 * np.array([30, 20, 25, 15])
    np.testing.assert_array_equal(wall_to_utc(wall_clock(times, NEW_YORK), NEW_YORK), times)


def test_skipped_and_missing_times_are_nan():
    two = datetime(2024, 3, 10, 2, tzinfo=UTC).timestamp()
    utc = wall_to_utc(two + np.array([-1, 0, 3599, 3600, np.nan]), NEW_YORK)
    assert np.isnan(utc).tolist() == [False, True, True, False, True]


@pytest.mark.parametrize(
    ("zone", "in_pandas"), [("America/New_York", "America/New_York"), ("UTC", "UTC"), ("UTC+10", "+10:00")]
)
def test_loads_and_results_carry_the_zone_that_pandas_would_give(load, tmp_path, zone, in_pandas):
    load[:900].to_csv(tmp_path / "load.csv", header=["load"], index_label="time")
    read = loadnow.read_load(tmp_path / "load.csv", tz=zone)
    model = loadnow.Forecaster(networks=0)
    results = [
        read.index,
        model.fit(read).predict().index,
        loadnow.clean(read).index,
        loadnow.backtest(model, read, read.index[-20]).forecasts["ds"],
    ]
    assert [each.dtype for each in results] == [pd.DatetimeTZDtype(tz=in_pandas)] * 4
