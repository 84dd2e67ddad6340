import pickle

import loadnow
import numpy as np
import pytest
from loadnow._data.simulate import simulate_load

pytest.importorskip("river")
from loadnow.adapters.river import LoadNow
from river import checks, evaluate, metrics

SMALL = {"networks": 1, "hidden": [8], "threads": 1}
LOAD = simulate_load(5, step=900)


def taught(load, **options):
    model = LoadNow(**SMALL, **options)
    for time, y in load.items():
        model.learn_one(y, {"time": time})
    return model


def test_rivers_own_checks():
    checks.check_estimator(LoadNow(**SMALL))


def test_it_answers_from_the_first_value_on():
    assert LoadNow().forecast(2) == [0.0, 0.0]
    model = taught(LOAD[:191], step="15min")
    model.learn_one(None)
    assert model.forecaster is None
    assert model.forecast(20) == [LOAD.iloc[190]] * 20


@pytest.mark.parametrize("seen", [192, 480])
@pytest.mark.parametrize("time_key", [None, "time"])
def test_it_fits_on_two_days_and_then_learns_online(seen, time_key):
    expected = loadnow.Forecaster(**SMALL).fit(LOAD[:192])
    for time, y in LOAD[192:seen].items():
        expected.update(time, y)
    model = pickle.loads(pickle.dumps(taught(LOAD[:seen], step="15min", time_key=time_key)))
    assert model.forecast(12) == list(expected.predict().forecast)


def test_finer_readings_are_averaged():
    fine = simulate_load(2.5, step=60)
    model = taught(fine, step="15min", time_key="time")
    first_fit = 191 * 15 + 1
    expected = loadnow.Forecaster(step="15min", **SMALL).fit(fine[:first_fit])
    assert model.forecast(12) == list(expected.ingest(fine.index[first_fit:], fine[first_fit:]))


def test_a_step_that_is_too_short_for_the_times_is_named():
    with pytest.raises(loadnow.DataError, match="900 seconds apart"):
        taught(simulate_load(7, step=900), time_key="time")


def test_times_in_xs_pick_the_steps():
    model = taught(LOAD[:300], step="15min", time_key="time")
    far = model.forecast(20)
    assert model.forecast(3, [{"time": LOAD.index[row]} for row in (301, 305, 319)]) == [
        far[1],
        far[5],
        far[19],
    ]


def test_evaluate_scores_it_better_than_the_last_value():
    load = simulate_load(12, step=900).drop(LOAD.index[300:320])
    dataset = [({"time": time}, y) for time, y in load.items()]
    model = LoadNow("time", step="15min", **SMALL)
    errors = evaluate.evaluate(dataset, model, metrics.MAE(), horizon=4).get()
    # `evaluate` forecasts before it learns the present value, so its steps are 2 to 5 ahead.
    assert np.all(errors < 0.7 * np.array([load.diff(ahead).abs().mean() for ahead in range(2, 6)]))


def test_bad_input_is_named_and_changes_nothing():
    model = taught(LOAD[:200], step="15min", time_key="time")
    before = pickle.dumps(model)
    for y, x, cause in [
        (1.0, {}, "lack the time"),
        (1.0, {"time": "noon"}, "ISO 8601"),
        ("high", {"time": LOAD.index[200]}, "must be numbers"),
    ]:
        with pytest.raises(loadnow.DataError, match=cause):
            model.learn_one(y, x)
    assert pickle.dumps(model) == before
    with pytest.raises(ValueError, match="location needs the times"):
        LoadNow(location=(0, 0))
