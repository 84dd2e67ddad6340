"""The forms that a load may take, and the errors for those it may not."""

import subprocess
import sys

import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow._data.simulate import simulate_load
from small_models import arrays, fitted, future, raw_future, seconds, small, state


def table(load):
    return pd.DataFrame({"ds": load.index, "y": load.to_numpy()})


FORMS = {
    "pandas table": lambda load: [table(load)],
    "dict": lambda load: [{"ds": load.index, "y": load.tolist(), "unique_id": ["a"] * len(load)}],
    "one column": lambda load: [load.to_frame("MW")],
    "polars": lambda load: [pytest.importorskip("polars").from_pandas(table(load))],
    "arrow": lambda load: [pytest.importorskip("pyarrow").table(table(load))],
    "datetime64": lambda load: [load.index.tz_localize(None).to_numpy(), load.to_numpy()],
    "unix seconds": lambda load: [seconds(load.index).astype(int), load.to_numpy(np.float32)],
    "lists": lambda load: [list(load.index.to_pydatetime()), load.tolist()],
    "nullable": lambda load: [load.astype("Int64")],
    "newest first": lambda load: [load[::-1]],
    "shuffled": lambda load: [load.sample(frac=1, random_state=0)],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_load_gives_the_same_model(form):
    load = simulate_load(2, step=1800).round().tz_convert("Asia/Tokyo")
    load.iloc[50] = np.nan
    assert state(small(tz="Asia/Tokyo").fit(*FORMS[form](load))) == state(small(tz="Asia/Tokyo").fit(load))


@pytest.mark.parametrize("form", ["pandas table", "dict", "one column", "polars", "arrow", "nullable"])
def test_ingest_takes_a_load_alone(form):
    times, values = raw_future(2)
    load = pd.Series(values.round(), pd.to_datetime(times, unit="s", utc=True))
    model, expected = fitted(), fitted()
    np.testing.assert_array_equal(model.ingest(*FORMS[form](load)), expected.ingest(times, values.round()))
    assert state(model) == state(expected)


def test_ingest_takes_none_as_a_missing_reading():
    model = fitted()
    model.ingest(future(1)[0][0] - 100, None)
    assert [event.kind for event in model.events()] == ["invalid"]


def test_every_form_of_a_time_gives_the_same_forecast():
    (time,), (value,) = future(1)
    stamp = pd.Timestamp(time, unit="s", tz="UTC")
    expected = fitted().update(time, value)
    for form in (int(time), stamp.tz_convert("Asia/Tokyo"), stamp.to_pydatetime(), stamp.asm8, str(stamp)):
        np.testing.assert_array_equal(fitted().update(form, value), expected)


NEXT = future(1)[0][0]
MISTAKES = {
    "at least 2 days": lambda model: model.fit(*arrays(1)),
    "values for 0": lambda model: model.fit(arrays(3)[0], np.full(864, np.nan)),
    "empty": lambda model: model.fit([], []),
    "DatetimeIndex": lambda model: model.fit(pd.Series([1.0, 2.0])),
    "'ds' and 'y'": lambda model: model.fit(pd.DataFrame({"load": [1.0]})),
    "has 'a', 'b'": lambda model: model.fit(pd.DataFrame({"a": 1, "b": 2}, pd.to_datetime([0]))),
    "has 'time', 'y'": lambda model: model.ingest({"time": [NEXT], "y": [1]}),
    "or times and values": lambda model: model.ingest(NEXT),
    "pick one": lambda model: model.fit({"unique_id": ["a", "b"], "ds": [NEXT, NEXT], "y": [1, 1]}),
    "several series": lambda model: model.fit(pd.DataFrame({"unique_id": ["a", "b"], "ds": NEXT, "y": 1})),
    "seconds apart": lambda model: model.fit(*arrays(30, 86_400)),
    "must be numbers": lambda model: model.update(NEXT, "high"),
    "one number": lambda model: model.update(NEXT, [1, 2]),
    "ISO 8601": lambda model: model.update("noon", 1),
    "not NaN": lambda model: model.update(np.nan, 1),
    "Unix seconds": lambda model: model.update(1000 * NEXT, 1),
    "one length": lambda model: model.ingest([NEXT, NEXT + 4], [1]),
    "years 1 to 9999": lambda model: model.ingest([NEXT, np.inf], [1, 1]),
    "within the load": lambda model: loadnow.backtest(model, simulate_load(3), "2030-01-01"),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_bad_input_names_its_cause_and_changes_nothing(cause):
    model = fitted()
    before = state(model)
    with pytest.raises(loadnow.DataError, match=cause):
        MISTAKES[cause](model)
    assert state(model) == before


@pytest.mark.parametrize(
    "option",
    [
        {"method": "arima"},
        {"interval": "wide"},
        {"horizon": 0},
        {"horizon": 1.5},
        {"step": "7min"},
        {"threads": 0},
        {"location": (100, 0)},
        {"hidden": [0]},
        {"hidden": 64},
        {"hidden": "64"},
        {"horizon": True},
        {"filter_spikes": "no"},
        {"online": None},
        {"spike_threshold": "high"},
        {"method": "wnn", "dedicated": "no"},
        {"method": "wnn", "indices": 5},
        {"networks": -1},
        {"spike_threshold": 0},
        {"max_spike_width": 0},
        {"wavelet": "db4"},
        {"method": "wnn", "levels": 6},
        {"method": "wnn", "padding": "mirror"},
        {"method": "wnn", "indices": ["moon"]},
        {"method": "wnn", "increments": "some"},
    ],
    ids=str,
)
@pytest.mark.parametrize("kind", [loadnow.Forecaster, loadnow.Fleet])
def test_a_bad_option_is_refused_by_name(kind, option):
    with pytest.raises(ValueError, match=list(option)[-1]):
        kind(**option)


def test_an_unfitted_model_says_what_to_do():
    with pytest.raises(RuntimeError, match="call fit"):
        small().update(NEXT, 1.0)


def test_a_backtest_leaves_its_model_and_load_alone():
    model, load = fitted(), simulate_load(2.5)
    load.iloc[650] = 0
    before, given = state(model), load.copy()
    loadnow.backtest(model, load, "2024-01-03 06:00")
    assert state(model) == before
    assert load.equals(given)


def test_numpy_users_do_not_pay_for_pandas():
    script = """
import sys, loadnow, numpy as np
times = 3600.0 * np.arange(72)
model = loadnow.Forecaster(networks=1, hidden=[16]).fit(times, 100 + np.sin(times / 13_751))
model.update(times[-1] + 3600, 100.0)
model.ingest([times[-1] + 3604], [100.0])
model.status, model.events()
assert "pandas" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
