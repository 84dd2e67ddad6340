"""Transitional: use loadnow._models.nexthour.replay."""

from typing import Any

from loadnow._data.conversions import as_readings
from loadnow._models.model import options_of
from loadnow._models.nexthour.replay import replay_series

from .backtest import BacktestResult


def backtest_forecaster(
    model: Any, load: Any, start: Any, levels: list[float], report: Any
) -> tuple[BacktestResult, list[float]]:
    options = options_of(model)
    replay = replay_series(options, as_readings(load, tz=options.tz), start, levels, report)
    return BacktestResult(*replay[:5]), list(replay.unsupported)
