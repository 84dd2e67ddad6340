"""Every usual way to write a time."""

import numpy as np
import pandas as pd
import pytest
from loadnow import DataError


def table(*stamps, header="time"):
    return f"{header};load\n" + "".join(f"{stamp};{n}\n" for n, stamp in enumerate(stamps, 1))


def times(load, form="%Y-%m-%d %H:%M"):
    return list(load.index.strftime(form))


@pytest.mark.parametrize(
    "stamp",
    [
        *("2024-03-25 14:05", "2024-03-25T14:05:00", "2024-03-25 14:05:00.000", "2024/3/25 14:05"),
        *("2024.03.25. 14:05", "2024-03-25_14-05-00", "20240325T140500", "20240325 14:05", "20240325 1405"),
        *(
            "202403251405",
            "20240325140500",
            "3/25/2024 2:05 PM",
            "03/25/24 02:05:00 p.m.",
            "25/03/2024 14h05",
        ),
        *(
            "25.03.2024, 14:05 Uhr",
            "25.3.2024 14.05",
            "25-03-24 14:05",
            "25-MAR-24 14:05",
            "25Mar2024:14:05:00",
        ),
        *("25 March 2024 14:05", "Mar 25, 2024 2:05pm", "Monday, March 25th, 2024 at 2:05 PM"),
        *("25. März 2024 14:05", "25 de marzo de 2024 14:05", "14:05 25/03/2024", "Mon 25/03/2024 14:05"),
        *("2024年3月25日 14時05分", "2024年03月25日14:05", "2024-03-25 오후 2:05", "2024/03/25(月) 14:05"),
        *("2024-03-25T14:05Z", "2024-03-25 15:05+01", "2024-03-25T09:05-05:00", "2024-03-25 19:35:00 +0530"),
        *("2024-03-25 10:05 EDT", "Mon, 25 Mar 2024 14:05:00 GMT", "2024-03-25 15:05 (UTC+1)"),
        *("2024-03-25T15:05+01:00[Europe/Paris]", "25.03.2024 14:05 - 25.03.2024 14:20"),
        *("25.03.2024 14:05-14:20", "25/03/2024 15:05:00 - 25/03/2024 15:20:00 (CET)"),
        *("2024-03-25T14:05Z/2024-03-25T14:20Z", "1711375500", "1711375500000", "1711375500000000000"),
        *("45376.586805556", "45376,586805556", " 2024-03-25\u00a014:05 ", "'2024-03-25 14:05"),
        *("Mon Mar 25 14:05:00 2024", "Mon Mar 25 15:05:00 CET 2024"),
    ],
)
def test_spellings_of_one_moment(read, stamp):
    assert read(table(stamp)).index[0] == pd.Timestamp("2024-03-25 14:05Z")


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d %b %y %H:%M:%S", "%d %B %Y %X"]
)
def test_random_times_come_back(read, form):
    seconds = np.unique(np.random.default_rng(0).integers(7e8, 2e9, 3000))
    index = pd.to_datetime(seconds, unit="s", utc=True)
    assert read(table(*index.strftime(form))).index.equals(index.as_unit("ns"))


def test_fractions_of_a_second_are_kept(read):
    assert read(
        table("2024-03-25 14:05:00.25", "2024-03-25 14:05:00.123456789")
    ).index.microsecond.tolist() == [123456, 250000]


def test_midnight_and_noon(read):
    load = read(table("1/13/2024 12:00 AM", "1/13/2024 12:00 PM", "1/13/2024 24:00", "1/15/2024"))
    assert times(load, "%d %H") == ["13 00", "13 12", "14 00", "15 00"]


