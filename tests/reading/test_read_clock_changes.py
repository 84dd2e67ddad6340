"""Wall clocks, zones and repeated stamps."""

import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow import DataError

NEW_YORK = "America/New_York"


def wall_clock(index, start=0):
    return [f"{time:%Y-%m-%d %H:%M},{n}" for n, time in enumerate(index, start)]


def csv(rows, header="time,load"):
    return "\n".join([header, *rows])


@pytest.mark.parametrize("arrange", [list, reversed, lambda rows: sorted(rows, key=lambda row: row[:16])])
@pytest.mark.parametrize("step", ["5min", "30min", "h"])
@pytest.mark.parametrize(
    ("tz", "day"), [(NEW_YORK, "2024-11-03"), (NEW_YORK, "2024-03-10"), ("Australia/Adelaide", "2024-04-07")]
)
def test_a_change_of_clocks_loses_nothing(read, tz, day, step, arrange):
    index = pd.date_range(day, periods=80, freq=step, tz=tz)
    load = read(csv(arrange(wall_clock(index))), tz=tz)
    assert list(load.index) == list(index)
    assert load.tolist() == list(range(80))


def test_an_autumn_hour_that_appears_once_leaves_a_gap(read):
    load = read(csv(wall_clock(pd.date_range("2024-11-03", periods=4, freq="h"))), stamps_tz=NEW_YORK)
    assert list(load.index.tz_convert("UTC").hour) == [4, 5, 7, 8]


def test_a_time_that_does_not_exist_is_dropped(read):
    load = read(csv(wall_clock(pd.date_range("2024-03-10", periods=4, freq="h"))), stamps_tz=NEW_YORK)
    assert load.tolist() == [0, 1, 3]
    assert "1 reading at times that the clock skipped" in load.attrs["summary"]


def test_a_blank_first_pass_still_counts(read):
    load = read("time,load\n2024-11-03 00:00,1\n2024-11-03 01:00,\n2024-11-03 01:00,3\n", tz=NEW_YORK)
    assert list(load.index.tz_convert("UTC").hour) == [4, 6]


@pytest.mark.parametrize(("stop", "start"), [(24, 24), (30, 30), (60, 0)])
def test_files_that_meet_or_overlap_in_the_repeated_hour(write, stop, start):
    index = pd.date_range("2024-11-03", periods=60, freq="5min", tz=NEW_YORK)
    rows = wall_clock(index)
    load = loadnow.read_load(
        [write(csv(rows[:stop]), "a.csv"), write(csv(rows[start:]), "b.csv")], tz=NEW_YORK
    )
    assert list(load.index) == list(index)


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2024-06-01", range(1, 25)),
        ("2024-03-10", [1, 2, *range(4, 25)]),
        ("2024-03-10", [1, *range(3, 25)]),
        ("2024-03-10", range(1, 24)),
        ("2024-11-03", [1, 2, *range(2, 25)]),
        ("2024-11-03", [1, 2, "02X", *range(3, 25)]),
        ("2024-11-03", range(1, 26)),
        ("2024-11-03", [f"{hour}:00" for hour in [1, 2, *range(2, 25)]]),
        ("2024-03-10", [f"{hour}:00" for hour in [1, 2, *range(4, 25)]]),
    ],
)
def test_hour_ending(read, day, hours):
    load = read(
        csv((f"{day},{hour},{n}" for n, hour in enumerate(hours)), "Date,Hour Ending,Load"), tz=NEW_YORK
    )
    assert list(load.index) == list(pd.date_range(day, periods=len(hours) + 1, freq="h", tz=NEW_YORK)[1:])
    assert load.tolist() == list(range(len(hours)))


@pytest.mark.parametrize(("day", "count"), [("2024-03-31", 46), ("2024-06-01", 48), ("2024-10-27", 50)])
def test_settlement_periods(read, day, count):
    rows = (f"{day},{n},{n}" for n in range(1, count + 1))
    load = read(csv(rows, "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND"), tz="Europe/London")
    assert list(load.index) == list(
        pd.date_range(day, periods=count + 1, freq="30min", tz="Europe/London")[1:]
    )


def test_settlement_periods_of_an_unfinished_day_of_change(read):
    rows = [f"2024-03-{30 + n // 48},{n % 48 + 1},{n}" for n in range(60)]
    load = read(csv(rows, "Date,Period,Load"), tz="Europe/London")
    assert list(load.index) == list(
        pd.date_range("2024-03-30 00:30", periods=60, freq="30min", tz="Europe/London")
    )


def test_too_few_periods_to_tell_their_length(read):
    with pytest.raises(DataError, match="how many periods make a day"):
        read("Date,Period,Load\n2024-06-01,1,5\n2024-06-01,2,6\n")


@pytest.mark.parametrize(
    ("content", "options", "shown"),
    [
        ("time,load\n2024-07-01 12:00,1", {}, "12:00+0000"),
        ("time,load\n2024-07-01 12:00,1", {"tz": "Australia/Adelaide", "stamps_tz": "+10:00"}, "11:30+0930"),
        ("time,load\n2024-07-01 12:00+10:00,1", {}, "12:00+1000"),
        ("time,load\n2024-07-01 12:00+00:00,1", {"tz": NEW_YORK}, "08:00-0400"),
        ("time,load\n2024-07-01 12:00 CST,1", {"tz": "Asia/Shanghai"}, "12:00+0800"),
        ("time,load\n1719835200,1", {"tz": NEW_YORK}, "08:00-0400"),
        ("time_utc,load\n2024-07-01 12:00,1", {"tz": NEW_YORK}, "08:00-0400"),
        ("time_utc,load\n2024-07-01 12:00,1", {"stamps_tz": NEW_YORK}, "12:00-0400"),
        ("Time (CET/CEST),load\n2024-07-01 12:00,1", {}, "12:00+0200"),
        ("Time (UTC+01:00),load\n2024-07-01 12:00,1", {}, "12:00+0100"),
        ("All times in UTC\ntime,load\n2024-07-01 12:00,1", {"tz": NEW_YORK}, "08:00-0400"),
        ("time,offset,load\n2024-07-01 12:00,-4,1", {}, "12:00-0400"),
        ("time,offset,load\n2024-07-01 12:00,+05:30,1", {}, "12:00+0530"),
        ("time,tz,load\n2024-07-01 12:00,Europe/Paris,1", {}, "12:00+0200"),
        ("time,zone,load\n2024-07-01 12:00,WEST,1", {}, "12:00+0000"),
    ],
)
def test_the_zone_of_the_stamps(read, content, options, shown):
    assert f"{read(content, **options).index[0]:%H:%M%z}" == shown


def test_the_last_of_repeated_stamps_wins_unless_blank(read):
    load = read("time,load\n2024-01-01 00:00,1\n2024-01-01 00:00,2\n2024-01-01 00:05,3\n2024-01-01 00:05,\n")
    assert load.tolist() == [2, 3]
    assert "1 repeated stamp" in load.attrs["summary"]


def test_shuffled_rows_are_sorted(read):
    rows = wall_clock(pd.date_range("2024-01-01", periods=50, freq="h"))
    assert read(csv(np.random.default_rng(0).permutation(rows))).tolist() == list(range(50))


def test_a_twelve_hour_clock_without_am_and_pm_is_refused(read):
    with pytest.raises(DataError, match=r"line 14: 12 of 24 rows.*AM/PM"):
        read(csv(f"2024-01-01 {hour % 12 or 12}:00,{hour}" for hour in range(24)))
