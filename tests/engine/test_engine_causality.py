"""A forecast depends on the readings up to its origin and on the seed, and on nothing else."""

import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow._data.simulate import simulate_load, simulate_telemetry
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from small_models import INTERVALS, METHODS, arrays, event_rows, fitted, raw_future, seconds, small, state

START = pd.Timestamp("2024-01-03 06:00", tz="UTC")


def assert_blind_to_later_readings(model, load, cut):
    altered = load.copy()
    later = load.index > cut
    altered[later] *= np.random.default_rng(0).choice([0, 0.5, 1.3, 40], later.sum())
    first, second = (
        loadnow.backtest(model, each, START, level=80).forecasts.drop(columns="y") for each in (load, altered)
    )
    earlier = first["origin"] <= cut
    assert earlier.any()
    assert_frame_equal(first[earlier], second[earlier], check_exact=True)
    assert not first[~earlier].equals(second[~earlier])


@pytest.mark.parametrize("interval", INTERVALS)
@pytest.mark.parametrize("method", METHODS)
def test_later_steps_change_no_earlier_forecast(method, interval):
    load = simulate_load(2.5)
    cut = START + pd.Timedelta("3h")
    load[cut] *= 1.2  # only later readings can tell whether this is a spike
    assert_blind_to_later_readings(small(method, interval=interval), load, cut)


@pytest.mark.parametrize("method", METHODS)
def test_later_raw_readings_change_no_earlier_forecast(method):
    load = simulate_telemetry(3)[:"2024-01-03 11:00"]
    cut = START + pd.Timedelta("3h")
    load[cut] *= 1.2
    assert_blind_to_later_readings(small(method), load, cut)


@pytest.mark.parametrize("method", METHODS)
def test_a_backtest_equals_updates(method):
    load = simulate_load(2.5)
    load.iloc[660:663] *= 1.2
    load.iloc[680] = np.nan
    replayed = loadnow.backtest(small(method), load, START, level=80).forecasts
    model = small(method).fit(load[load.index < START])
    for time, value in load[START:].items():
        forecast = model.update(time, value)
        rows = replayed[replayed["origin"] == time]
        if np.isnan(value):
            assert rows.empty
            continue
        assert_array_equal(forecast, rows["forecast"])
        assert_array_equal(model.predict(80), rows[["forecast", "lo-80", "hi-80"]])


@pytest.mark.parametrize("method", METHODS)
def test_a_backtest_of_raw_readings_equals_ingest(method):
    load = simulate_telemetry(3)[:"2024-01-03 09:00:00"]
    replayed = loadnow.backtest(small(method), load, START).forecasts
    model = small(method).fit(load[load.index < START])
    rest = load[START:]
    for origin, readings in rest.groupby(rest.index.ceil("5min")):
        forecast = model.ingest(seconds(readings.index), readings.to_numpy())
        assert_array_equal(forecast, replayed.loc[replayed["origin"] == origin, "forecast"])


@pytest.mark.parametrize("batch", [1, 7, 75, 400])
def test_ingest_does_not_depend_on_batching(batch):
    times, values = raw_future(12)
    values[[74, 75, 300]] *= 1.3
    values[500] = np.nan
    whole, pieces = fitted(), fitted()
    whole.ingest(times, values)
    for first in range(0, len(times), batch):
        pieces.ingest(times[first : first + batch], values[first : first + batch])
    assert state(pieces) == state(whole)
    assert event_rows(pieces) == event_rows(whole) != []


@pytest.mark.parametrize("options", [{"networks": 3}, {"method": "wnn", "dedicated": True}], ids=METHODS)
def test_a_seed_gives_one_model_on_any_number_of_threads(options):
    one, two, reseeded = (
        small(**options, seed=seed, threads=threads).fit(*arrays(3))
        for seed, threads in [(5, 1), (5, 2), (6, 1)]
    )
    assert state(one) == state(two)
    assert not one.predict().equals(reseeded.predict())
