"""What every method must do, then what each paper's method is made of."""

import pickle
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
from loadnow import DayAheadForecaster, backtest
from loadnow._models.dayahead import METHODS
from loadnow._models.dayahead.methods.moulin import regression_deviation
from loadnow._models.dayahead.methods.neural_wavelet import bases
from loadnow._models.dayahead.methods.preprocessing import low_pass
from loadnow._models.dayahead.methods.weekday_networks import LONGEST_LAG, sample_places
from loadnow.kernels import MLP
from synthetic_days import grid, mape

LOAD, EXOG = grid(22)
START = "2024-01-20"
every_method = pytest.mark.parametrize("method", [*METHODS, ("m3", "neural-wavelet")], ids=str)


@cache
def replayed(method):
    return backtest(DayAheadForecaster(method=method), LOAD, START, level=90, exog=EXOG).forecasts


@every_method
def test_learns_the_shape_of_a_day_from_noisy_days(method):
    """A method that averages comes closer to the cycle behind the noise than a copy of yesterday does."""
    hours = np.arange(len(LOAD))
    cycle = pd.Series(1000 + 200 * np.sin(hours * np.pi / 12) + 60 * np.cos(hours * np.pi / 6), LOAD.index)
    load = cycle + np.random.default_rng(1).normal(0, 30, len(hours))
    forecast = DayAheadForecaster(method=method).fit(load[:-24]).predict(90)
    truth = cycle[-24:]
    # The support vector machines have only 14 samples here, and the neural wavelet averages three days.
    allowed = 1.5 if method in ("svr", "lwsvr", "neural-wavelet") else 1
    assert (forecast["forecast"] - truth).abs().mean() < allowed * (load.shift(24) - cycle).abs().mean()
    assert truth.between(forecast["lo-90"], forecast["hi-90"]).mean() > 0.9


@pytest.mark.parametrize(
    ("method", "share"), [("auto", 0.5), ("hwnn", 0.5), ("by-type", 0.5), ("svr", 0.9), ("lwsvr", 0.9)]
)
def test_with_the_temperature_it_beats_yesterday_and_last_week(method, share):
    forecasts = replayed(method)
    naive = [mape(forecasts.assign(forecast=LOAD.shift(hours)[START:].to_numpy())) for hours in (24, 168)]
    assert mape(forecasts) < share * min(naive)


@every_method
def test_later_data_cannot_change_an_earlier_forecast(method):
    midnight = pd.Timestamp("2024-01-21", tz=LOAD.index.tz)
    next_midnight = midnight + pd.Timedelta(days=1)
    load, exog = LOAD.mask(LOAD.index >= midnight, LOAD * 1.2), EXOG.copy()
    exog[exog.index >= next_midnight] += 30
    other = backtest(DayAheadForecaster(method=method), load, START, level=90, exog=exog).forecasts
    ours, other = replayed(method).drop(columns="y"), other.drop(columns="y")
    early = ours["origin"] < midnight
    pd.testing.assert_frame_equal(ours[early], other[early], check_exact=True)
    assert (ours["forecast"] != other["forecast"])[~early].all()


@every_method
def test_live_use_in_kilowatts_through_saved_models_equals_the_backtest(method):
    """Live use never holds later data, so this also shows that the backtest's first fit does not."""
    model = DayAheadForecaster(method=method, threads=1).fit(LOAD[:"2024-01-19"] * 1000, EXOG)
    days = []
    for day in pd.date_range(START, periods=3).strftime("%F"):
        model = pickle.loads(pickle.dumps(model))
        days.append(model.predict(90, EXOG.loc[day]))
        model.update(LOAD[day] * 1000, EXOG.loc[day])
    expected = replayed(method).set_index("ds")[["forecast", "lo-90", "hi-90"]]
    pd.testing.assert_frame_equal(pd.concat(days) / 1000, expected, rtol=1e-12)


