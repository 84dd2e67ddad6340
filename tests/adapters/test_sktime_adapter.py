import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow._data.simulate import simulate_load

pytest.importorskip("sktime")
from loadnow.adapters.sktime import LoadNow
from sktime.forecasting.base import ForecastingHorizon
from sktime.split import ExpandingWindowSplitter
from sktime.utils.estimator_checks import check_estimator

SMALL = {"networks": 1, "hidden": [8], "threads": 1}
LOAD = simulate_load(4, start="2024-03-08").tz_convert("America/New_York").asfreq("5min")
HOUR = list(range(1, 13))


@pytest.mark.filterwarnings("ignore")
def test_check_estimator():
    results = check_estimator(LoadNow, verbose=False)
    assert {name: result for name, result in results.items() if result != "PASSED"} == {}
    assert len(results) > 100


def test_update_is_the_forecasters_own_online_update():
    dirty = LOAD.mask(np.arange(len(LOAD)) % 97 == 0)
    model = LoadNow(holidays="US", options=SMALL).fit(dirty[:600])
    lone = loadnow.Forecaster(holidays="US", **SMALL).fit(dirty[:600])
    engine = model.forecaster_
    model.update(dirty[600:700]).update(dirty[650:])  # over a clock change, and with rows seen before
    for time, value in dirty[600:].items():
        lone.update(time, value)
    expected = lone.predict([80, 50])
    assert model.forecaster_ is engine
    assert model.predict(HOUR).index.equals(expected.index)
    np.testing.assert_array_equal(model.predict([2, 7]), expected.forecast.iloc[[1, 6]])
    np.testing.assert_array_equal(model.predict_interval(HOUR, coverage=[0.8, 0.5]), expected.iloc[:, 1:])
    np.testing.assert_allclose(model.predict_quantiles(HOUR, alpha=[0.1, 0.75]), expected[["lo-80", "hi-50"]])


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(7, 307),
        pd.period_range("2024-01-01", periods=300, freq="15min"),
        pd.date_range("2024-01-01", periods=300, freq="15min"),
        pd.date_range("1990-01-01", periods=300, freq="D"),
    ],
)
def test_every_kind_of_index(index):
    load = simulate_load(300 / 96, step=900)
    y = load.set_axis(index)
    lone = loadnow.Forecaster(**SMALL).fit(load[:-1])
    model = LoadNow(step="15min", options=SMALL).fit(y.iloc[:-1]).update(y.iloc[-1:])
    np.testing.assert_array_equal(model.predict(HOUR), lone.update(load.index[-1], load.iloc[-1]))


def test_fh_in_fit_raises_the_horizon():
    expected = loadnow.Forecaster(horizon=30, **SMALL).fit(LOAD).predict().forecast
    np.testing.assert_array_equal(LoadNow(options=SMALL).fit(LOAD, fh=[30]).predict(), expected[-1:])


def test_a_short_series_gets_its_last_value_until_updates_bring_two_days():
    with pytest.warns(UserWarning, match="last value"):
        model = LoadNow(options=SMALL).fit(LOAD[:1])
    assert model.update(LOAD[1:575]).forecaster_ is None
    assert list(model.predict([1, 20])) == [LOAD.iloc[574]] * 2
    expected = loadnow.Forecaster(**SMALL).fit(LOAD[:576]).predict().forecast
    np.testing.assert_array_equal(model.update(LOAD[575:576]).predict(HOUR), expected)


def test_update_predict_is_the_backtest():
    load = LOAD[:620].tz_convert("UTC")
    model = LoadNow(options=SMALL).fit(load[:600])
    found = model.update_predict(load[600:], ExpandingWindowSplitter(fh=[1], initial_window=1))
    replayed = loadnow.backtest(loadnow.Forecaster(**SMALL), load, load.index[600]).forecasts
    np.testing.assert_array_equal(found, replayed.forecast[replayed.step == 1][:-1])


def test_update_predict_on_rows_of_the_fit_never_looks_ahead():
    load, changed = LOAD[:610].tz_convert("UTC"), LOAD[:610].tz_convert("UTC")
    changed.iloc[595:] *= 1.01
    cv = ExpandingWindowSplitter(fh=[1], initial_window=1)
    found, other = (LoadNow(options=SMALL).fit(y[:600]).update_predict(y[590:], cv) for y in (load, changed))
    assert found.index.equals(load.index[591:])
    np.testing.assert_array_equal(found[:5], other[:5])
    assert found.iloc[0] == loadnow.Forecaster(**SMALL).fit(load[:591]).predict().forecast.iloc[0]
    np.testing.assert_array_equal(
        found[10:], LoadNow(options=SMALL).fit(load[:600]).update_predict(load[600:], cv)
    )


@pytest.mark.filterwarnings("ignore:Converting to Period")
def test_a_horizon_in_lengths_of_time_or_in_times():
    spans = pd.to_timedelta(["10min", "90min"])
    model = LoadNow(options=SMALL).fit(LOAD, fh=spans)
    found = model.predict()
    pd.testing.assert_series_equal(found, model.predict([2, 18]), check_freq=False)
    np.testing.assert_array_equal(found, model.predict(ForecastingHorizon(found.index, is_relative=False)))
    assert model.forecaster_.predict().shape[0] == 18
    with pytest.raises(ValueError, match="whole steps of 300 seconds"):
        model.predict(pd.to_timedelta(["7min"]))


def test_a_parameter_may_stand_in_options_but_not_in_both():
    assert len(LoadNow(options=SMALL | {"horizon": 3}).fit(LOAD).forecaster_.predict()) == 3
    with pytest.raises(ValueError, match="horizon is given twice"):
        LoadNow(horizon=6, options={"horizon": 3}).fit(LOAD)


def test_calendar_options_need_times():
    with pytest.raises(ValueError, match="tz needs the times"):
        LoadNow(tz="Europe/Oslo").fit(LOAD.reset_index(drop=True))
