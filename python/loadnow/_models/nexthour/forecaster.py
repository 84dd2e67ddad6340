"""The next-hour forecaster, as callers see it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from loadnow import _core
from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._base.files import StrPath
from loadnow._base.levels import Level, as_levels, band_columns, warn_unsupported
from loadnow._base.options import takes
from loadnow._base.progress import progress_bar
from loadnow._data.conversions import Time, as_history, as_index, as_time, as_value, paired, split_load
from loadnow._models.model import Model, Replay
from loadnow._models.status import Event, Status, events_of, status_of

from .options import OPTION_NAMES, Options
from .replay import replay_series
from .series import LiveSeries

if TYPE_CHECKING:
    import pandas as pd


class Forecaster(Model):
    """Forecasts the next `horizon` steps of a load, and goes on learning from every reading.

    Every option is optional; docs/api.md describes each. Threads may share a model: they take turns.

    >>> import numpy as np
    >>> from loadnow import Forecaster
    >>> times = 300.0 * np.arange(4 * 288)
    >>> load = 1000 + 100 * np.sin(2 * np.pi * times / 86_400)
    >>> model = Forecaster().fit(times[:-1], load[:-1])
    >>> model.update(times[-1], load[-1]).shape
    (12,)
    >>> list(model.predict(level=80))
    ['forecast', 'lo-80', 'hi-80']
    """

    __module__ = "loadnow"
    _FIXED = OPTION_NAMES
    _options: Options

    @takes(Options)
    def __init__(self, options: Options) -> None:
        self._options = options
        self._fitted: LiveSeries | None = None

    def fit(self, load: Any, values: Any = None) -> Self:
        """Train afresh on two days of load or more, and stand at its last step.

        `load` is one column on a DatetimeIndex, a table or dict with `ds` and `y`, or times beside `values`.
        Readings finer than the step are cleaned and averaged as `ingest` would.
        """
        readings = as_history(load, values, self._options.tz)
        with progress_bar("Fitting") as report:
            self._fitted = LiveSeries.fit(self._options, readings, report)
        return self

    def update(self, time: Time, value: float | None) -> Floats:
        """Take one finished step: clean it, learn, and return the new forecast."""
        series, seconds, number = self._series, self._seconds(time), as_value(value)
        return series.forecast() if math.isnan(seconds) else series.update(seconds, number)

    def ingest(self, times: Any, values: Any = ...) -> Floats:
        """Take raw readings, one or many, closing steps as they complete; return the newest forecast.

        Without `values`, the first argument is a load in any form that `fit` takes.
        """
        if values is ...:  # None is a missing reading
            times, values = split_load(times)
        series = self._series
        seconds, numbers = paired(times, values, series.zone, series.state().newest_reading)
        exists = ~np.isnan(seconds)
        return series.ingest(seconds[exists], numbers[exists])

    def advance(self, time: Time) -> Floats:
        """Move the clock on with no reading, closing the steps that end by `time`; return the forecast."""
        series, seconds = self._series, self._seconds(time)
        return series.forecast() if math.isnan(seconds) else series.advance(seconds)

    def predict(self, level: Level = None) -> pd.DataFrame:
        """The forecast by target time, with `lo-` and `hi-` columns for each level, in percent."""
        import pandas as pd

        series, levels = self._series, as_levels(level)
        origin, loads, unsupported = series.bands(levels)
        warn_unsupported(unsupported)
        targets = origin + series.step * np.arange(1, series.horizon + 1)
        return pd.DataFrame(loads.T, as_index(targets, series.zone).rename("ds"), band_columns(levels))

    @property
    def status(self) -> Status:
        """Where the model stands, and how stale its newest good reading is."""
        return status_of(self._series)

    def events(self) -> list[Event]:
        """Take the repairs made since the last call, oldest first. The newest 1,024 are kept."""
        return events_of(self._series)

    def save(self, path: StrPath) -> None:
        """Write the whole model to one file, atomically. `loadnow.load` opens it."""
        self._engine.save(path)

    def __getstate__(self) -> dict[str, Any]:
        return {"options": self._options.changed(), "model": self._fitted and self._fitted.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._fitted = state["model"] and LiveSeries.from_bytes(state["model"])
        # A fitted model keeps the defaults of the release that fitted it.
        kept = self._fitted.options.as_dict() if self._fitted else {}
        self._options = Options.restored(kept | state["options"])

    @property
    def _series(self) -> LiveSeries:
        if self._fitted is None:
            raise RuntimeError("the model is not fitted yet: call fit(load) first")
        return self._fitted

    @property
    def _engine(self) -> _core.Engine:
        return self._series.engine

    def _replay(self, load: Any, start: Time, levels: list[float]) -> Replay:
        readings = as_history(load, tz=self._options.tz)
        with progress_bar("Backtesting") as report:
            replay = replay_series(self._options, readings, start, levels, report)
        return replay._replace(model=self._unfitted())

    def _seconds(self, time: Time) -> float:
        if isinstance(time, float | int) and not isinstance(time, bool):
            if math.isnan(time):
                raise DataError("a time must be Unix seconds in the years 1 to 9999, not NaN")
            return time
        series = self._series
        return as_time(time, series.zone, series.state().newest_reading)

    # Transitional, for callers that do not use LiveSeries yet.

    @classmethod
    def _around(cls, engine: _core.Engine) -> Forecaster:
        return as_forecaster(LiveSeries(engine))

    @property
    def _zone(self) -> str:
        return self._series.zone

    def _fit(self, readings: Any, grid: Any, report: Any) -> None:
        self._fitted = LiveSeries.fit(self._options, readings, report, grid)

    def _step(self) -> int:
        return self._series.step

    def _origin(self) -> int:
        return self._series.state().origin

    def _newest_reading(self) -> float:
        return self._series.state().newest_reading


def live_series(model: Forecaster) -> LiveSeries:
    """The live model behind a fitted Forecaster."""
    return model._series


def as_forecaster(series: LiveSeries) -> Forecaster:
    """Updating either updates both."""
    model = Forecaster.__new__(Forecaster)
    model._options, model._fitted = series.options, series
    return model
