"""One set of defaults suits any unit, sign, step and length of history."""

import loadnow
import numpy as np
import pandas as pd
import pytest
import realdata
from numpy.testing import assert_allclose
from small_models import DAY, METHODS, arrays, feed, fitted, future, mae, persistence_mae, small


def run(model, times, values, trained):
    return feed(model.fit(times[:trained], values[:trained]), times[trained:], values[trained:])


@pytest.mark.parametrize("method", METHODS)
def test_kilowatts_give_the_forecasts_of_megawatts(method):
    times, values = arrays(3.2)
    values[-30:-28] *= 1.2
    mega, kilo = small(method), small(method)
    assert_allclose(run(kilo, times, 1000 * values, 3 * DAY), 1000 * run(mega, times, values, 3 * DAY), 1e-4)
    assert_allclose(kilo.predict(80), 1000 * mega.predict(80), 1e-4)


@pytest.mark.parametrize("level", [0.0, 250.0, -3.5])
@pytest.mark.parametrize("method", METHODS)
def test_a_constant_load_is_forecast_as_it_is(method, level):
    times, _ = arrays(2.2)
    model = small(method)
    assert_allclose(run(model, times, np.full(len(times), level), 2 * DAY), level, rtol=1e-3, atol=1e-6)
    assert np.isfinite(model.predict(80)).all(axis=None)
    assert model.events() == []


@pytest.mark.parametrize(
    "reshape",
    [np.negative, lambda load: load - 14_000, lambda load: np.maximum(load - 13_000, 0)],
    ids=["negative", "through zero", "zero at night"],
)
@pytest.mark.parametrize("method", METHODS)
def test_a_load_need_not_be_positive(method, reshape):
    times, values = arrays(5)
    values = reshape(values)
    assert mae(run(small(method), times, values, 4 * DAY), values[4 * DAY :]) < persistence_mae(
        values[4 * DAY :]
    )


@pytest.mark.parametrize(
    ("minutes", "horizon", "days"), [(1, 60, 2), (5, 1, 3), (5, 48, 4), (15, 4, 9), (30, 12, 9), (60, 24, 16)]
)
@pytest.mark.parametrize("method", METHODS)
def test_other_steps_and_horizons(method, minutes, horizon, days):
    times, values = arrays(days + (0.4 if minutes == 1 else 2 if minutes == 60 else 1), 60 * minutes)
    trained = days * 1440 // minutes
    model = small(method, horizon=horizon)
    forecasts = run(model, times, values, trained)
    assert mae(forecasts, values[trained:]) < persistence_mae(values[trained:], horizon)
    targets = pd.to_datetime(times[-1] + 60 * minutes * np.arange(1, horizon + 1), unit="s", utc=True)
    assert list(model.predict().index) == list(targets)


@pytest.mark.parametrize("method", METHODS)
def test_two_days_are_enough_to_beat_persistence(method):
    times, values = arrays(3)
    assert mae(run(small(method), times, values, 2 * DAY), values[2 * DAY :]) < persistence_mae(
        values[2 * DAY :]
    )


def test_less_history_says_how_much_is_needed():
    with pytest.raises(loadnow.DataError, match=r"at least 2 days.*576 steps.*288"):
        small().fit(*arrays(1))


@pytest.mark.parametrize(
    "option",
    [
        {"wavelet": "db4"},
        {"levels": 0},
        {"levels": 3},
        {"padding": "zero"},
        {"padding": "periodic"},
        {"indices": ()},
        {"indices": ("hour",)},
        {"increments": "none"},
        {"increments": "all"},
        {"dedicated": True},
        {"hidden": (4, 4, 4)},
        {"online": False},
    ],
    ids=str,
)
def test_each_option_of_the_wavelet_networks_takes_effect(option):
    times, values = future(24)
    forecasts = feed(fitted("wnn", **option), times, values)
    assert not np.array_equal(forecasts, feed(fitted("wnn"), times, values))
    assert mae(forecasts, values) < 0.15 * values.mean()


def test_ten_years_keep_the_size_flat_and_the_accuracy_steady(tmp_path):
    year = 365 * 24
    times, values = arrays(3650 + 30, 3600)
    model = small(horizon=3, hidden=[8]).fit(times[: 30 * 24], values[: 30 * 24])
    errors, sizes = [], []
    for first in range(30 * 24, len(times), year):
        span = slice(first, first + year)
        errors.append(mae(feed(model, times[span], values[span]), values[span]))
        model.save(tmp_path / "model")
        sizes.append((tmp_path / "model").stat().st_size)
    assert max(sizes) <= 1.01 * sizes[3]  # at hourly steps the buffers take over a year to fill
    assert max(errors) <= 1.15 * errors[0] < persistence_mae(values, 3)


@pytest.mark.parametrize(("method", "limit"), [("wnn", 44.91), ("auto", 36.5)])
def test_accuracy_on_real_new_england_load(method, limit):
    grid = realdata.GRIDS["isone"]
    load = grid.read()[:"2008-06-30"]
    result = loadnow.backtest(loadnow.Forecaster(method=method, **grid.options), load, grid.start)
    assert result.metrics["mae"].mean() <= limit
