"""Fit on the past, replay the rest as if live, and score it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from loadnow._base.files import StrPath
from loadnow._base.levels import Level
from loadnow._data.conversions import Time
from loadnow._evaluate.evaluation import Evaluation, evaluate
from loadnow._models.model import Model
from loadnow._report import write_backtest_report


class BacktestResult:
    """What `backtest` returns; do not construct one. Printing it shows the metrics."""

    __module__ = "loadnow"

    forecasts: pd.DataFrame
    """A row per origin and step: origin, ds, step, y, forecast, and lo-/hi- for each level.
    A fleet's begins with unique_id."""
    failures: dict[Hashable, str]
    """Why each of a fleet's series that is missing from `forecasts` was left out."""
    _day_ahead = False

    def __init__(
        self,
        forecasts: pd.DataFrame,
        levels: Sequence[float],
        naive_error: float | pd.Series[float],
        load: pd.Series[float] | pd.DataFrame,
        model: Any,
    ) -> None:
        self.forecasts, self.failures = forecasts, {}
        self._levels, self._naive_error, self._load, self._model = list(levels), naive_error, load, model

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """A row per step: mae, mape (%), sd, mase, bias (actual less forecast), then coverage (%),
        width and winkler for each level, the number scored, and the zeros that MAPE skipped.

        A fleet's series are pooled. A day-ahead model also gets Moulin's relative-interval index, rci.
        """
        return self._evaluation().metrics

    def report(self, path: StrPath) -> None:
        """Write the results to `path`, as one HTML page that works offline."""
        write_backtest_report(self._evaluation(), path)

    def __repr__(self) -> str:
        return self.metrics.round(2).to_string()

    def _evaluation(self) -> Evaluation:
        return Evaluation(
            self.forecasts,
            self._levels,
            self._naive_error,
            self._load,
            self._model,
            self.failures,
            self._day_ahead,
        )


def backtest(model: Model, load: Any, start: Time, level: Level = None, **options: Any) -> BacktestResult:
    """Fit a copy of `model` on the `load` before `start`, then replay the rest reading by reading.

    `model` is left as it was. `level` asks for intervals, in percent. The `options` are `exog=`, for other
    inputs, and a fleet's `client=`. A `Forecaster` or `Fleet` sees each input only from its `leads` before
    its time.
    """
    found = evaluate(model, load, start, level, **options)
    result = BacktestResult(found.forecasts, found.levels, found.naive_error, found.load, found.model)
    result.failures, result._day_ahead = found.failures or {}, found.day_ahead
    return result