@every_method
def test_takes_dirty_half_hourly_net_load(method):
    load = grid(18, freq="30min")[0] - 950
    dirty = load.copy()
    dirty.iloc[[5, 300, 700, -49]] = [1e12, np.inf, -1e5, 4e4]
    dirty.iloc[400:470] = np.nan
    forecast = DayAheadForecaster(method=method).fit(dirty[:-48]).predict(80)
    assert forecast.index.equals(load.index[-48:])
    assert np.isfinite(forecast).all(axis=None)
    assert (forecast["forecast"] - load[-48:]).abs().mean() < load.std()


@every_method
def test_takes_a_load_that_is_all_zero(method):
    forecast = DayAheadForecaster(method=method).fit(LOAD[: 14 * 24] * 0).predict(90)
    np.testing.assert_allclose(forecast, 0, atol=1e-3)


@pytest.mark.parametrize("method", ["auto", "hwnn", "svr", "lwsvr"])
def test_temperature_helps_where_it_is_used(method):
    load, exog = grid(40)
    model = DayAheadForecaster(method=method)
    blind, told = (mape(backtest(model, load, "2024-02-05", exog=each).forecasts) for each in (None, exog))
    assert told < 0.7 * blind


def test_a_combination_leans_on_the_member_that_has_been_right():
    good, bad, both = (
        replayed(each)["forecast"] for each in ("auto", "neural-wavelet", ("auto", "neural-wavelet"))
    )
    share = (both - bad) / (good - bad)
    assert share.between(0.8, 1).all()


@pytest.mark.parametrize(
    ("period", "gain"), [(64, 1), (32, 1), (16, np.exp(-((1 / 48 / 0.025) ** 2))), (4, 0)]
)
@pytest.mark.parametrize("per_hour", [1, 2])
def test_the_low_pass_has_the_papers_gain_and_no_delay(period, gain, per_hour):
    wave = np.sin(2 * np.pi * np.arange(1024) / (period * per_hour))
    np.testing.assert_allclose(low_pass(5 + wave, per_hour), 5 + gain * wave, atol=1e-9)


def test_weekday_networks_leave_out_holidays():
    load, _ = grid(30)
    model = DayAheadForecaster(method="m1", holidays=["2024-01-15"]).fit(load)
    history = model._engine.history
    rows = sample_places(history, 42, day_of_week=0) // 24 - 42 - LONGEST_LAG + len(history)
    assert set(load.index[rows * 24].day) == {8, 22, 29}


def test_the_regression_interval_is_that_of_least_squares():
    random = np.random.default_rng(0)
    network, seen, targets = MLP([2, 3, 2]), random.normal(size=(40, 2)), random.normal(size=40)
    first = network.weights[0]
    hidden = np.column_stack([np.tanh(seen @ first[:-1] + first[-1]), np.ones(40)])
    leverage = np.square(np.linalg.qr(hidden).Q).sum(axis=1)
    variance = np.square(targets - network.predict(seen)[:, 0]).sum() / 36
    found = regression_deviation(network, seen, targets, seen)
    np.testing.assert_allclose(found, np.sqrt(variance * (1 + leverage)), rtol=1e-4)


def test_each_scale_of_the_cos_squared_bases_sums_to_one():
    design = bases(np.linspace(0, 1, 101), 6)
    assert design.shape[1] == 28
    np.testing.assert_allclose(design.sum(axis=1), 7)


def test_the_neural_wavelet_weighs_the_last_three_days_and_no_others():
    def forecast(raised_day):
        load = pd.Series(100.0, LOAD.index[: 14 * 24])
        load.iloc[24 * raised_day : 24 * raised_day + 24] += 3
        return DayAheadForecaster(method="neural-wavelet").fit(load).predict()["forecast"] - 100

    np.testing.assert_allclose(forecast(10), 0, atol=1e-6)
    np.testing.assert_allclose(sum(map(forecast, (11, 12, 13))), 3, atol=0.01)


def test_svr_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    with pytest.raises(ImportError, match=r"loadnow\[svr\]"):
        DayAheadForecaster(method="svr").fit(LOAD)
