"""Fit on the past, replay the rest as if live, and score it."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Protocol

import pandas as pd

from loadnow._base.files import StrPath
from loadnow._base.levels import Level, as_levels
from loadnow._data.conversions import Time

from .metrics import score


class BacktestResult:
    """What `backtest` returns.

    `forecasts` has a row per origin and step: origin, ds, step, y, forecast, and lo-/hi- for each level.
    """

    __module__ = "loadnow"

    def __init__(
        self,
        forecasts: pd.DataFrame,
        levels: Sequence[float],
        naive_error: float | pd.Series[float],
        load: pd.Series[float] | pd.DataFrame,
        model: Any,
    ) -> None:
        self.forecasts = forecasts
        self._levels = list(levels)
        self._naive_error = naive_error
        self._load = load  # all of it, as given
        self._model = model  # unfitted, for its options

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """A row per step: mae, mape (%), sd, mase, bias (actual less forecast), then coverage (%),
        width and winkler for each level, the number scored, and the zeros that MAPE skipped.
        """
        return score(self.forecasts, self._levels, self._naive_error)

    def report(self, path: StrPath) -> None:
        """Write the results as one HTML page that works offline."""
        from loadnow._report import write_backtest_report

        write_backtest_report(self, path)

    def __repr__(self) -> str:
        return self.metrics.round(2).to_string()


class _Backtestable(Protocol):
    def _backtest(
        self, load: Any, start: Time, levels: list[float], *args: Any, **options: Any
    ) -> BacktestResult: ...


def backtest(
    model: _Backtestable, load: Any, start: Time, level: Level = None, **options: Any
) -> BacktestResult:
    """Fit a copy of `model` on the load before `start`, then replay the rest reading by reading.

    `model` is left as it was. `level` asks for intervals, in percent. `DayAheadForecaster` also takes
    `exog=`, and `Fleet` takes `client=`.
    """
    if not hasattr(model, "_backtest") or isinstance(model, type):
        raise TypeError(f"model must be a loadnow forecaster, such as loadnow.Forecaster(), not {model!r}")
    own = inspect.signature(model._backtest).parameters.values()
    keywords = ["level", *(each.name for each in own if each.kind is each.KEYWORD_ONLY)]
    if unknown := [name for name in options if name not in keywords]:
        raise TypeError(
            f"backtest() of a {type(model).__name__} takes no {unknown[0]}=, only "
            + " and ".join(f"{name}=" for name in keywords)
        )
    return model._backtest(load, start, as_levels(level), **options)
