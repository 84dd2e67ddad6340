"""Series with a clock, a calendar, a meter or limits of their own."""

import copy
from dataclasses import asdict

import loadnow
import numpy as np
import pandas as pd
import pytest
from feeders import SMALL, START, STEP, alone, feeders, own
from loadnow._data.days_off import country

COMMON = {"tz": "Europe/London", "holidays": "GB"}
LIMIT = round(own(feeders(), "west").y.max())
OWN = {
    "east": {"tz": "Asia/Tokyo", "location": (35.7, 139.7), "holidays": ["2024-01-03"]},
    "west": {"readings": "counter", "limits": (0, LIMIT)},
}
TABLE = feeders()
TABLE.loc[TABLE.unique_id == "west", "y"] = TABLE.y[TABLE.unique_id == "west"].cumsum() / 12
PAST, FUTURE = TABLE[TABLE.ds < START], TABLE[TABLE.ds >= START]


def on_own_clocks(table):
    local = table.ds.dt.tz_convert("Europe/London").dt.tz_localize(None)
    return table.assign(ds=local.mask(table.unique_id == "east", local + pd.Timedelta("9h")))


def assert_same(fleet, models):
    predicted = fleet.predict(80)
    for name, model in models.items():
        rows, expected = own(predicted, name), model.predict(80)
        np.testing.assert_array_equal(rows[expected.columns], expected)
        assert list(rows.ds) == list(expected.index)
        assert repr(fleet[name]) == repr(model)
        assert asdict(fleet[name].status) == asdict(model.status)


@pytest.mark.parametrize("where", ["constructor", "add"])
def test_each_gets_what_its_own_forecaster_would(where):
    fleet = loadnow.Fleet(**SMALL, **COMMON, per_series=OWN if where == "constructor" else None)
    fleet = copy.deepcopy(fleet).fit(own(PAST, "north"))
    fleet.add(on_own_clocks(PAST[PAST.unique_id != "north"]), per_series=OWN if where == "add" else None)
    models = {name: alone(PAST, name, **COMMON | OWN.get(name, {})) for name in fleet}
    fleet = copy.deepcopy(fleet)
    fleet.update(on_own_clocks(FUTURE))
    for name, time, y in FUTURE.itertuples(index=False):
        models[name].update(time, y)
    assert_same(fleet, models)
    assert own(fleet.predict(80), "west")["hi-80"].max() <= LIMIT


def test_one_wall_clock_time_is_read_on_each_series_clock():
    fleet = loadnow.Fleet(**SMALL, **COMMON, per_series=OWN).fit(PAST)
    fleet.advance("2024-01-04 09:00")
    assert list(fleet.status.origin) == [START + pd.Timedelta("9h"), START, START + pd.Timedelta("9h")]


def test_a_backtest_keeps_them():
    result = loadnow.backtest(loadnow.Fleet(**SMALL, **COMMON, per_series=OWN), TABLE, START, level=80)
    for name, options in OWN.items():
        model = loadnow.Forecaster(**SMALL, **COMMON | options)
        lone = loadnow.backtest(model, own(TABLE, name), START, level=80).forecasts
        np.testing.assert_array_equal(own(result.forecasts, name)[lone.columns[2:]], lone[lone.columns[2:]])
    assert str(result.forecasts.ds.dt.tz) == "Europe/London"


def test_under_a_shared_network():
    fleet = loadnow.Fleet(method="shared", **COMMON, per_series=OWN).fit(on_own_clocks(PAST))
    assert set(fleet.status.origin) == {START - STEP}
    assert "tz='Asia/Tokyo'" in repr(fleet["east"])
    assert 2000 < own(fleet.predict(80), "west")["hi-80"].max() <= LIMIT


def test_a_refit_that_fails_keeps_the_old_options():
    fleet = loadnow.Fleet(**SMALL).fit(PAST[PAST.unique_id != "west"])
    with pytest.warns(UserWarning, match="'east'"):
        fleet.add(pd.concat([own(PAST, "north"), own(PAST, "east")[:9]]), per_series=OWN)
    fleet.advance("2024-01-04 00:00")
    assert set(fleet.status.origin) == {START}


@pytest.mark.parametrize(
    ("per_series", "cause"),
    [
        ({"east": {"horizon": 3}}, "must give 'east' a dict with any of tz,"),
        ({"east": "Asia/Tokyo"}, "must give 'east' a dict"),
        ({"east": {"tz": "Asia/Nowhere"}}, "of 'east': .*Asia/Nowhere"),
        (["east"], "must be a dict"),
    ],
)
def test_a_mistake_is_named_with_its_series(per_series, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        loadnow.Fleet(per_series=per_series)


def test_renewing_changes_the_calendar_of_those_that_follow_the_fleet():
    fleet = loadnow.Fleet(**SMALL, **COMMON, per_series=OWN).fit(PAST)
    models = {name: alone(PAST, name, **COMMON | OWN.get(name, {})) for name in fleet}
    with pytest.raises(ValueError, match="XX"):
        fleet.renew_calendar(tz="Europe/Paris", holidays="XX")
    unchanged, changes = copy.deepcopy(fleet), {"tz": "Europe/Paris", "holidays": ["2024-01-04"]}
    fleet = copy.deepcopy(fleet.renew_calendar(**changes))
    for name, model in models.items():
        model.renew_calendar(**{} if name == "east" else changes)
    differs = (fleet.update(FUTURE) != unchanged.update(FUTURE)).any(axis=1)
    for name, time, y in FUTURE.itertuples(index=False):
        models[name].update(time, y)
    assert_same(fleet, models)
    assert list(differs[:2]) == [True, False]
    assert str(fleet.predict().ds.dt.tz) == "Europe/Paris"


def test_a_register_taken_for_a_load_is_named():
    with pytest.warns(UserWarning, match="^'west': the load only ever rises.*counter"):
        loadnow.Fleet(**SMALL).fit(PAST)


def test_running_past_a_countrys_holidays_warns_once():
    new_year = pd.Timestamp(country("LK", 2024).last_year + 1, 1, 1)
    table = feeders(["north"], days=3, step=3600, start=str(new_year - pd.Timedelta("4D")))
    fleet = loadnow.Fleet(**SMALL, holidays="LK").fit(table)
    with pytest.warns(UserWarning, match="holidays of LK are known only") as caught:  # noqa: PT031
        fleet.update(new_year + pd.Timedelta("1D"), [12e3])
        fleet.update(new_year + pd.Timedelta("2D"), [12e3])
    assert len(caught) == 1
