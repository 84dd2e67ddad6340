"""The real-time forecaster."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import tzinfo
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from loadnow import _core
from loadnow._base.arrays import Floats
from loadnow._base.checks import (
    checked_location,
    checked_threads,
    layer_sizes,
    one_or_many,
    real,
    switch,
    whole,
)
from loadnow._base.errors import DataError, ModelFileError
from loadnow._base.files import StrPath
from loadnow._base.fixed import FixedOptions
from loadnow._base.levels import Level, as_levels, band_columns, warn_unsupported
from loadnow._base.progress import Report, progress_bar
from loadnow._base.wording import written_call
from loadnow._data.conversions import (
    Duration,
    Readings,
    Time,
    as_index,
    as_readings,
    as_seconds,
    as_time,
    as_value,
    paired,
    split_load,
)
from loadnow._data.grid import Grid
from loadnow._data.holidays import Holidays, checked_holidays
from loadnow._data.zones import zone_name
from loadnow._models.status import Event, Status, as_datetime

from .options import INDICES, OPTION_NAMES, Options

if TYPE_CHECKING:
    import pandas as pd

    from loadnow._evaluate.backtest import BacktestResult


class Forecaster(FixedOptions):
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

    def __init__(
        self,
        tz: str | tzinfo | None = None,
        location: Sequence[float] | None = None,
        holidays: Holidays = None,
        *,
        method: str = "auto",
        step: Duration | None = None,
        horizon: int = 12,
        interval: str = "adaptive",
        filter_spikes: bool = True,
        spike_threshold: float | None = None,
        max_spike_width: int = 9,
        online: bool = True,
        seed: int = 0,
        threads: int | None = None,
        hidden: Sequence[int] | None = None,
        networks: int = 6,
        wavelet: str = "db2",
        levels: int = 2,
        padding: str = "symmetric",
        indices: Sequence[str] = INDICES,
        increments: str = "low",
        dedicated: bool = True,
    ) -> None:
        self._options = Options(
            tz=None if tz is None else zone_name(tz),
            location=checked_location(location),
            holidays=checked_holidays(holidays),
            method=str(method),
            step=None if step is None else whole(as_seconds(step, "step"), "step, in seconds,"),
            horizon=whole(horizon, "horizon"),
            interval=str(interval),
            filter_spikes=switch(filter_spikes, "filter_spikes"),
            spike_threshold=None if spike_threshold is None else real(spike_threshold, "spike_threshold"),
            max_spike_width=whole(max_spike_width, "max_spike_width"),
            online=switch(online, "online"),
            seed=whole(seed, "seed"),
            threads=checked_threads(threads),
            hidden=None if hidden is None else layer_sizes(hidden, "hidden"),
            networks=whole(networks, "networks"),
            wavelet=str(wavelet),
            levels=whole(levels, "levels"),
            padding=str(padding),
            indices=tuple(map(str, one_or_many(indices))),
            increments=increments,
            dedicated=switch(dedicated, "dedicated"),
        )
        self._options.check()
        self._zone = self._options.tz or "UTC"
        self._fitted: _core.Engine | None = None

    def fit(self, load: Any, values: Any = None) -> Self:
        """Train afresh on two days of load or more, and stand at its last step.

        `load` is one column on a DatetimeIndex, a table or dict with `ds` and `y`, or times beside `values`.
        Readings finer than the step are cleaned and averaged as `ingest` would.
        """
        readings = as_readings(load, values, self._options.tz)
        with progress_bar("Fitting") as report:
            self._fit(readings, Grid.of(readings, self._options.step), report)
        return self

    def update(self, time: Time, value: float | None) -> Floats:
        """Take one finished step: clean it, learn, and return the new forecast."""
        seconds, number = self._seconds(time), as_value(value)
        return self._engine.forecast() if math.isnan(seconds) else self._engine.update(seconds, number)

    def ingest(self, times: Any, values: Any = ...) -> Floats:
        """Take raw readings, one or many, closing steps as they complete; return the newest forecast.

        Without `values`, the first argument is a load in any form that `fit` takes.
        """
        if values is ...:  # None is a missing reading
            times, values = split_load(times)
        seconds, numbers = paired(times, values, self._zone, self._newest_reading())
        exists = ~np.isnan(seconds)
        return self._engine.ingest(seconds[exists], numbers[exists])

    def advance(self, time: Time) -> Floats:
        """Move the clock on with no reading, closing the steps that end by `time`; return the forecast."""
        seconds = self._seconds(time)
        return self._engine.forecast() if math.isnan(seconds) else self._engine.advance(seconds)

    def predict(self, level: Level = None) -> pd.DataFrame:
        """The forecast by target time, with `lo-` and `hi-` columns for each level, in percent."""
        import pandas as pd

        levels = as_levels(level)
        origin, loads, unsupported = self._engine.predict(levels)
        warn_unsupported(unsupported)
        targets = origin + self._step() * np.arange(1, self._options.horizon + 1)
        columns = dict(zip(band_columns(levels), loads.reshape(-1, len(targets)), strict=True))
        return pd.DataFrame(columns, as_index(targets, self._zone).rename("ds"))

    @property
    def status(self) -> Status:
        """Where the model stands, and how stale its newest good reading is."""
        origin, flag, stale_steps, value, newest, lost_events = self._engine.status()
        return Status(
            as_datetime(origin, self._zone),
            flag,
            stale_steps,
            value,
            as_datetime(newest, self._zone),
            lost_events,
        )

    def events(self) -> list[Event]:
        """Take the repairs made since the last call, oldest first. The newest 1,024 are kept."""
        return [Event(as_datetime(time, self._zone), *rest) for time, *rest in self._engine.take_events()]  # type: ignore[arg-type]

    def save(self, path: StrPath) -> None:
        """Write the whole model to one file, atomically. `loadnow.load` opens it."""
        self._engine.save(path)

    def __repr__(self) -> str:
        return written_call("Forecaster", self._options.changed())

    def __getstate__(self) -> dict[str, Any]:
        return {"options": self._options.changed(), "model": self._fitted and self._fitted.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._options = Options(**state["options"])
        self._fitted = state["model"] and _core.from_bytes(state["model"])
        self._zone = (
            Options.from_notes(self._fitted.notes())[1] if self._fitted else self._options.tz or "UTC"
        )

    @classmethod
    def _around(cls, engine: _core.Engine) -> Self:
        model = cls.__new__(cls)
        model._options, model._zone = Options.from_notes(engine.notes())
        if model._options.horizon != len(engine.forecast()):
            raise ModelFileError("the model file is damaged: its options are not those of its model")
        model._fitted = engine
        return model

    @property
    def _engine(self) -> _core.Engine:
        if self._fitted is None:
            raise RuntimeError("the model is not fitted yet: call fit(load) first")
        return self._fitted

    def _unfitted(self) -> Self:
        return type(self)(**self._options.changed())

    def _fit(self, readings: Readings, grid: Grid, report: Report | None) -> None:
        readings = grid.select(readings)
        config = self._options.config(grid, readings.zone, readings.times[0])
        threads = self._options.thread_count()
        try:
            engine = _core.fit(config, readings.times, readings.values, grid.raw_readings, threads, report)
        except DataError:
            grid.refuse_if_short(readings, self._options.horizon)
            raise
        self._fitted, self._zone = engine, readings.zone

    def _backtest(self, load: Any, start: Time, levels: list[float]) -> BacktestResult:
        from loadnow._evaluate.replay import backtest_forecaster

        with progress_bar("Backtesting") as report:
            result, unsupported = backtest_forecaster(self, load, start, levels, report)
        warn_unsupported(unsupported)
        return result

    def _step(self) -> int:
        return self._engine.grid()[0]

    def _origin(self) -> int:
        return self._engine.status()[0]

    def _newest_reading(self) -> float:
        return self._engine.status()[4]

    def _seconds(self, time: Time) -> float:
        if isinstance(time, float | int) and not isinstance(time, bool):
            if math.isnan(time):
                raise DataError("a time must be Unix seconds in the years 1 to 9999, not NaN")
            return time
        return as_time(time, self._zone, self._newest_reading())
