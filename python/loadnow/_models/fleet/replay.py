"""The backtest of a fleet: each series' own backtest, in one table."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from loadnow._base.levels import warn_unsupported
from loadnow._base.progress import Report
from loadnow._data.conversions import Readings, Time, as_readings, as_time
from loadnow._evaluate.backtest import BacktestResult
from loadnow._evaluate.replay import backtest_forecaster
from loadnow._models.nexthour.options import Options

from .failures import Failures, warn_of
from .jobs import member
from .spread import spread
from .table import Table

if TYPE_CHECKING:
    from distributed import Client

    from .fleet import Fleet


class FleetBacktestResult(BacktestResult):
    """`forecasts` begins with unique_id, and `metrics` pools the series."""

    failures: Failures
    """Why each series that is missing from `forecasts` was left out."""


class _Replayed(NamedTuple):
    forecasts: pd.DataFrame
    naive_error: Any
    unsupported: list[float]


def backtest_fleet(
    fleet: Fleet, load: Any, start: Time, levels: list[float], client: Client | None
) -> FleetBacktestResult:
    options, table = fleet._options, Table.of(load)
    zone = options.tz or table.zone or "UTC"
    as_time(start, zone)  # a start that is no time is no series' fault
    job = partial(_replay_series, options, start, levels)
    replayed, failures = spread(
        job, table, zone, threads=options.thread_count(), client=client, description="Backtesting"
    )
    warn_of(failures)
    warn_unsupported(sorted({level for each in replayed.values() for level in each.unsupported}))

    forecasts = _stack(replayed, [each.forecasts for each in replayed.values()])
    naive_errors = np.repeat(
        [each.naive_error for each in replayed.values()], [len(each.forecasts) for each in replayed.values()]
    )
    loads = [
        as_readings(times, values, zone).series().rename_axis("ds").reset_index(name="y")
        for name, times, values in table.series()
        if name in replayed
    ]
    result = FleetBacktestResult(
        forecasts, levels, pd.Series(naive_errors), _stack(replayed, loads), fleet._unfitted()
    )
    result.failures = failures
    return result


def _replay_series(
    options: Options, start: Time, levels: list[float], readings: Readings, threads: int, report: Report
) -> _Replayed:
    model = member(options, tz=readings.zone, threads=threads)
    result, unsupported = backtest_forecaster(model, (readings.times, readings.values), start, levels, report)
    return _Replayed(result.forecasts, result._naive_error, unsupported)


def _stack(names: Iterable[Hashable], frames: list[pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat(frames, ignore_index=True)
    stacked.insert(0, "unique_id", pd.Index(list(names)).repeat([len(frame) for frame in frames]))
    return stacked
