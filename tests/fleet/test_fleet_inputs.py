"""What else a series is told: its neighbours' errors, and other inputs."""

import copy

import loadnow
import numpy as np
import pandas as pd
import pytest
from feeders import START, feeders, own, rows
from loadnow._models.fleet import live_fleet

OPTIONS = {"networks": 0, "horizon": 3, "leads": {"pump": "1h"}}
NAMES = ("north", "east")
TABLE = feeders(NAMES, days=3.25, step=900)
TIMES = pd.DatetimeIndex(TABLE.ds.unique())
PUMPS = {
    name: pd.DataFrame({"pump": np.random.default_rng(i).integers(2, size=len(TIMES))}, TIMES)
    for i, name in enumerate(NAMES)
}
TABLE["y"] += 1000 * np.column_stack(list(PUMPS.values())).ravel()
PAST, FUTURE = TABLE[TABLE.ds < START], TABLE[TABLE.ds >= START]
BY_SERIES = pd.concat(PUMPS, names=["unique_id", "ds"]).reset_index()


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("ds"),
        lambda frame: frame.set_index(["unique_id", "ds"]),
        lambda frame: frame.assign(ds=frame.ds.map(pd.Timestamp.timestamp)),
        lambda frame: frame.assign(ds=frame.ds.dt.tz_localize(None).astype(str))[::-1],
    ],
)
def test_inputs_by_series_reach_each_as_they_would_its_own_forecaster(form):
    fleet = loadnow.Fleet(**OPTIONS).fit(PAST, exog=form(BY_SERIES[BY_SERIES.ds < START]))
    before = fleet.predict().forecast
    informed = fleet.inform(form(BY_SERIES[BY_SERIES.ds >= START]))
    assert (informed.ravel() != before).any()
    for name, forecast in zip(NAMES, informed, strict=True):
        known = PUMPS[name].index < START
        model = loadnow.Forecaster(**OPTIONS).fit(own(PAST, name), exog=PUMPS[name][known])
        np.testing.assert_array_equal(forecast, model.inform(PUMPS[name][~known]))


def test_inputs_for_all_and_in_a_backtest():
    result = loadnow.backtest(loadnow.Fleet(**OPTIONS), TABLE, START, exog=PUMPS["north"]).forecasts
    for name in NAMES:
        lone = loadnow.backtest(loadnow.Forecaster(**OPTIONS), own(TABLE, name), START, exog=PUMPS["north"])
        np.testing.assert_array_equal(own(result, name).forecast, lone.forecasts.forecast)


def test_a_shared_network_takes_inputs_and_keeps_them():
    options = {"method": "shared", "horizon": 3}
    blind = loadnow.backtest(loadnow.Fleet(**options), TABLE, START).metrics.mae.mean()
    fleet = loadnow.Fleet(**options, leads={"pump": "1h"})
    assert loadnow.backtest(fleet, TABLE, START, exog=BY_SERIES).metrics.mae.mean() < 0.6 * blind
    fleet.fit(PAST, exog=BY_SERIES)
    np.testing.assert_array_equal(copy.deepcopy(fleet).update(FUTURE), fleet.update(FUTURE))


def test_an_input_or_a_series_that_is_not_known_is_named():
    north = BY_SERIES[BY_SERIES.unique_id == "north"]
    fleet = loadnow.Fleet(networks=0).fit(PAST, exog=north)
    with pytest.raises(loadnow.DataError, match="no series was fitted with the input 'fan'"):
        fleet.inform(PUMPS["north"].assign(fan=1))
    fleet.inform(PUMPS["north"])
    with pytest.warns(
        UserWarning, match="'south': the fleet has no such.*'east': it was fitted without the input 'pump'"
    ):
        fleet.inform(pd.concat([BY_SERIES, north.assign(unique_id="south")]))


@pytest.mark.parametrize("options", [{"networks": 0}, {"method": "shared"}])
def test_a_series_finds_the_one_that_leads_it_and_gains(options):
    rng, times = (
        np.random.default_rng(0),
        pd.date_range(end=START + pd.Timedelta("1D"), periods=12 * 96, freq="15min"),
    )
    walks = 1000 + rng.normal(size=(12, len(times) + 1)).cumsum(axis=1)
    walks[0, 1:] = walks[7, :-1] + 0.2 * rng.normal(size=len(times))
    table = pd.concat(rows(name, pd.Series(walk[1:], times)) for name, walk in enumerate(walks))
    errors = {}
    for neighbours in (False, True):
        fleet = loadnow.Fleet(**options, horizon=2, neighbours=neighbours)
        follower = own(loadnow.backtest(fleet, table, START).forecasts, 0).query("step == 1")
        errors[neighbours] = (follower.y - follower.forecast).abs().mean()
    assert errors[True] < 0.7 * errors[False]
    assert live_fleet(fleet.fit(table))._core.neighbours_of(0)[0] == 7
