"""What a fleet costs. FLEET_SIZES=100,1000 makes a quick trial; 100,000 series need 14 GB of memory."""

import copy
import multiprocessing
import os
import resource
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import loadnow
import numpy as np
import pandas as pd
import psutil
import pytest
import realdata
from loadnow._data.simulate import simulate_load
from loadnow._models.fleet import LiveFleet, as_fleet, live_fleet

SIZES = [int(size) for size in os.environ.get("FLEET_SIZES", "1000,10000,100000").split(",")]
OPTIONS = {"tz": "America/New_York", "location": (41.5, -74.5), "holidays": "US"}
DAY, WEEK = 288, 7 * 288
HISTORY, BATCH = 3 * DAY, 1000


@pytest.fixture
def note(capsys):
    def show(text):
        with capsys.disabled():
            print(f"\n{text}")

    return show


@pytest.fixture(scope="module")
def zones():
    """New York's 11 zones, each over its mean, in the 30 weeks from Monday 12 March 2018."""
    table = pd.read_csv(realdata.path("nyiso_zones_5min.csv.gz"), index_col=0)
    table.index = pd.to_datetime(table.index, utc=True)
    steps = pd.date_range("2018-03-12", periods=30 * WEEK, freq="5min", tz=OPTIONS["tz"])
    table = table[~table.index.duplicated()].reindex(steps).interpolate(limit_direction="both")
    return table / table.mean()


def simulated(zones, count, seed):
    """A row per feeder: a mix of three zones from weeks of their own, at a size of its own, with noise."""
    rng, steps = np.random.default_rng(seed), HISTORY + DAY
    weeks = zones.to_numpy(np.float32).T.reshape(-1, WEEK)[:, :steps]
    shares = rng.dirichlet(np.ones(3), count).astype(np.float32)
    mixed = np.einsum("fz,fzt->ft", shares, weeks[rng.integers(len(weeks), size=(count, 3))])
    noise = rng.uniform(0.002, 0.02, (count, 1)) * rng.standard_normal(mixed.shape, np.float32)
    return rng.lognormal(0, 1, (count, 1)) * mixed * (1 + noise)


def run_at_size(zones, size, path):
    """In a process of its own, so that the peak of memory is this size's."""
    seconds, future = {}, np.empty((DAY, size), np.float32)
    names = np.array([f"feeder {number}" for number in range(size)], object)

    @contextmanager
    def timed(work, sign=1):
        began = time.perf_counter()
        yield
        seconds[work] = seconds.get(work, 0) + sign * (time.perf_counter() - began)

    def batches():
        for first in range(0, size, BATCH):
            with timed("fit", -1):
                own = names[first : first + BATCH]
                loads = simulated(zones, len(own), first)
                future[:, first : first + BATCH] = loads[:, HISTORY:].T
                times = zones.index[np.tile(np.arange(HISTORY), len(own))]
                table = pd.DataFrame(
                    {"unique_id": own.repeat(HISTORY), "ds": times, "y": loads[:, :HISTORY].ravel()}
                )
            yield table

    idle = psutil.Process().memory_info().rss
    with timed("fit"):
        fleet = loadnow.Fleet(method="shared", **OPTIONS).fit(batches())
    errors = np.zeros(2)
    for step, loads in enumerate(future):
        table = pd.DataFrame({"unique_id": names, "ds": zones.index[HISTORY + step], "y": loads})
        with timed("ticks"):
            forecasts = fleet.update(table)
        if step + 12 < DAY:
            errors += [np.abs(guess / future[step + 12] - 1).mean() for guess in (forecasts[:, -1], loads)]
    with timed("predict"):
        fleet.predict(90)
    with timed("save"):
        fleet.save(path)
    del fleet
    with timed("load"):
        fleet = loadnow.load(path)
    np.testing.assert_array_equal(live_fleet(fleet).forecasts(), forecasts)
    peak, file = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, path.stat().st_size
    path.unlink()
    return seconds | {"peak": peak, "grown": peak - idle, "file": file, "skill": errors[0] / errors[1]}


def test_shared_fleets_of_simulated_feeders(benchmark, zones, note, record, tmp_path):
    def run(size):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(run_at_size, zones, size, tmp_path / "fleet").result()

    runs = benchmark.pedantic(lambda: {size: run(size) for size in SIZES}, rounds=1)
    rows = {
        "Fit on 3 days (s)": lambda run, _: run["fit"],
        "A day of ticks (s)": lambda run, _: run["ticks"],
        "Tick per series (µs)": lambda run, size: 1e6 * run["ticks"] / DAY / size,
        "`predict(90)` (s)": lambda run, _: run["predict"],
        "Save (s)": lambda run, _: run["save"],
        "Load (s)": lambda run, _: run["load"],
        "Peak memory (GB)": lambda run, _: run["peak"] / 1e9,
        "File per series (kB)": lambda run, size: run["file"] / size / 1e3,
        "Error an hour ahead, over persistence's": lambda run, _: run["skill"],
    }
    lines = ["| Series | " + " | ".join(f"{size:,}" for size in runs) + " |", "|---" * (1 + len(runs)) + "|"]
    for title, figure in rows.items():
        lines.append(
            f"| {title} | " + " | ".join(f"{figure(run, size):.3g}" for size, run in runs.items()) + " |"
        )
    (few, small), (many, large) = list(runs.items())[-2:]
    each = (large["grown"] - small["grown"]) / (many - few)
    note("\n".join([*lines, f"Memory for each series beyond {few:,}: {each / 1e3:.1f} kB"]))
    for work in ("fit", "ticks", "save", "load"):
        record(
            f"Shared fleet of {many:,}, {work}, per series",
            f"of {few:,}",
            large[work] / many,
            small[work] / few,
            0.85,
        )
    assert max(each, large["file"] / many) <= 100e3


