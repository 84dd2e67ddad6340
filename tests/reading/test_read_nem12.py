"""AEMO's NEM12."""

import pandas as pd
import pytest
from loadnow import DataError, read_load
from loadnow._readers import read_many

MARKET = "Australia/Brisbane"


def channel(suffix="E1", meter="6001234567", minutes=30, unit="KWH"):
    return f"200,{meter},E1B1,1,{suffix},N1,77,{unit},{minutes},20240601"


def day(date="20240406", first=1, count=48, quality="A"):
    return f"300,{date},{','.join(str(first + n) for n in range(count))},{quality},,,20240410120000,"


def nem12(*records):
    return "\r\n".join(["100,NEM12,202404101200,MDP,RETAILER", *records, "900", ""])


@pytest.mark.parametrize("minutes", [5, 15, 30])
def test_intervals_end_at_their_stamps_in_market_time(read, minutes):
    count = 1440 // minutes
    days = day(count=count), day("20240407", count + 1, count)  # Sydney's clocks change on the second
    load = read(nem12(channel(minutes=minutes), *days, "500,O,S1,20240407120000,"), tz="Australia/Sydney")
    ends = pd.date_range("2024-04-06", periods=2 * count + 1, freq=f"{minutes}min", tz=MARKET)[1:]
    assert (list(load.index), load.tolist()) == (list(ends), list(range(1, 2 * count + 1)))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace(",", ";").replace("\r\n", ";;;\n"),
        lambda text: "\n".join('"' + line.replace(",", '","') + '"' for line in text.splitlines()),
        lambda text: text.replace("\n300,20240406", "\n300.0,20240406.0"),
        lambda text: text.partition("\n")[2],
        lambda text: f"Your meter data\n\n{text}",
    ],
)
def test_however_it_was_saved(read, save):
    assert read(save(nem12(channel(), day()))).tolist() == list(range(1, 49))


def test_consumption_is_chosen_among_the_channels(read):
    content = nem12(
        channel("B1"), day(first=101), channel("E1"), day(), channel("Q1", unit="KVARH"), day(first=201)
    )
    assert (read(content).name, read(content).iloc[0]) == ("6001234567 / E1", 1)
    assert read(content, series="6001234567").iloc[0] == 1
    assert read(content, series="B1").iloc[0] == 101
    assert read(content, column="kVArh").iloc[0] == 201
    with pytest.raises(DataError, match=r"no series='E9'.*B1"):
        read(content, series="E9")


def test_two_circuits_are_asked_about_and_may_be_added(read):
    content = nem12(channel("E1"), day(), channel("E2"), day(first=101))
    with pytest.raises(DataError, match="series= from '6001234567 / E1', '6001234567 / E2'"):
        read(content)
    assert read(content, series=["E1", "E2"]).iloc[0] == 102


def test_each_meter_is_a_series(write):
    table = read_many(write(nem12(channel(), day(), channel(meter="6007654321"), day(first=101))))
    assert table.groupby("unique_id").y.min().to_dict() == {"6001234567 / E1": 1, "6007654321 / E1": 101}


def test_null_data_is_missing_though_written_as_zero(read):
    varied = day(quality="V"), "400,1,10,A,,", "400,11,46,N,,", "400,47,48,S14,32,"
    assert read(nem12(channel(), *varied, day("20240407", quality="N"))).tolist() == [*range(1, 11), 47, 48]


def test_a_day_that_is_sent_again_replaces_the_first(read, write):
    assert read(nem12(channel(), day(), channel(), day(first=101))).tolist() == list(range(101, 149))
    paths = [write(nem12(channel(), day(first=first)), f"{first}.csv") for first in (1, 101)]
    assert read_load(paths).tolist() == list(range(101, 149))


def test_a_change_of_interval_length_is_warned_of(read):
    with pytest.warns(UserWarning, match=r"line 5.*change their length"):
        load = read(nem12(channel(), day(), channel(minutes=5), day("20240407", count=288)))
    assert len(load) == 48 + 288


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (day("20240407", count=47), "47 values, where the 200 record says 48"),
        (day("20240431"), "'20240431' is not a date"),
        (day("20240407").replace(",7,", ",7x,"), "'7x' is not a number"),
        (day("20240407").replace("300", "3O0"), "no type of NEM12 record"),
        ("400,40,49,N,,", "no range"),
        (channel(minutes=7), "'7' is no interval length"),
    ],
)
def test_a_bad_record_is_refused_or_skipped(read, record, message):
    with pytest.raises(DataError, match=f"line 4: .*{message}.*skip_bad_rows"):
        read(nem12(channel(), day(), record))
    assert len(read(nem12(channel(), day(), record), skip_bad_rows=True)) == 48


def test_nem13_is_refused_by_name(read):
    with pytest.raises(DataError, match=r"NEM13.*ask for NEM12"):
        read("100,NEM13,202404101200,MDP,RETAILER\n250,6001234567,11,1,11,11,77,E,006342.8\n900\n")
