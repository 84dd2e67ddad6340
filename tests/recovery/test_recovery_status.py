"""What a model says and does while a fault lasts, and what an operator can tell it."""

import loadnow
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from small_models import DAY, FITTED, METHODS, STEP, arrays, feed, fitted, future, mae, persistence_mae, small

AT = 130
HOUR = 12


def kinds(model):
    return [event.kind for event in model.events()]


def flags(model, times, values):
    return [(model.update(*reading), model.status.flag)[1] for reading in zip(times, values, strict=True)]


@pytest.mark.parametrize("factor", [1e-3, 1e3, -1, 10])
def test_a_new_unit_is_followed_after_nine_steps_and_the_old_one_at_once(factor):
    times, true = future(AT + 40)
    values = true.copy()
    values[AT:-1] *= factor
    model = fitted()
    assert flags(model, times[:-1], values[:-1])[AT:].index("ok") == 9
    assert model.status.scale == pytest.approx(factor)
    (event,) = [event for event in model.events() if event.kind == "rescaled"]
    assert (event.raw, event.repaired) == (1, pytest.approx(factor))
    forecast, low, high = model.predict(90).iloc[0]
    assert low < forecast < high
    assert forecast == pytest.approx(factor * true[-1], rel=0.01)

    model.update(times[-1], values[-1])
    assert (model.status.flag, model.status.scale, kinds(model)) == ("ok", 1, ["rescaled"])


def test_noise_is_met_with_persistence_and_status_says_so():
    times, values = future(AT + 48)
    values[AT : AT + 36] = np.random.default_rng(0).uniform(0, 50_000, 36)
    model = fitted()
    forecasts = feed(model, times[: AT + 36], values[: AT + 36])
    assert (model.status.flag, model.status.fallback) == ("fallback", True)
    assert_array_equal(forecasts[-1], values[AT + 35])
    assert kinds(model).count("fallback") == 1
    feed(model, times[AT + 36 :], values[AT + 36 :])
    assert (model.status.flag, model.status.fallback, kinds(model)) == ("ok", False, ["resumed"])


def test_the_watchdog_takes_over_from_a_model_that_fails_and_hands_back():
    times, values = future(2 * DAY)
    values[:AT] = values[0] + np.random.default_rng(0).normal(0, 1, AT)  # the morning's ramp never comes
    model = fitted(filter_spikes=False)
    seen = flags(model, times, values)
    assert (set(seen[:AT]), set(seen[AT + 3 * HOUR :])) == ({"ok", "fallback"}, {"ok"})
    assert kinds(model) == ["fallback", "resumed"]


def test_a_dead_meter_is_believed_after_a_day_and_its_return_at_once():
    times, true = future(2 * DAY)
    values = true.copy()
    values[10:-12] = np.random.default_rng(0).normal(0, 15, len(values) - 22)
    model = fitted()
    seen = flags(model, times[:-12], values[:-12])
    assert seen[10:] == ["zero"] * DAY + ["ok"] * (DAY - 22)
    assert np.abs(model.predict()["forecast"]).max() < 100
    assert set(flags(model, times[-12:], values[-12:])) == {"ok"}


@pytest.mark.parametrize("method", METHODS)
def test_a_block_of_load_that_comes_back_is_not_held_again(method):
    times, values = future(3 * DAY)
    for start in (200, DAY + 230, 2 * DAY + 190):
        values[start : start + 40] += 70_000
    model = fitted(method)
    forecasts = feed(model, times, values)
    assert kinds(model).count("spike") == 9
    assert mae(forecasts[DAY:], values[DAY:]) < persistence_mae(values[DAY:])


@pytest.mark.parametrize("held", [1, 5])
@pytest.mark.parametrize(("factor", "block"), [(1, 400), (1, 5000), (0, 0), (1e3, 0), (1e-3, 0)])
def test_accept_moves_the_forecast_at_once_and_for_good(factor, block, held):
    times, values = future(AT + 36)
    values[AT:] = factor * values[AT:] + block
    model = fitted()
    assert flags(model, times[: AT + held], values[: AT + held])[-1] != "ok"
    model.accept()
    status = model.status
    assert (status.flag, status.stale_steps, status.value) == ("ok", 0, values[AT + held - 1])
    assert kinds(model)[-1] == "accepted"
    assert_allclose(model.predict()["forecast"].iloc[0], values[AT + held], 0.01)
    assert set(flags(model, times[AT + held : -1], values[AT + held : -1])) == {"ok"}
    assert_allclose(model.predict()["forecast"].iloc[0], values[-1], 0.01)