def fitted_on(zones, size, **options):
    """A shared fleet, and the loads of the day after its history."""
    loads = simulated(zones, size, 0)
    times = zones.index[np.tile(np.arange(HISTORY), size)]
    table = {"unique_id": np.arange(size).repeat(HISTORY), "ds": times, "y": loads[:, :HISTORY].ravel()}
    return loadnow.Fleet(method="shared", **OPTIONS, **options).fit(table), loads[:, HISTORY:]


def test_the_cost_of_neighbours(benchmark, zones, record):
    def seconds_per_series(size, neighbours):
        fleet, loads = fitted_on(zones, size, neighbours=neighbours)
        began = time.perf_counter()
        for step in range(48):
            fleet.update(zones.index[HISTORY + step], loads[:, step])
        return (time.perf_counter() - began) / 48 / size

    few, many = SIZES[:2]
    runs = [(few, True), (many, True), (many, False)]
    small, large, plain = benchmark.pedantic(lambda: [seconds_per_series(*run) for run in runs], rounds=1)
    record(f"Tick of {many:,} with neighbours, per series", f"of {few:,}", large, small, 0.85)
    record(f"Tick of {many:,} with neighbours, per series", "without them", large, plain, None)


def test_a_tick_during_a_save(benchmark, zones, record, tmp_path):
    fleet, loads = fitted_on(zones, size := SIZES[1])
    began = time.perf_counter()
    fleet.save(tmp_path / "fleet")
    whole_save = time.perf_counter() - began
    with ThreadPoolExecutor(1) as pool:
        pool.submit(live_fleet(fleet).snapshot().save, tmp_path / "fleet")
        benchmark.pedantic(fleet.update, (zones.index[HISTORY], loads[:, 0]), rounds=1)
    (tmp_path / "fleet").unlink()
    record(
        f"Tick of {size:,} just as a save begins",
        "the whole save",
        benchmark.stats.stats.min,
        whole_save,
        None,
    )


def test_a_shared_network_on_two_workers(benchmark, zones, note, tmp_path):
    distributed = pytest.importorskip("distributed")
    past, future = zones[: 4 * WEEK], zones[4 * WEEK : 4 * WEEK + 2 * DAY + 12]
    table = past.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")
    local = loadnow.Fleet(method="shared", **OPTIONS).fit(table)
    actual = np.lib.stride_tricks.sliding_window_view(future[1:], 12, axis=0)

    def run(fleet):
        return np.array([fleet.update(when, loads) for when, loads in future[:-12].iterrows()])

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, local_directory=tmp_path, **loopback
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        apart = benchmark.pedantic(run, [copy.deepcopy(local).distribute(client, tmp_path)], rounds=1)
    together = run(local)
    error = np.abs(together - actual).mean()
    note(
        f"11 zones on two shards: MAE {np.abs(apart - actual).mean() / error:.4f} of a local run's; "
        f"forecasts differ by {np.abs(apart - together).mean() / error:.1%} of that MAE"
    )


def test_default_models_on_two_threads(compare):
    loads = pd.DataFrame({seed: simulate_load(30, seed=seed) for seed in range(8)}).rename_axis("ds")
    past = loads[: 28 * DAY].reset_index().melt("ds", var_name="unique_id", value_name="y")
    two, one = (partial(loadnow.Fleet(**OPTIONS, threads=threads).fit, past) for threads in (2, 1))
    compare("Fleet fit, 8 series of 28 days, two threads", two, {"one thread": (one, 1.7)}, 2)


def test_ticks_of_default_models_on_two_threads(compare):
    size, load = min(SIZES[0], 200), simulate_load(12)
    fitted = loadnow.Fleet(**OPTIONS).fit(
        {"unique_id": [0] * (8 * DAY), "ds": load.index[: 8 * DAY], "y": load[: 8 * DAY]}
    )

    def ticker(threads):
        """Copies, each with its own memory, cost a tick what distinct models would."""
        live = LiveFleet.empty(live_fleet(fitted).options.replaced(threads=threads), OPTIONS["tz"])
        for name in range(size):
            live.adopt(name, live_fleet(fitted).series(0))
        fleet, steps = as_fleet(live), iter(load[8 * DAY :].items())

        def hour():
            for _ in range(12):
                when, value = next(steps)
                fleet.update(when, np.full(size, value))

        return hour

    compare(f"12 ticks of {size} default models, two threads", ticker(2), {"one thread": (ticker(1), 1.7)}, 5)
