"""Simulated feeders with faulty meters, for `serve --demo`."""

import itertools
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._data.simulate import simulate_load
from loadnow._service.service import Service

_PEAKS = {  # in MW
    "Harbour": 14.0,
    "Mill Lane": 6.5,
    "North Ring": 21.0,
    "Old Town": 9.0,
    "Orchard Road": 4.2,
    "Station": 11.5,
    "Westfield": 17.0,
    "New Estate": 2.8,  # has no history, and so begins on persistence
}
_START = 1_704_067_200  # a Monday, where `simulate_load` begins
_STEP, _READINGS_A_STEP, _STEPS_A_DAY = 300, 5, 288
_DAYS_AT_ONCE = 28
_HISTORY_STEPS = 9 * _STEPS_A_DAY + 72
_STEPS_BETWEEN_FAULTS = 48  # of one feeder
_SECONDS_A_STEP = 1.0
_NOISE, _FADING = 0.003, 0.93 ** np.arange(60)  # a feeder wanders more than the grid that is simulated


@contextmanager
def feeding(service: Service) -> Iterator[None]:
    stop = threading.Event()
    thread = threading.Thread(target=_feed, args=(service, stop), name="demo", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _feed(service: Service, stop: threading.Event) -> None:
    names, steps = list(_PEAKS), _steps()
    history = itertools.islice(steps, _HISTORY_STEPS)
    service.submit({"readings": [row for step in history for row in _rows(names[:-1], *step)]}).exception()
    for times, loads in steps:
        service.submit({"readings": _rows(names, times, loads)}).exception()
        service.submit({"advance": [(name, float(times[-1])) for name in names]}).exception()
        if stop.wait(_SECONDS_A_STEP):
            return


def _rows(names: list[str], times: Floats, loads: Floats) -> list[tuple[str, float, float]]:
    return [
        (name, time, round(load, 3))
        for name, own in zip(names, loads.tolist(), strict=False)
        for time, load in zip(times.tolist(), own, strict=True)
        if not np.isnan(load)
    ]


def _steps() -> Iterator[tuple[Floats, Floats]]:
    """For ever: the times of a step's readings, and a row of loads for each feeder."""
    spacing, count = _STEP // _READINGS_A_STEP, _DAYS_AT_ONCE * _STEPS_A_DAY
    for block in itertools.count():
        seeds = range(block * len(_PEAKS), (block + 1) * len(_PEAKS))
        loads: Floats = np.array([simulate_load(_DAYS_AT_ONCE, spacing, seed).to_numpy() for seed in seeds])
        loads *= np.array([*_PEAKS.values()])[:, None] / loads.max(axis=1, keepdims=True)
        random = np.random.default_rng(block)
        loads *= [1 + np.convolve(random.normal(0, _NOISE, len(own)), _FADING, "same") for own in loads]
        loads = loads.reshape(len(_PEAKS), count, _READINGS_A_STEP)
        _add_faults(loads, 0 if block else _HISTORY_STEPS, random)
        for step in range(count):
            first = _START + (block * count + step) * _STEP
            yield first + spacing * np.arange(1.0, _READINGS_A_STEP + 1), loads[:, step]


def _add_faults(loads: Floats, first: int, random: np.random.Generator) -> None:
    """Spikes, freezes, drops to zero and silences, in turn."""
    apart = _STEPS_BETWEEN_FAULTS // len(loads)
    for number, step in enumerate(range(first + apart, loads.shape[1], apart)):
        own = loads[random.integers(len(loads))]
        match number % 4:
            case 0:
                own[step : step + 3] *= random.uniform(1.15, 1.3)
            case 1:
                own[step : step + 12] = np.nan
            case 2:
                own[step : step + 8] = own[step - 1, -1]
            case _:
                own[step : step + 2] = 0
