"""One mistyped date in a load moves no forecast: the row is set aside, with a warning."""

import pickle
import warnings

import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow import DayAheadForecaster
from loadnow._data.conversions import as_readings
from loadnow._data.simulate import simulate_load
from loadnow._data.strays import stray_stamps
from loadnow._models.dayahead.exog import Exog
from small_models import small

DAY = 86_400
LOAD = simulate_load(19, step=3600)
MISTAKES = [(-1, 1), (-1, 30), (-1, -3), (-9, 1), (-9, 3650), (0, -365), (0, 2), (200, -2), (200, -19_000)]


def mistyped(load, row, days):
    shifts = np.zeros(len(load))
    shifts[row] = days
    return load.set_axis(load.index + pd.to_timedelta(shifts, "D"))


def day_ahead():
    return DayAheadForecaster(method="neural-wavelet")


CALLS = {
    "fit": lambda load: small(networks=0).fit(load).predict(),
    "clean": loadnow.clean,
    "backtest": lambda load: loadnow.backtest(small(networks=0), load, "2024-01-18").forecasts,
    "day-ahead fit": lambda load: day_ahead().fit(load).predict(),
    "day-ahead backtest": lambda load: loadnow.backtest(day_ahead(), load, "2024-01-18").forecasts,
}


@pytest.mark.parametrize(("row", "days"), MISTAKES[::2])
@pytest.mark.parametrize("call", CALLS)
def test_the_result_is_that_without_the_row(call, row, days):
    with pytest.warns(UserWarning, match="set aside 1 reading whose date looks mistyped"):
        found = CALLS[call](mistyped(LOAD, row, days))
    pd.testing.assert_frame_equal(found, CALLS[call](LOAD.drop(LOAD.index[row])), check_exact=True)


@pytest.mark.parametrize("step", [4, 300, 3600])
def test_any_row_with_any_wrong_date_is_found_in_either_order(step):
    random = np.random.default_rng(step)
    for _ in range(100):
        times, row = step * np.arange(500.0), random.choice([0, 499, random.integers(500)])
        times[row] += DAY * random.choice([-1, 1]) * random.choice([1, 2, 31, 365])
        assert np.flatnonzero(stray_stamps(times)).tolist() == [row]
        assert np.flatnonzero(stray_stamps(times[::-1])).tolist() == [499 - row]


HOURS = 3600.0 * np.arange(240)
SOUND = {
    "an outage, then a few readings": np.r_[HOURS, HOURS[:3] + 40 * DAY],
    "a reading logged late": np.r_[HOURS[:50], HOURS[51:130], HOURS[50], HOURS[130:]],
    "days out of order": HOURS.reshape(10, 24)[[0, 1, 3, 2, 4, 5, 9, 6, 7, 8]].ravel(),
    "shuffled": np.random.default_rng(0).permutation(HOURS),
    "a meter that is often silent": np.r_[np.add.outer(3 * DAY * np.arange(8), HOURS[:5]).ravel(), 24 * DAY],
}


@pytest.mark.parametrize("name", SOUND)
def test_true_stamps_are_left_alone(name):
    assert not stray_stamps(SOUND[name]).any()


@pytest.fixture(scope="module")
def saved():
    return pickle.dumps(day_ahead().fit(LOAD[:"2024-01-16"]))


@pytest.mark.parametrize("rows", [1, 24])
@pytest.mark.parametrize(("row", "days"), [(23, 1), (23, 30), (10, 1), (10, 200), (0, 30)])
def test_a_saved_day_ahead_model_takes_the_next_real_day(saved, row, days, rows):
    model, news = pickle.loads(saved), mistyped(LOAD["2024-01-17":], row, days)
    with pytest.warns(UserWarning, match="set aside"):  # noqa: PT031
        for first in range(0, 24, rows):
            model = pickle.loads(pickle.dumps(model.update(news[first : first + rows])))
    assert model.predict().index[0] == pd.Timestamp("2024-01-18", tz="UTC")
    sound = pickle.loads(saved).update(LOAD["2024-01-17":].drop(LOAD["2024-01-17":].index[row]))
    assert model.update(news[24:]).predict(90).equals(sound.predict(90))


def test_the_first_reading_after_an_outage_counts_once_another_follows(saved):
    news = LOAD["2024-01-19":]
    with pytest.warns(UserWarning, match="until a later one bears it out"):
        model = pickle.loads(saved).update(news[:1])
    assert model.update(news[1:]).predict(90).equals(pickle.loads(saved).update(news).predict(90))


@pytest.mark.parametrize("hour", [10, 23])
def test_a_model_that_once_believed_a_wrong_date_comes_back(saved, hour):
    model = pickle.loads(saved)
    stray = as_readings(mistyped(LOAD["2024-01-17"], hour, 30)[hour : hour + 1])
    model._engine = model._engine.fed(stray, Exog.of(None, "UTC"))  # as the first release did
    with pytest.warns(UserWarning, match="stood alone"):
        model.update(LOAD["2024-01-17"])
    with warnings.catch_warnings(action="error"):
        assert model.predict().equals(pickle.loads(saved).update(LOAD["2024-01-17"]).predict())
