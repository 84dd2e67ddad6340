"""However large or long a fault, a model is itself again within hours."""

import copy
from functools import cache

import loadnow
import numpy as np
import pytest
from long_faults import DAY, FAULTS, LASTING, Feed, draw, record_twin, recovery
from small_models import METHODS, arrays, small

FITTED_DAYS = 14
LONGEST_FAULT = 1.5 * DAY


def as_raw_readings(model, time, value):
    """Of 15-minute steps."""
    return model.ingest(time - np.array([600.0, 300, 0]), np.full(3, value))


def new_model(method, step):
    return small(method, horizon=max(3600 // step, 2))


@cache
def simulated(step):
    times, load = arrays(FITTED_DAYS + 6, step)
    return times, load, FITTED_DAYS * DAY // step


@cache
def setting(method, step):
    """A fitted model, the times and the load that follow, and its record on those."""
    times, load, fitted = simulated(step)
    model = new_model(method, step).fit(times[:fitted], load[:fitted])
    return model, times[fitted:], load[fitted:], record_twin(model, times[fitted:], load[fitted:])


def random_fault(kind, times, load, seed):
    rng = np.random.default_rng([list(FAULTS).index(kind), seed])
    return draw(kind, times, load, np.exp(rng.uniform(np.log(3600), np.log(LONGEST_FAULT))), rng)


@pytest.mark.parametrize(("method", "step"), [("auto", 300), ("auto", 3600), ("wnn", 900)])
@pytest.mark.parametrize("kind", FAULTS)
def test_a_live_model_recovers(kind, method, step):
    model, times, load, twin = setting(method, step)
    result = recovery(
        model, random_fault(kind, times, load, step + len(method)), twin, 1 if step == 300 else 3
    )
    assert result.holds, result


@pytest.mark.parametrize("kind", FAULTS)
def test_a_model_recovers_on_raw_readings(kind):
    model, times, load, twin = setting("auto", 900)
    result = recovery(model, random_fault(kind, times, load, 1), twin, take=as_raw_readings)
    assert result.holds, result


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", [kind for kind in FAULTS if "clock" not in kind])
def test_a_fault_in_the_history_does_not_spoil_the_fit(kind, method):
    times, load, fitted = simulated(900)
    first = np.random.default_rng(len(kind)).integers(2 * 96, fitted - 4 * 96)
    feed = random_fault(kind, times[first:], load[first:], 2)
    model = new_model(method, 900).fit(times[:fitted], np.r_[load[:first], feed.values][:fitted])
    truth = feed.truth[fitted - first :]
    after = Feed(times[fitted:], truth, truth, 0, feed.scale, kind in LASTING)
    result = recovery(model, after, setting(method, 900)[3], 3)
    assert result.holds, result


@pytest.mark.parametrize("kind", FAULTS)
def test_a_model_that_is_saved_in_the_midst_of_a_fault_goes_on_exactly(kind):
    model, times, load, _ = setting("auto", 3600)
    feed = random_fault(kind, times, load, 3)
    model, restarted = copy.deepcopy(model), copy.deepcopy(model)
    for at in range(feed.end + 24):
        if at % 5 == 0:
            restarted = copy.deepcopy(restarted)
        forecasts = [each.update(feed.times[at], feed.values[at]) for each in (model, restarted)]
        np.testing.assert_array_equal(*forecasts)
    assert model.status == restarted.status


def test_the_bounds_fail_without_the_filter():
    times, load, fitted = simulated(900)
    model = small(horizon=4, filter_spikes=False).fit(times[:fitted], load[:fitted])
    times, load = times[fitted:], load[fitted:]
    truth = np.r_[load[:20], 1e6 * load[20:]]
    result = recovery(model, Feed(times, truth, truth, 20, 1e6, True), record_twin(model, times, load), 1)
    assert not result.holds


def test_a_fleet_goes_through_every_fault_as_a_lone_model_does():
    model, times, load, _ = setting("auto", 3600)
    past_times, past_load, fitted = simulated(3600)
    feeds = {kind: random_fault(kind, times, load, 4) for kind in FAULTS}
    history = {"ds": np.tile(past_times[:fitted], len(feeds)), "y": np.tile(past_load[:fitted], len(feeds))}
    fleet = loadnow.Fleet(networks=1, hidden=[16], horizon=2, threads=1)
    fleet.fit({"unique_id": np.repeat(list(feeds), fitted), **history})
    alone = {kind: copy.deepcopy(model) for kind in feeds}
    for at in range(min(len(feed.times) for feed in feeds.values())):
        stamps, values = zip(*((feed.times[at], feed.values[at]) for feed in feeds.values()), strict=True)
        together = fleet.update({"unique_id": list(feeds), "ds": stamps, "y": values})
        each = [alone[kind].update(feed.times[at], feed.values[at]) for kind, feed in feeds.items()]
        np.testing.assert_array_equal(together, each)