@pytest.mark.parametrize(
    ("stamps", "name", "options", "first"),
    [
        (["01/02/2024 10:00", "13/02/2024 10:00"], "a.csv", {}, "2024-02-01"),
        (["01/02/2024 10:00", "01/13/2024 10:00"], "a.csv", {}, "2024-01-02"),
        (["01/02/2024 22:00", "01/02/2024 23:00", "02/02/2024 00:00"], "a.csv", {}, "2024-02-01"),
        (["01/02/2024 22:00", "01/02/2024 23:00", "01/03/2024 00:00"], "a.csv", {}, "2024-01-02"),
        (["24/01/02 22:00", "24/01/02 23:00", "24/01/03 00:00"], "a.csv", {}, "2024-01-02"),
        (["01.02.2024 10:00"], "a.csv", {}, "2024-02-01"),
        (["01/02/2024 10:00"], "20240102load.csv", {}, "2024-01-02"),
        (["01/02/2024 10:00"], "20240102load.csv", {"dayfirst": True}, "2024-02-01"),
        (["01/02/2024 10:00"], "a.csv", {"dayfirst": False}, "2024-01-02"),
    ],
)
def test_order_of_day_and_month(read, stamps, name, options, first):
    assert times(read(table(*stamps), name, **options), "%F")[0] == first


def test_a_zone_column_settles_the_order(read):
    load = read("time,time zone,load\n01/07/2024 10:00,EDT,1\n")
    assert load.index[0] == pd.Timestamp("2024-07-01 14:00Z")


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (["01/02/2024 10:00", "01/02/2024 11:00"], "line 2: '01/02/2024 10:00' could be.*dayfirst="),
        (["01/01/2024", "01/02/2024", "01/03/2024"], "line 3.*dayfirst="),
        (["13/01/2024 10:00", "01/14/2024 10:00"], "line 2.*day first.*line 3.*month first"),
        (["2024-02-28 10:00", "2024-02-30 10:00"], "line 3: '2024-02-30 10:00' is not a date"),
        (["2024-02-28 10:00", "2024-02-28 24:30"], "line 3"),
        (["2024-02-28 10:00", "soon", "2024-02-28 12:00"], "line 3: 'soon'.*skip_bad_rows="),
        (["2024-02-28 10:00", "", "2024-02-28 12:00"], "line 3"),
        (["2024-02-28 10:00", "9999-12-31 00:00"], "line 3.*outside 1900 to 2100"),
        (["2024-02-28 10:00", "1970-01-01 00:00", "2024-02-28 11:00"], "line 3.*limit of 50 years"),
        (["2024-02-28 10:00Z", "2024-02-28 11:00"], "line 3.*no UTC offset.*tz="),
        (["2024-02-28 10:00 IST"], "'IST'.*tz="),
        (["10:00", "10:05"], "no date.*date="),
    ],
)
def test_refusals_name_the_line_and_the_option(read, stamps, message):
    with pytest.raises(DataError, match=message):
        read(table(*stamps))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Time", "2024-03-25,{h}:00"),
        ("Time,Date", "{h}:00:00,25/03/2024"),
        ("Date,Time", "2024-03-25 00:00:00,{h}:00"),
        ("Date,Start,End", "2024-03-25,{h}:00,{h}:59"),
        ("Date,Hours", "2024-03-25,{h:02}:00-{n:02}:00"),
        ("Date,Hours", "2024-03-25,{h:02} - {n:02}"),
        ("Date,Time", "20240325,{h:02}00"),
        ("Date,Hour", "2024-03-25,{h}"),
        ("Date,Hour", "2024-03-25,H{h:02}"),
        ("Data,Valanda", "2024-03-25,{h}"),
        ("Year,Month,Day,Hour", "2024,3,25,{h}"),
        ("yyyy,mm,dd,hh,mm", "2024,3,25,{h},0"),
        ("dd,mm,yy,hh", "25,3,24,{h}"),
        ("Jahr,Monat,Tag,Stunde,Minute", "2024,März,25,{h},0"),
        ("published,end,start", "2024-03-26 {h}:07,2024-03-25 {h}:59,2024-03-25 {h}:00"),
        ("local,time_utc", "2024-03-24 {h}:00,2024-03-25 {h}:00"),
        ("date,hour,timestamp", "2024-03-25,{n},2024-03-25 {h}:00"),
    ],
)
def test_time_in_several_columns(read, header, row):
    load = read(f"{header},MW\n" + "".join(f"{row.format(h=h, n=h + 1)},{500 + h}\n" for h in range(24)))
    assert times(load) == [f"2024-03-25 {h:02}:00" for h in range(24)]
    assert load.tolist() == list(range(500, 524))


