"""A backtest beside the simplest forecast: the last value or, a day ahead, the value a day before."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from loadnow._data.conversions import as_readings
from loadnow._data.grid import Grid
from loadnow._evaluate.evaluation import Evaluation


@dataclass(frozen=True)
class Track:
    """One series of a backtest. `rows` are its forecasts, with the `baseline` beside them."""

    name: Hashable
    load: "pd.Series[float]"
    rows: pd.DataFrame

    @property
    def step(self) -> int:
        return _step_of(self.rows)


class Comparison:
    def __init__(self, result: Evaluation) -> None:
        self.result = result
        self.day_ahead = result.day_ahead
        self.fleet = "unique_id" in result.forecasts
        self.baseline_name = "yesterday" if self.day_ahead else "persistence"
        self.tracks = [
            Track(name, load, rows.assign(baseline=self._baseline(load, rows)))
            for name, load, rows in self._parts()
        ]

    @cached_property
    def errors(self) -> pd.DataFrame:
        """The rows that have an actual value, with their `track`, `error`, `mae` and `baseline-mae`."""
        parts = [track.rows.assign(track=number) for number, track in enumerate(self.tracks)]
        rows = pd.concat(parts, ignore_index=True)
        rows = rows[rows["y"].abs() < np.inf]
        error, baseline_error = rows["y"] - rows["forecast"], rows["y"] - rows["baseline"]
        return rows.assign(**{"error": error, "mae": error.abs(), "baseline-mae": baseline_error.abs()})

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """The result's metrics, and the baseline's MAE on the same targets."""
        metrics = self.result.metrics.copy()
        metrics[f"{self.baseline_name}-mae"] = self.errors.groupby("step")["baseline-mae"].mean()
        return metrics

    @property
    def means(self) -> "pd.Series[float]":
        """Each metric over all steps, of which some may have had fewer targets."""
        weights = self.metrics.notna().mul(self.metrics["scored"], axis=0)
        return (self.metrics * weights).sum() / weights.sum()

    def _parts(self) -> Iterator[tuple[Hashable, Any, pd.DataFrame]]:
        if not self.fleet:
            yield None, self.result.load, self.result.forecasts
            return
        loads = self.result.load.groupby("unique_id", observed=True)
        for name, rows in self.result.forecasts.groupby("unique_id", sort=False, observed=True):
            readings = as_readings(loads.get_group(name)[["ds", "y"]], tz=str(rows["ds"].dt.tz))
            yield name, readings.series(), rows

    def _baseline(self, load: "pd.Series[float]", rows: pd.DataFrame) -> np.ndarray:
        known = step_means(load, _step_of(rows))
        times = rows["origin"]
        if self.day_ahead:  # the 25th hour of a day must not see that day's first
            day_before = rows["ds"] - pd.Timedelta(days=1)
            times = day_before.where(day_before < times, times)
        return known.reindex(times, method="ffill").to_numpy()


def step_means(load: "pd.Series[float]", step: int) -> "pd.Series[float]":
    """The load as given, for each step that has a reading."""
    readings = as_readings(load)
    grid = Grid.of(readings, step)
    return grid.means(grid.select(readings)).series()


def _step_of(rows: pd.DataFrame) -> int:
    first = rows.iloc[0]
    return int((first["ds"] - first["origin"]).total_seconds() // first["step"])