def test_accept_does_nothing_when_nothing_is_held():
    times, values = future(6)
    model, twin = fitted(), fitted()
    model.accept()
    assert_array_equal(feed(model, times, values), feed(twin, times, values))
    assert model.events() == []


@pytest.mark.parametrize("count", [1, 2, 30])
@pytest.mark.parametrize("hours", [5, 24 * 30, 24 * 3650, -24, -24 * 3650])
def test_the_clock_is_followed_back_and_status_tells_of_each_dropped_reading(hours, count):
    times, values = future(count + 3 * HOUR)
    stamps = times.copy()
    stamps[:count] += 3600 * hours
    model = fitted()
    for time, value in zip(stamps, values, strict=True):
        model.update(time, value)
        status = model.status
        dropped = status.origin.timestamp() != time
        assert (status.flag in ("late", "ahead"), status.dropped_readings > 0) == (dropped, dropped)
    assert (status.origin.timestamp(), status.flag) == (times[-1], "ok")


@pytest.mark.parametrize("hours", [-24, -24 * 30, -24 * 3650])
def test_a_clock_that_stays_back_is_followed_within_two_hours(hours):
    times, values = future(2 * HOUR + 1)
    model = fitted()
    feed(model, times + 3600 * hours, 1.05 * values)
    assert model.status.origin.timestamp() == times[-1] + 3600 * hours
    (moved,) = [event for event in model.events() if event.kind == "clock-moved"]
    assert moved.repaired == 3600 * hours


@pytest.mark.parametrize("decimals", [0, 12])
def test_readings_that_are_sent_again_never_move_the_clock(decimals):
    times, values = arrays(7)
    model = fitted()
    before = model.predict(80)
    feed(model, times[:FITTED], values[:FITTED].round(decimals))
    assert set(kinds(model)) == {"late"}
    assert model.predict(80).equals(before)


def test_a_repeat_of_more_than_the_history_holds_is_known_too():
    times, values = arrays(60, 3600)
    model = small(horizon=2).fit(times, values)
    model.ingest(times, values)
    assert (set(kinds(model)), model.status.origin.timestamp()) == ({"late"}, times[-1])


@pytest.mark.parametrize("dead", [0, 7, 2**32], ids=["zeros", "a constant", "an error code"])
def test_a_fit_starts_where_the_meter_began_to_work(dead):
    times, values = arrays(5)
    padded = small().fit(times, np.where(times < times[0] + 2 * DAY * STEP, dead, values))
    assert padded.predict(80).equals(small().fit(times[2 * DAY :], values[2 * DAY :]).predict(80))


def test_a_plant_that_is_switched_every_day_is_followed_at_an_odd_hour_too():
    rng = np.random.default_rng(0)
    slot = np.arange(96)
    days = [(slot >= rng.integers(24, 27)) & (slot < rng.integers(80, 83)) for _ in range(30)]
    load = 330 + 150 * np.concatenate([*days, (slot >= 24) & (slot < 50)]) + rng.normal(0, 2, 31 * 96)
    times = 1_704_067_200 + 900.0 * np.arange(len(load))
    odd = 30 * 96 + 50
    model = loadnow.Forecaster(horizon=4).fit(times[:odd], load[:odd])
    for at in range(odd, odd + 12):
        model.update(times[at], load[at])
        assert model.status.value == load[at]
    model.update(times[odd + 12], 900)
    assert model.status.flag == "spike"


@pytest.mark.parametrize("width", [11, 20])
def test_the_end_of_what_passed_for_a_shift_is_followed_at_once(width):
    times, values = future(AT + 40)
    values[AT : AT + width] *= 1.07
    assert flags(fitted(), times, values)[AT:] == ["spike"] * 9 + ["ok"] * 31


@pytest.mark.parametrize("factor", [1.07, 1.15, 1.25])
def test_a_spike_that_a_gap_draws_out_is_over_when_the_load_returns(factor):
    times, values = future(AT + 20)
    values[AT : AT + 12] *= factor
    values[AT + 6 : AT + 11] = np.nan
    assert flags(fitted(), times, values)[AT + 11 :] == ["ok"] * 9
