"""How a fleet drives one network for all its series."""

import copy

import loadnow
import numpy as np
import pandas as pd
import pytest
from feeders import START, feeders, own
from loadnow._models.fleet import live_fleet

HOUR = pd.Timedelta("1h")
OPTIONS = {"method": "shared", "horizon": 3}
TABLE = feeders(range(30), days=3.5, step=3600)  # more than one block of series
PAST, FUTURE = TABLE[TABLE.ds < START], TABLE[TABLE.ds >= START]


@pytest.fixture(scope="module")
def _shared():
    return loadnow.Fleet(**OPTIONS, threads=1).fit(PAST)


@pytest.fixture
def fleet(_shared):
    return copy.deepcopy(_shared)


def weights(fleet):
    return live_fleet(fleet)._core.weights()


def assert_alike(fleet, other):
    pd.testing.assert_frame_equal(fleet.predict(80), other.predict(80), check_exact=True)


def test_neither_threads_nor_batches_nor_a_restart_change_a_result(fleet):
    other = loadnow.Fleet(**OPTIONS, threads=3).fit(PAST[PAST.unique_id // 10 == ten] for ten in range(3))
    before = weights(fleet)
    other.update(FUTURE.sample(frac=1, random_state=0))
    for _, tick in FUTURE.groupby("ds"):
        fleet = copy.deepcopy(fleet)
        fleet.update(tick)
    assert_alike(fleet, other)
    assert not np.array_equal(weights(fleet), before)


@pytest.mark.parametrize("method", ["shared", "auto"])
def test_later_batches_carry_a_series_on(method):
    past, future = (table[table.unique_id < 3] for table in (PAST, FUTURE))
    whole = loadnow.Fleet(method=method, horizon=3).fit(past)
    whole.update(future)
    assert_alike(loadnow.Fleet(method=method, horizon=3).fit([past, future]), whole)


def test_a_backtest_is_the_live_run(fleet):
    result = loadnow.backtest(fleet, TABLE, START).forecasts
    for time, tick in FUTURE.groupby("ds"):
        np.testing.assert_array_equal(fleet.update(tick).ravel(), result.forecast[result.origin == time])


def test_rows_and_an_advance_make_one_tick(fleet):
    other, loads = copy.deepcopy(fleet), FUTURE.y[:30].to_numpy().copy()
    times = np.full(30, START.timestamp())
    live_fleet(fleet).feed(np.arange(20), times[:20], loads[:20], False, until=times)
    loads[20:] = np.nan
    other.update(START, loads)
    assert_alike(fleet, other)


def test_adding_trains_nothing_and_takes_any_history(fleet):
    before, known = weights(fleet), own(PAST, 0)
    fleet.add(pd.concat([known[-count:].assign(unique_id=f"{count} rows") for count in (1, 5, 40)]))
    np.testing.assert_array_equal(weights(fleet), before)
    assert set(fleet.status.origin) == {START - HOUR}
    added = fleet.predict(80)[-9:]
    assert set(added.ds) == {START, START + HOUR, START + 2 * HOUR}
    np.testing.assert_allclose(added.forecast, known.y.iloc[-1], rtol=0.5)


def test_a_series_with_no_history_forecasts_from_its_first_reading(fleet):
    fleet = copy.deepcopy(fleet.add(["new", "newer"]))
    assert np.isnan(fleet.advance(START)[-2:]).all()
    assert own(fleet.predict(80), "new").drop(columns="unique_id").isna().all(axis=None)
    assert fleet.status.origin.isna().sum() == 2
    fleet.update(START + HOUR, {"new": 500.0})
    new = own(fleet.predict(80), "new")
    assert np.isfinite(new[["lo-80", "hi-80"]]).all(axis=None)
    np.testing.assert_allclose(new.forecast, 500, rtol=0.2)
    assert new.ds[0] == START + 2 * HOUR


def test_names_alone_need_a_fitted_shared_network():
    with pytest.raises(loadnow.DataError, match="no series could be used"):
        loadnow.Fleet(**OPTIONS).add(["new"])
    with pytest.raises(loadnow.DataError, match="'new': the load is empty"):
        loadnow.Fleet().add(["new"])


def test_one_series_saves_with_a_copy_of_the_network(fleet, tmp_path):
    fleet[3].save(tmp_path / "one")
    lone = loadnow.load(tmp_path / "one")
    np.testing.assert_array_equal(lone.update(START, 3000.0), fleet[3].update(START, 3000.0))
    assert fleet.status.origin[3] == START


def test_the_file_holds_the_network_and_the_calendar_once(fleet, tmp_path):
    def size(**options):
        loadnow.Fleet(**OPTIONS, **options).fit(PAST).save(tmp_path / "fleet")
        return (tmp_path / "fleet").stat().st_size

    assert size(tz="Europe/London", holidays="GB") - size() < 30_000
    assert size() < 30 * 20_000 + 5 * weights(fleet).nbytes
