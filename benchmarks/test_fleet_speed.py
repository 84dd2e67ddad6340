"""What a fleet of default models costs. FLEET_SERIES=20 FLEET_DAYS=3 makes a quick trial of these."""

import copy
import gc
import os
import time
from functools import partial

import loadnow
import numpy as np
import pandas as pd
import psutil
import pytest
from loadnow._data.simulate import simulate_load

SERIES = int(os.environ.get("FLEET_SERIES", 1000))
DAYS = int(os.environ.get("FLEET_DAYS", 28))
OPTIONS = {"tz": "Europe/London", "location": (51.5, 0), "holidays": "GB"}
DISTINCT, TICKS, TICKS_PER_ROUND = 8, 48, 12
LOADS = pd.DataFrame({seed: simulate_load(DAYS + 2, seed=seed) for seed in range(DISTINCT)}).rename_axis("ds")
PAST = LOADS[: DAYS * 288].reset_index().melt("ds", var_name="unique_id", value_name="y")
FUTURE = LOADS[DAYS * 288 :]


@pytest.fixture(scope="module")
def fitted():
    return loadnow.Fleet(**OPTIONS).fit(PAST)


def grown(fitted, size, threads):
    """Copies, each with its own memory, cost a tick what distinct models would, and need no fitting."""
    fleet = loadnow.Fleet(**OPTIONS, threads=threads)
    engines = {f"feeder {i}": copy.deepcopy(fitted[i % DISTINCT])._engine for i in range(size)}
    fleet._enrol(engines, OPTIONS["tz"], {})
    return fleet


def ticker(fleet):
    """A function that feeds the next table of readings, and returns the seconds until its forecasts."""
    steps = FUTURE.iterrows()

    def tick():
        when, loads = next(steps)
        table = pd.DataFrame({"unique_id": fleet.names, "ds": when, "y": np.resize(loads, len(fleet))})
        began = time.perf_counter()
        fleet.update(table)
        fleet.predict()
        return time.perf_counter() - began

    return tick


def resident_bytes():
    gc.collect()
    return psutil.Process().memory_info().rss


@pytest.fixture
def note(capsys):
    def show(text):
        with capsys.disabled():
            print(f"\n{text}")

    return show


# First, while there is no freed memory for the models to reuse unseen.
def test_size(benchmark, fitted, note, tmp_path):
    before = resident_bytes()
    fleet = grown(fitted, SERIES, 2)
    ticker(fleet)()
    each = (resident_bytes() - before) / SERIES
    path = tmp_path / "fleet.loadnow"
    benchmark.pedantic(fleet.save, (path,), rounds=1)
    del fleet
    began = time.perf_counter()
    loadnow.load(path)
    note(
        f"Per series: {each / 1e6:.2f} MB of memory, {path.stat().st_size / SERIES / 1e6:.2f} MB on disk, "
        f"{1e3 * benchmark.stats.stats.min / SERIES:.2f} ms to save, "
        f"{1e3 * (time.perf_counter() - began) / SERIES:.2f} ms to load"
    )
    path.unlink()
    assert each < 4e6


def test_fit_on_two_threads(compare):
    two, one = (partial(loadnow.Fleet(**OPTIONS, threads=threads).fit, PAST) for threads in (2, 1))
    compare(f"Fleet fit, {DISTINCT} series of {DAYS} days, two threads", two, {"one thread": (one, 1.7)}, 3)


def test_tick(benchmark, fitted, note, record):
    """Means, because a tick's work varies; the fleets take turns, so that they meet the same machine."""
    few = max(SERIES // 10, 2)
    ticks = [ticker(grown(fitted, size, threads)) for size, threads in [(SERIES, 2), (SERIES, 1), (few, 2)]]
    taken = [[], [], []]

    def one_round():
        for tick, seconds in zip(ticks, taken, strict=True):
            seconds.extend(tick() for _ in range(TICKS_PER_ROUND))

    benchmark.pedantic(one_round, rounds=TICKS // TICKS_PER_ROUND)
    two, one, small = map(np.mean, taken)
    work = f"Fleet tick, {SERIES:,} series, two threads"
    record(work, "one thread", two, one, 1.7)
    record(work, "half a second per 1,000", two, 0.5 * SERIES / 1000, 1)
    record(f"{work}, per series", f"in a fleet of {few}", two / SERIES, small / few, 0.85)
    note(f"Slowest of {TICKS} ticks of {SERIES:,} series on two threads: {1e3 * max(taken[0]):.3g} ms")
