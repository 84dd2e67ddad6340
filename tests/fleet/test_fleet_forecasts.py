"""Each series gets exactly what its own Forecaster would."""

import copy
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from time import sleep

import loadnow
import numpy as np
import pandas as pd
import pytest
from feeders import SMALL, START, STEP, alone, assert_same, feeders, own, rows
from loadnow._data.simulate import simulate_load
from loadnow._models.fleet import live_fleet

TABLE = feeders()
PAST, FUTURE = TABLE[TABLE.ds < START], TABLE[TABLE.ds >= START]


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_fit_and_every_tick_match_lone_forecasters(threads):
    options = {"tz": "Europe/London", "location": (51.5, 0), "holidays": "GB", "horizon": 5, "seed": 3}
    fleet = loadnow.Fleet(**SMALL, **options, threads=threads).fit(PAST)
    models = {name: alone(PAST, name, **options) for name in ("north", "east", "west")}
    assert_same(fleet, models)
    dirty = FUTURE.copy()
    dirty.iloc[[10, 31, 50], 2] = [0, np.nan, 1e6]
    for time, tick in dirty.groupby("ds"):
        expected = [models[name].update(time, y) for name, y in zip(tick.unique_id, tick.y, strict=True)]
        np.testing.assert_array_equal(fleet.update(tick), expected)
    assert_same(fleet, models)
    assert fleet["east"].events()[0].kind == models["east"].events()[0].kind


def test_the_papers_method():
    fleet = loadnow.Fleet(method="wnn", dedicated=False).fit(PAST[PAST.unique_id != "west"])
    lone = {name: loadnow.Forecaster(method="wnn", dedicated=False).fit(own(PAST, name)) for name in fleet}
    assert_same(fleet, lone)


@pytest.mark.parametrize(
    "arguments",
    [
        lambda tick: (tick.iloc[::-1],),
        lambda tick: (tick.to_dict("list"),),
        lambda tick: (tick.assign(ds=tick.ds.dt.tz_convert("Asia/Tokyo")),),
        lambda tick: (tick.assign(ds="2024-01-04 00:00", unique_id=tick.unique_id.astype("category")),),
        lambda tick: (START, tick.y.to_numpy()),
        lambda tick: (START.timestamp(), tick.y.tolist()),
        lambda tick: (START, tick.set_index("unique_id").y.iloc[::-1]),
        lambda tick: (START.to_datetime64(), dict(zip(tick.unique_id, tick.y, strict=True))),
    ],
)
def test_every_form_of_a_tick(fleet, models, arguments):
    tick = FUTURE[FUTURE.ds == START]
    expected = [model.update(START, y) for model, y in zip(models.values(), tick.y, strict=True)]
    np.testing.assert_array_equal(fleet.update(*arguments(tick)), expected)


@pytest.mark.parametrize(
    "missing", [[1e4, None, 5e3], [1e4, pd.NA, 5e3], np.ma.array([1e4, 1, 5e3], mask=[0, 1, 0])]
)
def test_a_missing_value_closes_the_step_with_a_stand_in(fleet, missing):
    fleet.update(START, missing)
    assert (fleet["east"].status.origin, fleet["east"].status.flag) == (START, "missing")


def test_catching_up_on_shuffled_rows(fleet, models):
    fleet.update(FUTURE.sample(frac=1, random_state=0))
    for name, time, y in FUTURE.itertuples(index=False):
        models[name].update(time, y)
    assert_same(fleet, models)


def test_a_series_that_is_not_mentioned_waits_for_advance(fleet, models):
    fleet.update(START, {"east": 6000.0})
    models["east"].update(START, 6000.0)
    assert_same(fleet, models)
    expected = [model.advance(START + STEP) for model in models.values()]
    np.testing.assert_array_equal(fleet.advance(START + STEP), expected)
    assert [fleet[name].status.stale_steps > 0 for name in fleet] == [True] * 3


def test_an_empty_tick_changes_nothing(fleet, models):
    assert fleet.update(FUTURE.iloc[:0]).shape == fleet.update(START, {}).shape == (3, 12)
    assert_same(fleet, models)


def test_each_series_keeps_its_own_step_and_raw_readings_are_ingested():
    loads = {"fast": simulate_load(3.1, step=20), "slow": simulate_load(4, step=900)}
    table = pd.concat([rows(name, load) for name, load in loads.items()])
    past, readings = table[table.ds < START], own(table[table.ds >= START], "fast")
    fleet = loadnow.Fleet(**SMALL).fit(past)
    models = {name: alone(past, name) for name in loads}
    fleet.ingest(readings)
    models["fast"].ingest(readings.ds, readings.y)
    assert_same(fleet, models)
    assert fleet["fast"].status.origin > START


