"""Spikes, zeros, shifts and frozen meters."""

import loadnow
import numpy as np
import pytest
from loadnow._data.simulate import simulate_load
from numpy.testing import assert_allclose
from small_models import (
    DAY,
    FITTED,
    METHODS,
    arrays,
    event_rows,
    feed,
    fitted,
    future,
    history,
    mae,
    raw_future,
    small,
)

AT = 130  # late morning


def test_clean_steps_are_taken_as_given():
    times, values = future()
    model = fitted()
    feed(model, times, values)
    assert model.events() == []
    status = model.status
    assert (status.flag, status.stale_steps, status.value, status.lost_events) == ("ok", 0, values[-1], 0)
    assert status.origin.timestamp() == status.newest_reading.timestamp() == times[-1]


@pytest.mark.parametrize("factor", [0.8, 1.2])
@pytest.mark.parametrize("width", range(1, 10))
def test_a_spike_is_held_back_from_its_first_step_and_repaired(width, factor):
    times, true = future(AT + 14)
    values, spike = true.copy(), slice(AT, AT + width)
    values[spike] *= factor
    model = fitted()
    feed(model, times[:AT], values[:AT])
    for count in range(width):
        assert_allclose(model.update(times[AT + count], values[AT + count])[0], true[AT + count + 1], 0.04)
        assert (model.status.flag, model.status.stale_steps) == ("spike", count + 1)
    feed(model, times[spike.stop :], values[spike.stop :])
    assert model.status.flag == "ok"
    assert event_rows(model) == [(time, "spike") for time in times[spike]]
    assert_allclose(history(model)[-len(true) :], true, 0.01)


@pytest.mark.parametrize(
    ("bad", "kind"),
    [
        (0.0, "zero"),
        (np.nan, "missing"),
        (np.inf, "missing"),
        (-np.inf, "missing"),
        (3.4e38, "missing"),
        (-9999.0, "spike"),
    ],
)
@pytest.mark.parametrize("method", METHODS)
def test_a_bad_value_is_replaced_and_reported(method, bad, kind):
    times, values = future(AT + 1)
    model = fitted(method)
    feed(model, times[:AT], values[:AT])
    assert_allclose(model.update(times[AT], bad), values[AT], 0.15)
    (event,) = model.events()
    np.testing.assert_equal((event.time.timestamp(), event.kind, event.raw), (times[AT], kind, bad))
    assert event.repaired == model.status.value == pytest.approx(values[AT], rel=0.02)
    assert model.status.flag == kind
    assert model.events() == []


@pytest.mark.parametrize("sentinel", [1e6, 2147483647, -9e29])
@pytest.mark.parametrize("method", METHODS)
def test_a_huge_sentinel_leaves_no_trace_in_the_days_after(method, sentinel):
    times, true = future(2 * DAY)
    values = true.copy()
    values[AT] = sentinel
    model = fitted(method)
    assert mae(feed(model, times, values), true) < 1.1 * mae(feed(fitted(method), times, true), true)
    assert event_rows(model) == [(times[AT], "spike")]


@pytest.mark.parametrize(
    "fault",
    [[np.nan] * 12 + [2147483647], [2147483647] * 12, [65535] * 30],
    ids=["after a gap", "for an hour", "for hours"],
)
def test_a_sentinel_is_never_taken_for_load(fault):
    times, values = future(AT + 48)
    values[AT : AT + len(fault)] = fault
    model = fitted()
    assert np.abs(feed(model, times, values)).max() < 30_000
    assert model.status.flag == "ok"


@pytest.mark.parametrize("age", [1, 5, 9])
def test_a_sentinel_during_a_shift_is_not_restored_with_it(age):
    times, values = future(AT + 36)
    values[AT:] += 2000
    values[AT + age] = 2147483647
    model = fitted()
    assert np.abs(feed(model, times, values)).max() < 30_000
    assert np.abs(history(model)).max() < 30_000
    assert model.status.value == values[-1]


@pytest.mark.parametrize("age", [1, 5, 9])
def test_a_spike_during_a_small_shift_is_held_back_and_not_restored_with_it(age):
    times, true = future(AT + 36)
    true[AT:] += 400
    values = true.copy()
    values[AT + age : AT + age + 6] *= 1.25
    model = fitted()
    assert_allclose(feed(model, times, values)[AT:-1, 0], true[AT + 1 :], 0.05)
    assert_allclose(history(model)[-36:], true[AT:], 0.02)


def test_a_long_drop_to_zero_is_never_taken_for_a_shift():
    times, values = future(AT + 30)
    values[AT:] = 0
    model = fitted()
    assert feed(model, times, values).min() > 9000
    assert (model.status.flag, model.status.stale_steps) == ("zero", 30)


def test_the_far_side_of_a_spike_rewrites_history():
    times, values = future(AT + 4)
    values[AT : AT + 3] *= 1.2
    values[-1] += 60
    model = fitted()
    feed(model, times[:-1], values[:-1])
    stand_ins = history(model)[-3:]
    model.update(times[-1], values[-1])
    repaired = history(model)[-4:-1]
    assert (repaired != stand_ins).all()
    assert_allclose(repaired, np.linspace(values[AT - 1], values[-1], 5)[1:-1], 0.003)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_is_learned_from_a_suspect_value(method):
    def influence(**options):
        forecasts = []
        for factor in (1.2, 1.5):
            times, values = future(AT + 60)
            values[AT : AT + 3] *= factor
            forecasts.append(feed(fitted(method, **options), times, values))
        return np.abs(forecasts[0] - forecasts[1]).max()

    assert influence() < 0.01
    assert influence(filter_spikes=False) > 1000


