"""Cheap forecasters and the loads they run on. Two days of 5-minute steps are 576."""

import copy
from functools import cache

import loadnow
import numpy as np
from loadnow._data.simulate import simulate_load

METHODS = ["auto", "wnn"]
INTERVALS = ["adaptive", "error-output", "resampling", "regression"]
STEP = 300
DAY = 288
FITTED = 4 * DAY


def small(method="auto", **options):
    size = {"networks": 1, "hidden": [16]} if method == "auto" else {"dedicated": False}
    return loadnow.Forecaster(method=method, **({"threads": 1} | size | options))


def seconds(index):
    return index.as_unit("ms").asi8 / 1000


def arrays(days, step=STEP, **options):
    load = simulate_load(days, step, **options)
    return seconds(load.index), load.to_numpy(copy=True)


def future(steps=DAY):
    """The times and values that follow what `fitted` saw."""
    times, values = arrays(7)
    return times[FITTED : FITTED + steps], values[FITTED : FITTED + steps]


def raw_future(steps):
    """The same as 4-second readings."""
    times, values = arrays(7)
    stamps = times[FITTED - 1] + 4 * np.arange(1, 75 * steps + 1)
    noise = np.random.default_rng(0).normal(0, 4, len(stamps))
    return stamps, np.interp(stamps + STEP / 2, times, values) + noise


@cache
def _fitted(method, **options):
    times, values = arrays(7)
    return small(method, **options).fit(times[:FITTED], values[:FITTED])


def fitted(method="auto", **options):
    return copy.deepcopy(_fitted(method, **options))


def feed(model, times, values):
    """A row of forecasts for each update."""
    return np.array([model.update(time, value) for time, value in zip(times, values, strict=True)])


def mae(forecasts, values):
    """Of what `feed` returned for `values`."""
    targets = np.lib.stride_tricks.sliding_window_view(values[1:], forecasts.shape[1])
    return np.abs(forecasts[: len(targets)] - targets).mean()


def persistence_mae(values, horizon=12):
    return mae(np.repeat(values[:, None], horizon, axis=1), values)


def state(model):
    """Everything that a model holds, as the bytes of its file."""
    return model._engine.to_bytes()


def history(model):
    """The cleaned values that a model learns from."""
    return model._engine.history()[2]


def event_rows(model):
    return [(event.time.timestamp(), event.kind) for event in model.events()]