def test_time_column_overrides_the_choice(read):
    load = read("from,to,load\n2024-03-25 10:00,2024-03-25 11:00,5\n", time_column="to")
    assert times(load) == ["2024-03-25 11:00"]


def test_time_columns_without_names(read):
    load = read("2024,3,25,10,900\n2024,3,25,11,901\n", time_column=[f"column {n}" for n in range(1, 5)])
    assert times(load) == ["2024-03-25 10:00", "2024-03-25 11:00"]


def test_a_date_written_once_a_day(read):
    load = read("Date,Time,Load\n2024-03-25,22:00,1\n,23:00,2\n2024-03-26,00:00,3\n,01:00,4\n")
    assert times(load, "%d %H") == ["25 22", "25 23", "26 00", "26 01"]


def test_a_day_that_closes_with_zero_o_clock(read):
    load = read("Date,Time,Load\n2024-03-25,23:30,1\n2024-03-25,00:00,2\n2024-03-26,00:30,3\n")
    assert times(load, "%d %H:%M") == ["25 23:30", "26 00:00", "26 00:30"]


@pytest.mark.parametrize(
    ("title", "name", "options"),
    [
        ("Load on 25 March 2024\nUpdated 2024-04-02\n", "a.csv", {}),
        ("", "load_20240325.csv", {}),
        ("", "load_20200101.csv", {"date": "2024-03-25"}),
    ],
)
def test_the_date_of_a_file_of_clock_times(read, title, name, options):
    load = read(title + table("23:50", "23:55", "00:00"), name, **options)
    assert times(load) == ["2024-03-25 23:50", "2024-03-25 23:55", "2024-03-26 00:00"]


@pytest.mark.parametrize("decimals", [3, 4, 9])
@pytest.mark.parametrize(("start", "options"), [("00:00", {}), ("04:30", {"time_column": "Date/Time"})])
def test_fractions_of_a_day(read, decimals, start, options):
    index = pd.date_range(f"2024-03-25 {start}", periods=288, freq="5min", tz="UTC")
    fractions = (f"{(time.hour * 60 + time.minute) / 1440:.{decimals}f}" for time in index)
    assert list(read(table(*fractions, header="Date/Time"), "20240325.csv", **options).index) == list(index)


def test_the_date_on_which_the_last_interval_ends_is_not_used(read):
    rows = "2024-03-25,23:30,2024-03-25,23:45,1\n2024-03-25,23:45,2024-03-26,00:00,2\n"
    load = read(f"From (date),From (time),Until (date),Until (time),kWh\n{rows}")
    assert times(load) == ["2024-03-25 23:30", "2024-03-25 23:45"]


def test_a_missing_year_is_refused(read):
    with pytest.raises(DataError, match="line 3"):
        read("Year,Month,Day,Hour,Load\n2024,3,25,0,5\n,3,25,1,6\n")


def test_a_row_of_totals_below_numbered_hours(read):
    rows = "".join(f"2024-03-25,{hour},5\n" for hour in range(1, 25))
    assert read(f"Date,Hour,Load\n{rows}Total,300,120\n").tolist() == [5] * 24


def test_hour_and_interval(read):
    rows = [f"2024-03-25,{hour},{n},5" for hour in range(1, 25) for n in range(1, 13)]
    load = read("Date,Hour,Interval,Demand\n" + "\n".join(rows))
    assert load.index.equals(pd.date_range("2024-03-25 00:05", periods=288, freq="5min", tz="UTC"))
