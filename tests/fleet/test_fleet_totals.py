"""The forecasts of parts add up to those of their totals."""

import copy

import loadnow
import numpy as np
import pandas as pd
import pytest
from feeders import START, feeders, own

HOUR = pd.Timedelta("1h")
QUICK = {"auto": {"networks": 0, "horizon": 3}, "shared": {"method": "shared", "horizon": 3}}
TOTALS = {"state": ["coast", "west"], "coast": ["north", "east"]}
TABLE = feeders(days=4.5, step=3600)
PAST, FUTURE = TABLE[TABLE.ds < START], TABLE[TABLE.ds >= START]
TICKS = [tick for _, tick in FUTURE.groupby("ds")]


@pytest.fixture(scope="module", params=QUICK)
def _nested(request):
    return loadnow.Fleet(**QUICK[request.param], totals=TOTALS, neighbours=True, threads=1).fit(PAST)


@pytest.fixture
def fleet(_nested):
    return copy.deepcopy(_nested)


def assert_adds_up(fleet, totals=TOTALS):
    by_name = fleet.predict().pivot(index="ds", columns="unique_id", values="forecast")
    assert by_name.notna().all(axis=None)
    for total, parts in totals.items():
        np.testing.assert_allclose(by_name[total], by_name[parts].sum(axis=1), rtol=1e-12)


def with_total(table, name, losses=0.0):
    total = table.groupby("ds", as_index=False).y.sum()
    return pd.concat([table, total.assign(unique_id=name, y=total.y + losses)])


def test_nested_totals_add_up_at_every_origin(fleet):
    assert fleet.names == ("north", "east", "west", "coast", "state")
    assert_adds_up(fleet)
    for tick in TICKS:
        fleet.update(tick)
        assert_adds_up(fleet)
        assert fleet["state"].status.value == pytest.approx(fleet.status.value[:3].sum())


def test_neither_threads_nor_a_restart_change_a_result(fleet):
    options = QUICK["shared" if "shared" in repr(fleet) else "auto"]
    other = loadnow.Fleet(**options, totals=TOTALS, neighbours=True, threads=3)
    other.fit(own(PAST, name) for name in ("north", "east", "west")).update(FUTURE)
    for tick in TICKS:
        fleet = copy.deepcopy(fleet)
        fleet.update(tick)
    pd.testing.assert_frame_equal(fleet.predict(50), other.predict(50), check_exact=True)


def test_a_backtest_is_the_live_run_and_scores_a_total_on_the_sum(fleet):
    result = loadnow.backtest(fleet, TABLE, START).forecasts
    for tick in TICKS:
        np.testing.assert_array_equal(
            fleet.update(tick).ravel(), result.forecast[result.origin == tick.ds.max()]
        )
    state = own(result, "state").dropna()
    np.testing.assert_allclose(state.y, TABLE.groupby("ds").y.sum()[state.ds])


def test_a_total_waits_for_a_late_part(fleet):
    fleet.update(TICKS[0][:2])
    assert list(fleet.status.origin[["coast", "state"]]) == [START, START - HOUR]
    fleet.update(TICKS[0][2:])
    assert_adds_up(fleet)


def test_a_silent_parts_forecast_stands_in(fleet):
    for tick in TICKS[:4]:
        fleet.update(tick[tick.unique_id != "east"])
    assert fleet["coast"].status.origin == fleet["north"].status.origin
    assert fleet["coast"].status.value == pytest.approx(TICKS[3].y[:2].sum(), rel=0.2)
    fleet.advance(TICKS[3].ds.max())
    assert_adds_up(fleet)


def test_a_removed_part_is_left_out_until_it_is_added_again(fleet):
    fleet.remove("east")
    assert_adds_up(fleet, TOTALS | {"coast": ["north"]})
    assert_adds_up(fleet.add(own(PAST, "east")))


def test_totals_can_be_stated_anew(fleet):
    totals = {"coast": ["north", "east"], "inland": ["west", "south"]}
    fleet.remove("state").add(own(PAST, "north").assign(unique_id="south"), totals=totals)
    fleet = copy.deepcopy(fleet)
    fleet.update(pd.concat([TICKS[0], TICKS[0][:1].assign(unique_id="south")]))
    assert_adds_up(fleet, totals)
    assert_adds_up(fleet.add([], totals={"all": ["north", "west"]}), {"all": ["north", "west"]})


def test_a_sum_takes_no_readings(fleet):
    with pytest.warns(UserWarning, match="'state': it is the sum of its parts"):
        fleet.update(with_total(TICKS[0], "state"))
    assert_adds_up(fleet)


@pytest.mark.parametrize("losses", [0, 2000])
def test_a_measured_total_keeps_its_losses(losses):
    fleet = loadnow.Fleet(**QUICK["auto"], filter_spikes=False, totals={"state": ["north", "east", "west"]})
    forecasts = fleet.fit(with_total(PAST, "state", losses)).update(with_total(FUTURE, "state", losses))
    np.testing.assert_allclose(forecasts[3] - forecasts[:3].sum(axis=0), losses, atol=1e-6)


def test_the_limits_of_each_series_are_not_those_of_their_sum():
    fleet = loadnow.Fleet(**QUICK["auto"], limits=(0, 1.05 * TABLE.y.max()), totals=TOTALS).fit(PAST)
    fleet.update(FUTURE)
    assert_adds_up(fleet)
    assert fleet["state"].status.flag == "ok"


@pytest.mark.parametrize(
    ("totals", "cause"),
    [
        ({"a": ["b"], "b": ["north", "a"]}, "circle"),
        ({"a": ["north", "b"], "b": ["north"]}, "count 'north' twice"),
        ({"a": []}, "no parts"),
        ({"a": ["north", "nrth"]}, "names 'nrth', but there is no such series"),
        ({"a": ["north", "fast"]}, "steps differ"),
        ({"a": [1.5]}, "text or whole numbers"),
        (["north"], "must be a dict"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(totals, cause):
    fast = feeders(["fast"], days=3, step=1800)
    with pytest.raises(ValueError, match=cause):
        loadnow.Fleet(**QUICK["auto"], totals=totals).fit(pd.concat([PAST, fast]))
    fleet = loadnow.Fleet(**QUICK["auto"], totals=TOTALS).fit(PAST)
    before = fleet.predict(), repr(fleet)
    with pytest.raises(ValueError, match=cause):
        fleet.add(fast, totals=totals)
    pd.testing.assert_frame_equal(fleet.predict(), before[0])
    assert repr(fleet) == before[1]
