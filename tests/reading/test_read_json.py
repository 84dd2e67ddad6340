"""JSON and JSON lines, and Home Assistant's exports."""

import json

import pandas as pd
import pytest
from loadnow import DataError
from loadnow._readers import read_many

TIMES = ["2024-03-25T10:00:00Z", "2024-03-25T10:05:00Z", "2024-03-25T10:10:00Z"]
LOAD = {pd.Timestamp(time): n + 0.125 for n, time in enumerate(TIMES, 1)}
RECORDS = [{"ds": time, "y": value} for time, value in zip(TIMES, LOAD.values(), strict=True)]


def lines(records):
    return "".join(f"{json.dumps(record)}\n" for record in records)


def states(entity, values):
    return [
        {"entity_id": entity, "state": str(value), "attributes": {"rssi": 3 + n}, "last_changed": TIMES[n]}
        for n, value in enumerate(values)
    ]


def steps():
    for record in RECORDS:
        yield {"type": "event", "time": record["ds"], "kind": "spike", "raw": 9, "repaired": 8}
        yield {
            "type": "forecast",
            "origin": record["ds"],
            "value": record["y"],
            "ds": TIMES,
            "forecast": [9] * 3,
        }
        yield {"type": "checkpoint", "newest_reading": record["ds"]}


SHAPES = {
    "records": json.dumps(RECORDS, indent=1),
    "lines": lines(RECORDS),
    "lines, the last cut short": lines(RECORDS) + '{"ds": "2024-03-25T10:15:00Z", "y": 4',
    "UTF-16": json.dumps(RECORDS).encode("utf-16"),
    "wrapped": json.dumps({"total": 3, "links": [{"rel": "a"}] * 5, "result": {"records": RECORDS}}),
    "pages": json.dumps([{"count": 2, "data": RECORDS[:2]}, {"count": 1, "data": RECORDS[2:]}]),
    "inner objects": json.dumps([{"at": r["ds"], "power": {"kw": r["y"]}, "tags": ["a"]} for r in RECORDS]),
    "nulls": json.dumps(
        [*RECORDS, {"ds": "2024-03-25T10:15:00Z", "y": None}, {"ds": "2024-03-25T10:20:00Z"}]
    ),
    "pairs": json.dumps({"series": [[1000 * time.timestamp(), value] for time, value in LOAD.items()]}),
    "columns": json.dumps({"time": TIMES, "load": list(LOAD.values())}),
    "pandas": pd.DataFrame({"time": LOAD.keys(), "load": LOAD.values()}).to_json(
        orient="records", date_format="iso"
    ),
    "Home Assistant": json.dumps([states("sensor.house", LOAD.values())]),
    "our own stream": lines(steps()),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shape(read, shape):
    assert read(SHAPES[shape]).to_dict() == LOAD


@pytest.mark.parametrize(
    "content",
    [
        [{"unique_id": name, **record} for name in "ab" for record in RECORDS],
        {"a": RECORDS, "b": RECORDS},
        [{"meter": name, "total": 7, "readings": RECORDS} for name in "ab"],
    ],
)
def test_several_series(write, content):
    table = read_many(write(json.dumps(content)))
    assert table.groupby("unique_id").y.agg(list).to_dict() == {name: list(LOAD.values()) for name in "ab"}


@pytest.mark.parametrize(("period", "hour"), [("2024-07-01T{}", 16), ("2024-07-01T{}-04", 20)])
def test_the_eia_gives_hours_in_utc_or_with_an_offset(read, period, hour):
    data = [
        {"period": period.format(n), "respondent": "NYIS", "type": kind, "value": value, "value-units": "MWh"}
        for n in (17, 16)
        for kind, value in (("DF", "9"), ("D", str(n)), ("NG", "8"), ("TI", "-7"))
    ]
    content = json.dumps({"response": {"total": "8", "data": data}})
    assert read(content, series="DF").tolist() == [9, 9]
    load = read(content, tz="America/New_York")
    assert (load.tolist(), load.index[0]) == ([16, 17], pd.Timestamp(f"2024-07-01 {hour}:00Z"))


def as_history(records, kind):
    if kind == "CSV":
        return pd.DataFrame(records).drop(columns="attributes").to_csv(index=False)
    entities = [records[n : n + 3] for n in range(0, len(records), 3)]
    if kind == "minimal JSON":
        entities = [
            [first, *({key: r[key] for key in ("state", "last_changed")} for r in rest)]
            for first, *rest in entities
        ]
    return json.dumps(entities)


@pytest.mark.parametrize("kind", ["CSV", "JSON", "minimal JSON"])
def test_home_assistant_logs_switches_beside_its_meters(read, kind):
    records = states("switch.a", ["on", "off", "on"]) + states("switch.b", ["on", "off", "on"])
    records += states("sensor.house", [1, "unavailable", 3])
    assert read(as_history(records, kind)).tolist() == [1, 3]
    records += states("sensor.garage", [4, 5, 6])
    with pytest.raises(DataError, match=r"series= from 'sensor\.house', 'sensor\.garage'"):
        read(as_history(records, kind))
    assert read(as_history(records, kind), series="garage").tolist() == [4, 5, 6]


def test_our_own_forecast_is_read_by_name(read):
    content = json.dumps([{"ds": time, "forecast": 2, "lo-90": 1, "hi-90": 3} for time in TIMES])
    with pytest.raises(DataError, match="such as column='forecast'"):
        read(content)
    assert read(content, column="forecast").tolist() == [2, 2, 2]


def test_the_advice_names_the_state(read):
    content = as_history(states("sensor.energy_tariff_day", [1, 2, 3]), "CSV")
    with pytest.raises(DataError, match="column='state'"):
        read(content)
    assert read(content, column="state").tolist() == [1, 2, 3]


@pytest.mark.parametrize("at", [0, 1])
def test_a_broken_line_is_refused_or_skipped(read, at):
    content = lines(RECORDS[:at]) + '{"ds": "2024-03\n' + lines(RECORDS[at:])
    with pytest.raises(DataError, match=f"line {at + 1}: this is not JSON.*skip_bad_rows"):
        read(content)
    assert read(content, skip_bad_rows=True).to_dict() == LOAD


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(RECORDS)[:-9], "line 1: the JSON is cut short"),
        ("[\n" + ",\n".join(map(json.dumps, RECORDS)), "line 4: the JSON is cut short"),
        ("[]", "no list of records"),
        ('{"error": "invalid key"}', "no list of records"),
        ("[" * 100 + "]" * 100, "nested deeper"),
        ("[" * 100_000, "nested deeper"),
        (json.dumps([*RECORDS, {"ds": TIMES[0], "y": "much"}]), "record 4: 'much'"),
    ],
    ids=lambda value: value[-24:],
)
def test_refusals(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)
