"""Backtests: the engine's forecasts, kept as the days go by."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._data.conversions import Readings, as_index

from .clock import Clock, means
from .engine import DayOutlook, Engine
from .exog import Exog
from .options import Options

if TYPE_CHECKING:
    import pandas as pd


def replay(
    options: Options, readings: Readings, exog: Exog, start: float, levels: Sequence[float]
) -> tuple[pd.DataFrame, float]:
    """The forecasts of the days that begin at `start` or later, and the naive error before them."""
    import pandas as pd

    past = readings[(readings.times < start) & np.isfinite(readings.values)]
    if not len(past.times):
        raise DataError("there is no load before start to fit on")
    clock = Clock.fitting(past, options.step)
    first_day = clock.day_of(clock.step_of(np.float64(start)) - 1) + 1
    steps = np.arange(clock.steps(first_day)[0], clock.last_complete(readings.times[-1]) + 1)
    if not len(steps):
        raise DataError("the load ends before the first midnight from start, so there is nothing to forecast")
    actual = _by_step(clock, readings, int(steps[0]), len(steps))
    exog.require(clock, steps[np.isfinite(actual)])
    days: list[dict[str, Floats]] = []

    def keep(outlook: DayOutlook) -> None:
        if outlook.day >= first_day:
            ahead = np.arange(1.0, len(clock.steps(outlook.day)) + 1)
            days.append({"step": ahead, **outlook.columns(levels)})

    keep(Engine.fitted(options, past, exog).fed(readings, exog, keep).outlook(exog))
    columns = {name: np.concatenate([day[name] for day in days])[: len(steps)] for name in days[0]}
    ahead = columns.pop("step").astype(np.int64)
    forecasts = pd.DataFrame(
        {
            "origin": as_index(clock.stamp(steps - ahead), clock.zone),
            "ds": as_index(clock.stamp(steps), clock.zone),
            "step": ahead,
            "y": actual,
            **columns,
        }
    )
    first, last = clock.step_of(past.times[[0, -1]])
    return forecasts, float(pd.Series(_by_step(clock, past, first, last + 1 - first)).diff().abs().mean())


def _by_step(clock: Clock, readings: Readings, first: int, count: int) -> Floats:
    return means(clock.step_of(readings.times) - first, readings.values, count)
