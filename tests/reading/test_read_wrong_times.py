"""Times that read well but are wrong: a clock on standard time, a mistyped date, a clock that was not set."""

import pandas as pd
import pytest
from loadnow import DataError

pytestmark = pytest.mark.filterwarnings("error")

HOURS = [
    f"{time:%Y-%m-%d %H:%M},{n}" for n, time in enumerate(pd.date_range("2024-05-10", periods=96, freq="h"))
]


def csv(times):
    return "time,load\n" + "".join(f"{time:%Y-%m-%d %H:%M},{n}\n" for n, time in enumerate(times, 1))


@pytest.mark.parametrize("step", ["5min", "h"])
@pytest.mark.parametrize(
    ("tz", "standard", "day"),
    [
        ("America/Toronto", "-05:00", "2024-03-10"),
        ("America/Toronto", "-05:00", "2024-11-03"),
        ("Australia/Adelaide", "+09:30", "2024-10-06"),
        ("Europe/London", "UTC", "2024-10-27"),
    ],
)
def test_standard_time_is_warned_of_and_the_advice_works(read, tz, standard, day, step):
    times = pd.date_range(pd.Timestamp(day) - pd.Timedelta("12h"), f"{day} 12:00", freq=step, tz=standard)
    with pytest.warns(UserWarning, match=f"changed on {day}") as caught:
        read(csv(times), tz=tz)
    assert f"stamps_tz='{standard}'" in str(caught[0].message)
    assert list(read(csv(times), tz=tz, stamps_tz=standard).index) == list(times)
    assert list(read(csv(times.tz_convert(tz)), tz=tz).index) == list(times)


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize(("name", "count"), [("Hour", 24), ("Period", 48)])
def test_a_day_of_change_with_the_usual_number_of_periods(read, day, name, count):
    with pytest.warns(UserWarning, match=r"stamps_tz='\+01:00'"):
        read(
            f"Date,{name},Load\n" + "".join(f"{day},{n},5\n" for n in range(1, count + 1)), tz="Europe/Paris"
        )


def test_local_time_that_keeps_one_autumn_hour_gets_no_warning(read):
    times = (
        pd.date_range("2024-03-01", "2024-11-10", freq="h", tz="America/Toronto").tz_localize(None).unique()
    )
    assert len(read(csv(times), tz="America/Toronto")) == len(times)


@pytest.mark.parametrize("row", [0, 40, 95])
@pytest.mark.parametrize("date", ["2024-06-12", "2023-05-12", "2042-05-12", "1970-01-01", "2024-05-12"])
def test_a_mistyped_date_is_set_aside(read, row, date):
    rows = [date + line[10:] if n == row else line for n, line in enumerate(HOURS)]
    with pytest.warns(UserWarning, match=f"line {row + 2}: the date {date}.*mistyped"):
        load = read("\n".join(["time,load", *rows]))
    assert load.tolist() == [n for n in range(96) if n != row]
    assert "1 reading with a mistyped date" in load.attrs["summary"]


def test_a_long_gap_is_no_mistake(read):
    assert len(read("\n".join(["time,load", *HOURS[:10], *HOURS[80:]]))) == 26


@pytest.mark.parametrize("year", ["2015", "2024"])
def test_skip_bad_rows_skips_a_clock_that_was_not_set(read, year):
    unset = [f"1970-01-0{day} 00:00,7" for day in (1, 2, 3)] + [f"1970-01-03 0{n}:00,8" for n in range(1, 4)]
    content = "\n".join(["time,load", *unset * 2, *HOURS]).replace("2024", year)
    assert read(content, skip_bad_rows=True).tolist() == list(range(96))


def test_a_span_beyond_the_limit_is_refused_with_advice_that_works(read):
    content = "time,load\n2024-02-28 10:00,1\n1950-01-01 00:00,9\n2024-02-28 11:00,2\n"
    with pytest.raises(DataError, match=r"line 3.*limit of 50 years.*skip_bad_rows=True"):
        read(content)
    assert read(content, skip_bad_rows=True).tolist() == [1, 2]