@pytest.mark.parametrize("options", [{}, {"max_spike_width": 3}], ids=str)
@pytest.mark.parametrize("method", METHODS)
def test_a_shift_is_followed_once_it_outlasts_the_widest_spike(method, options):
    width = options.get("max_spike_width", 9)
    times, values = future(AT + 72)
    values[AT:] += 2000
    model = fitted(method, **options)
    feed(model, times[: AT + width], values[: AT + width])
    assert model.status.flag == "spike"
    model.events()
    forecasts = feed(model, times[AT + width :], values[AT + width :])
    assert event_rows(model) == [(time, "shift") for time in times[AT : AT + width]]
    np.testing.assert_array_equal(history(model)[-72:], values[AT:])
    assert np.abs(forecasts[:-1, 0] - values[AT + width + 1 :]).mean() < 300


def test_a_given_threshold_replaces_the_learned_one():
    times, values = future(AT + 1)
    values[AT] += 2000
    for threshold, flag in [(1000, "spike"), (3000, "ok")]:
        model = fitted(spike_threshold=threshold)
        feed(model, times, values)
        assert model.status.flag == flag


@pytest.mark.parametrize("jitter", [0, 0.2])
def test_a_frozen_meter_is_noticed_and_its_recovery_too(jitter):
    times, true = future(AT + 30)
    values = true.copy()
    values[AT : AT + 12] = true[AT - 1] + np.random.default_rng(0).uniform(-jitter, jitter, 12)
    model = fitted()
    feed(model, times[: AT + 12], values[: AT + 12])
    assert model.status.flag == "frozen"
    assert event_rows(model) == [(time, "frozen") for time in times[AT : AT + 12]]
    feed(model, times[AT + 12 :], values[AT + 12 :])
    assert model.status.flag == "ok"
    assert_allclose(history(model)[-30:], true[AT:], 0.01)


@pytest.mark.parametrize(("width", "jitter"), [(1, 0), (2, 0), (8, 0), (8, 0.2)])
def test_a_freeze_on_a_steep_ramp_is_a_freeze_and_its_end_is_no_spike(width, jitter):
    times, true = future()
    at = np.abs(np.diff(true[: DAY - 20])).argmax()
    values = true[: at + width + 1].copy()
    values[at:-1] = true[at - 1] + np.random.default_rng(0).uniform(-jitter, jitter, width)
    model = fitted()
    feed(model, times[: len(values)], values)
    assert (model.status.flag, model.status.value) == ("ok", values[-1])
    assert dict(event_rows(model)) == dict.fromkeys(times[at : at + width], "frozen")


@pytest.mark.parametrize("jitter", [0, 0.2])
def test_a_load_that_is_flat_every_night_is_not_frozen(jitter):
    times, values = arrays(5)
    values = np.maximum(values, 13_000) + np.random.default_rng(0).uniform(-jitter, jitter, len(values))
    model = small().fit(times[:FITTED], values[:FITTED])
    feed(model, times[FITTED:], values[FITTED:])
    assert "frozen" not in {event.kind for event in model.events()}


@pytest.mark.parametrize("width", [1, 3])
def test_a_spike_in_raw_readings_is_reported_by_the_next_good_one(width):
    times, values = raw_future(3)
    true, spike = values.copy(), slice(160, 160 + width)
    values[spike] *= 1.3
    model = fitted()
    model.ingest(times[: spike.stop + 1], values[: spike.stop + 1])
    events = model.events()
    assert [(event.time.timestamp(), event.kind, event.raw) for event in events] == [
        (time, "reading-spike", value) for time, value in zip(times[spike], values[spike], strict=True)
    ]
    assert_allclose([event.repaired for event in events], true[spike], atol=20)
    model.ingest(times[spike.stop + 1 :], values[spike.stop + 1 :])
    assert model.status.value == pytest.approx(true[150:].mean(), abs=1)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 0, 2147483647])
def test_a_bad_raw_reading_stays_out_of_the_mean(bad):
    times, values = raw_future(2)
    mean = values[75:].mean()
    values[100] = bad
    model = fitted()
    model.ingest(times, values)
    assert event_rows(model) == [(times[100], "reading-spike" if np.isfinite(bad) else "invalid")]
    assert (model.status.flag, model.status.value) == ("ok", pytest.approx(mean, abs=1))


def test_clean_gives_the_history_that_a_model_learns_from():
    load = simulate_load(3)
    load.iloc[300:303] *= 1.2
    load.iloc[400] = 0
    table = loadnow.clean(load.drop(load.index[500]))
    flags = table["flag"].reset_index(drop=True)
    assert flags[flags != "ok"].to_dict() == dict.fromkeys([300, 301, 302], "spike") | {
        400: "zero",
        500: "missing",
    }
    np.testing.assert_array_equal(table["raw"], load.mask(load.index == load.index[500]))
    assert_allclose(history(small().fit(load.drop(load.index[500]))), table["clean"])
