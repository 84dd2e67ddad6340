"""The backtest of a real-time Forecaster."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError, ShortLoadError
from loadnow._base.levels import band_columns
from loadnow._base.progress import Report
from loadnow._data.conversions import Readings, Time, as_index, as_readings, as_time
from loadnow._data.grid import Grid

from .backtest import BacktestResult

if TYPE_CHECKING:
    from loadnow._models.nexthour.forecaster import Forecaster


def backtest_forecaster(
    model: Forecaster, load: Any, start: Time, levels: list[float], report: Report
) -> tuple[BacktestResult, list[float]]:
    """Also the levels to warn of: on a fleet's worker, a warning would not reach the caller."""
    readings = as_readings(load, tz=model._options.tz)
    past, future = split_at(readings, start)
    grid = Grid.of(past, model._options.step)
    future = grid.select(future)
    live = model._unfitted()
    try:
        live._fit(past, grid, lambda share: report(0.3 * share))
    except ShortLoadError as error:
        raise ShortLoadError(f"{error} before the backtest's start") from None
    origins, loads, unsupported = live._engine.replay(
        future.times, future.values, grid.raw_readings, levels, lambda share: report(0.3 + 0.7 * share)
    )
    if not len(origins):
        raise DataError(f"the load completes no step from start={start!r} on")

    horizon = model._options.horizon
    steps = np.tile(np.arange(1, horizon + 1), len(origins))
    origins = np.repeat(origins, horizon)
    targets = origins + grid.step * steps
    names = band_columns(levels)
    columns = loads.reshape(-1, len(names), horizon).transpose(1, 0, 2).reshape(len(names), -1)
    forecasts = pd.DataFrame(
        {
            "origin": as_index(origins, readings.zone),
            "ds": as_index(targets, readings.zone),
            "step": steps,
            "y": _values_at(grid.means(grid.select(readings)), targets.astype(float)),
            **dict(zip(names, columns, strict=True)),
        }
    )
    trained = grid.means(grid.select(past))
    changes = np.abs(np.diff(trained.values))[np.diff(trained.times) == grid.step]
    naive_error = float(changes.mean()) if len(changes) else math.nan
    return BacktestResult(forecasts, levels, naive_error, readings.series(), model._unfitted()), unsupported


def split_at(readings: Readings, start: Time) -> tuple[Readings, Readings]:
    """The readings before `start`, and the rest."""
    seconds = as_time(start, readings.zone)
    if math.isnan(seconds):
        raise DataError(f"start={start!r} does not exist in {readings.zone}")
    split = int(np.searchsorted(readings.times, seconds))
    if not 0 < split < len(readings.times):
        first, last = as_index(readings.times[[0, -1]], readings.zone)
        raise DataError(f"start={start!r} must lie within the load, which runs from {first} to {last}")
    return readings[:split], readings[split:]


def _values_at(steps: Readings, times: Floats) -> Floats:
    rows = np.minimum(np.searchsorted(steps.times, times), len(steps.times) - 1)
    return np.where(steps.times[rows] == times, steps.values[rows], np.nan)
