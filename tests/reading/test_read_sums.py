"""Tariff registers, lists that are added up, and parts beside their whole."""

import numpy as np
import pandas as pd
import pytest
from loadnow import DataError
from loadnow._readers import read_columns, read_columns_by_series, read_many

TIMES = pd.date_range("2024-03-25", periods=48, freq="h", name="time")
LOAD = pd.Series(np.round(2.5 + np.sin(np.arange(48) / 4), 2), TIMES)
BY_DAY = (TIMES.hour >= 7) & (TIMES.hour < 22)


def wide(**columns):
    return pd.DataFrame(columns).to_csv()


def long(**series):
    return pd.concat(series, names=["register"]).dropna().sort_index(level="time").rename("kWh").to_csv()


@pytest.mark.parametrize(
    ("day", "night"),
    [
        ("day", "night"),
        ("Offtake Day", "Offtake Night"),
        ("Peak usage", "Off-peak usage"),
        ("Consumption tariff 1", "Consumption tariff 2"),
        ("Bezug HT [kWh]", "Bezug NT [kWh]"),
        ("Usage weekday", "Usage weekend"),
        ("Prelievo F1", "Prelievo F2"),
        ("1.8.1", "1.8.2"),
        ("levering_normaal", "levering_laag"),
    ],
)
@pytest.mark.parametrize(("layout", "resting"), [(wide, np.nan), (wide, 0), (long, np.nan)])
def test_registers_that_never_overlap_are_one_load(read, layout, resting, day, night):
    content = layout(**{day: LOAD.where(BY_DAY, resting), night: LOAD.mask(BY_DAY, resting)})
    load = read(content)
    assert load.tolist() == LOAD.tolist()
    assert read(content, series=load.name).tolist() == LOAD.tolist()
    assert read(content, column=[day, night]).tolist() == LOAD.tolist()
    assert read(content, column=day).sum() == pytest.approx(LOAD[BY_DAY].sum())


def test_no_register_is_left_out_for_its_name(read):
    names = ["Peak usage", "Shoulder usage", "Off peak usage"]
    content = wide(**{name: LOAD.where(TIMES.hour // 8 == n) for n, name in enumerate(names)})
    assert read(content).tolist() == LOAD.tolist()


def test_tariff_words_elsewhere_change_nothing(read):
    header = "Year,Month,Day,Hour,Peak,T,Energy tariff day,Energy tariff night,P"
    assert read(f"{header}\n2024,3,25,0,9,8,0.3,0.1,1\n2024,3,25,1,9,8,0.3,0.1,2\n").tolist() == [1, 2]


def test_registers_are_added_for_each_meter(write):
    rows = pd.DataFrame({"rate": np.where(BY_DAY, "Day", "Night"), "kWh": LOAD})
    table = read_many(write(pd.concat({"a": rows, "b": rows}, names=["meter"]).to_csv()))
    assert list(table.groupby("unique_id").y.agg(list)) == [LOAD.tolist()] * 2


def test_registers_that_overlap_are_asked_about(read):
    with pytest.raises(DataError, match="'day', 'night', or list several"):
        read(wide(day=LOAD, night=LOAD))


@pytest.mark.parametrize(("layout", "option"), [(wide, "column"), (wide, "series"), (long, "series")])
def test_a_sum_has_no_reading_where_a_term_has_none(read, layout, option):
    load = read(layout(a=LOAD, b=2 * LOAD.drop(TIMES[5]), c=LOAD), **{option: ["a", "b"]})
    assert load.tolist() == pytest.approx(3 * LOAD.drop(TIMES[5]))
    assert load.name == "a + b"
    assert "1 time at which a part of the sum is missing" in load.attrs["summary"]


def test_registers_and_a_second_meter(read):
    content = wide(day=LOAD.where(BY_DAY), boiler=LOAD, night=LOAD.mask(BY_DAY))
    assert read(content, column=["day", "boiler", "night"]).tolist() == pytest.approx(2 * LOAD)


def test_columns_are_added_for_each_series(write):
    rows = pd.DataFrame({"light": LOAD, "heat": LOAD})
    path = write(pd.concat({"a": rows, "b": 2 * rows}, names=["meter"]).to_csv())
    sums = read_many(path, column=["light", "heat"]).groupby("unique_id").y.sum()
    assert sums.to_dict() == pytest.approx({"a": 2 * LOAD.sum(), "b": 4 * LOAD.sum()})


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a", "z"], "no series='z'"),
        (["a", "A"], "one series twice"),
        (["a", "late"], "no time in common"),
        ([], "empty list"),
    ],
)
def test_lists_that_cannot_be_added(read, names, message):
    with pytest.raises(ValueError, match=message):
        read(long(a=LOAD, late=LOAD.shift(freq="2s"), b=LOAD), series=names)


def test_britain_s_national_demand(read):
    assert read(wide(ND=LOAD, TSD=LOAD + 1, ENGLAND_WALES_DEMAND=0.9 * LOAD)).name == "ND"


@pytest.mark.parametrize(
    ("layout", "whole", "part"),
    [
        (wide, "ND", "ENGLAND_WALES_DEMAND"),
        (wide, "Building kW", "HVAC load"),
        (wide, "Aggregate", "Fridge consumption"),
        (long, "Total", "Lighting load"),
    ],
)
def test_a_part_is_not_taken_for_its_whole(read, layout, whole, part):
    with pytest.raises(DataError, match=f"choose .*'{whole}'"):
        read(layout(**{whole: LOAD, part: LOAD / 2}))


@pytest.mark.parametrize(
    ("other", "factor"), [("Diesel kW", 0.5), ("kVA", 1.1), ("Max kW", 1.2), ("W", 1000)]
)
def test_other_neighbours_raise_no_question(read, other, factor):
    assert read(wide(**{other: factor * LOAD, "Village load": LOAD})).name == "Village load"


def test_inputs_beside_the_loads_of_several_series(write):
    rows = pd.DataFrame({"load": LOAD.iloc[:24], "pump": LOAD})
    path = write(pd.concat({"a": rows, "b": 2 * rows}, names=["meter"]).to_csv())
    table = read_columns_by_series(path, ["pump"])
    assert list(table.columns) == ["unique_id", "ds", "pump"]
    assert table.groupby("unique_id").pump.agg(list).to_dict() == {"a": list(LOAD), "b": list(2 * LOAD)}
    assert read_columns(path, ["pump"], series="b").pump.tolist() == list(2 * LOAD)


def test_inputs_from_several_files(write):
    paths = [
        write(wide(pump=LOAD), "a.csv"),
        write(pd.DataFrame({"sun": LOAD[:2]}).to_json(orient="table"), "b.json"),
    ]
    frame = read_columns(paths, ["pump", "sun"], series="a")
    assert frame.count().to_dict() == {"pump": 48, "sun": 2}
    assert set(read_columns_by_series(paths, ["pump"]).unique_id) == {""}