@pytest.mark.parametrize("start", ["2024-10-31", "2024-03-07"])
@pytest.mark.parametrize("form", ["table", "ticks", "values"])
def test_wall_clock_stamps_across_a_clock_change(start, form):
    zone = "America/New_York"
    aware = feeders(days=3.4, start=start)
    naive = aware.assign(ds=aware.ds.dt.tz_convert(zone).dt.tz_localize(None))
    split = 3 * 3 * 288
    expected = loadnow.Fleet(zone, **SMALL).fit(aware[:split])
    fleet = copy.deepcopy(expected)
    expected.update(aware[split:])
    if form == "table":
        fleet.update(naive[split:])
    else:
        for tick in (naive[first : first + 3] for first in range(split, len(naive), 3)):
            fleet.update(tick) if form == "ticks" else fleet.update(tick.ds.iloc[0], tick.y.to_numpy())
    pd.testing.assert_frame_equal(fleet.predict(), expected.predict(), check_exact=True)


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
def test_other_libraries_tables(library):
    module = pytest.importorskip(library)
    pytest.importorskip("pyarrow")
    convert = module.from_pandas if library == "polars" else module.table
    local = TABLE.assign(ds=TABLE.ds.dt.tz_convert("Europe/Oslo"))
    past, future = local[local.ds < START], local[local.ds >= START]
    fleet, expected = loadnow.Fleet(**SMALL).fit(convert(past)), loadnow.Fleet(**SMALL).fit(past)
    fleet.update(convert(future))
    expected.update(future)
    pd.testing.assert_frame_equal(fleet.predict(), expected.predict(), check_exact=True)
    assert str(fleet.predict().ds.dt.tz) == "Europe/Oslo"


def test_backtest_is_each_series_own(fleet):
    before = fleet.predict()
    result = loadnow.backtest(fleet, TABLE, START, level=80)
    lone = {n: loadnow.backtest(loadnow.Forecaster(**SMALL), own(TABLE, n), START, level=80) for n in fleet}
    expected = pd.concat({name: each.forecasts for name, each in lone.items()}, names=["unique_id"])
    pd.testing.assert_frame_equal(
        result.forecasts, expected.reset_index(0).reset_index(drop=True), check_exact=True
    )
    for metric in ("mae", "mase", "coverage-80"):  # each series' errors are scaled by its own past
        np.testing.assert_allclose(result.metrics[metric], sum(r.metrics[metric] for r in lone.values()) / 3)
    pd.testing.assert_frame_equal(fleet.predict(), before)


def test_no_thread_sees_half_a_tick(fleet):
    done = threading.Event()

    def watch():
        seen = []
        while not (done.is_set() and seen):
            seen.append(fleet.predict().groupby("unique_id").ds.first().nunique())
        return set(seen)

    with ThreadPoolExecutor(1) as pool:
        watcher = pool.submit(watch)
        try:
            for time, tick in FUTURE.groupby("ds"):
                fleet.update(time, tick.y.to_numpy())
        finally:
            done.set()
    assert watcher.result() == {1}


def test_python_runs_while_a_tick_does(fleet):
    """With no forced switches, this thread runs only while the other has let the GIL go."""
    live, inside, seen = live_fleet(fleet), [False], []
    times = START.timestamp() + 300 * np.arange(1000)
    rows = np.zeros(len(times), np.intp), times, 12e3 + times % 7
    core = live._core

    def tick():
        inside[0] = True
        core.feed(*rows, False, False, None)
        inside[0] = False

    before = sys.getswitchinterval()
    sys.setswitchinterval(60)
    try:
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(tick)
            while not running.done():
                seen.append(inside[0])
                sleep(0.001)
    finally:
        sys.setswitchinterval(before)
    assert any(seen)


@pytest.mark.parametrize("form", ["table", "array", "dict"])
def test_a_tick_runs_no_python_for_each_series(form):
    def lines_run(count):
        fleet = loadnow.Fleet(method="shared", step="1h").fit(feeders([0], step=3600)).add([*range(1, count)])
        table = pd.DataFrame({"unique_id": range(count), "ds": "2024-01-04 07:00", "y": 1.0})
        arguments = {
            "table": [table],
            "array": [table.ds[0], table.y.to_numpy()],
            "dict": [table.ds[0], dict(table.y)],
        }[form]
        events = []

        def trace(frame, event, argument):
            events.append(event)
            return trace

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            fleet.update(*arguments)
            fleet.predict()
        finally:
            sys.settrace(before)
        return len(events)

    assert lines_run(3) + 200 > lines_run(300)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_during_a_tick_leaves_the_child_a_whole_fleet(fleet):
    later = feeders(days=6)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(fleet.update, later[later.ds >= START])
        sleep(0.02)
        if (child := os.fork()) == 0:
            signal.alarm(20)
            os._exit(fleet.status.origin.nunique() - 1)
    assert os.waitpid(child, 0)[1] == 0
