"""The public day-ahead model."""

from __future__ import annotations

from datetime import tzinfo
from types import EllipsisType
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from loadnow._base.errors import DataError
from loadnow._base.files import StrPath, atomic_write
from loadnow._base.levels import Level, as_levels
from loadnow._base.options import takes
from loadnow._data.conversions import Time, as_history, as_index, as_time
from loadnow._data.exog import as_frame
from loadnow._data.holidays import Holidays, Weekend
from loadnow._models.model import Model, Replay

from .engine import Engine
from .exog import Exog
from .options import Options
from .replay import replay
from .storage import decode, encode
from .updates import updated

if TYPE_CHECKING:
    import pandas as pd


class DayAheadForecaster(Model):
    """Forecasts hourly or half-hourly load for the coming local day, and retrains after each day.

    Args:
        tz: The zone whose days are forecast. By default the load's own, or UTC.
        location: (latitude, longitude), for the height of the sun.
        holidays: A country such as "US" or "AU-SA", a calendar of the `holidays` package, or dates.
        weekend: The days of rest, such as ["Fri", "Sat"], or their numbers with Monday as 0. By default
            the country's, with its working weekend days, or else Saturday and Sunday.
        method: "auto", "m1" to "m6", "moulin", "hwnn", "svr", "lwsvr", "neural-wavelet", "by-type", or a
            list of these to combine by their recent errors.
        interval: "adaptive", "resampling" or, for "moulin", "error-output" or "regression".
        rules: Lines such as "holiday: -4%".
        step: "1h" or "30min". Finer load is averaged.
        seed: Of the networks' first weights and their draws.
        threads: To train on; by default, every core. It never changes a result.

    >>> import numpy as np
    >>> import pandas as pd
    >>> from loadnow import DayAheadForecaster
    >>> hours = pd.date_range("2024-01-01", periods=21 * 24, freq="h", tz="Europe/Paris")
    >>> load = pd.Series(100 + 20 * np.sin(hours.hour / 24 * 2 * np.pi), hours)
    >>> forecast = DayAheadForecaster().fit(load).predict(level=90)
    >>> list(forecast.columns), str(forecast.index[6]), round(forecast["forecast"].iloc[6])
    (['forecast', 'lo-90', 'hi-90'], '2024-01-22 06:00:00+01:00', 120)
    """

    __module__ = "loadnow"
    _FIXED = Options.names()
    _REPLAY_KEYWORDS = ("exog",)
    _options: Options

    @takes(Options)
    def __init__(self, options: Options) -> None:
        self._options = options
        self._engine: Engine | None = None

    def fit(self, load: Any, exog: pd.DataFrame | None = None) -> Self:
        """Learn afresh from at least 14 days of `load`, and from any `exog` columns over the same time."""
        readings = as_history(load, tz=self._options.tz)
        self._engine = Engine.fitted(self._options, readings, Exog.of(exog, readings.zone))
        return self

    def update(self, load: Any, exog: pd.DataFrame | None = None) -> Self:
        """Take newer `load` and `exog`, and retrain from the last weights on each day that it finishes.

        Readings already seen are skipped. NaN says that time has passed without a reading. A lone reading
        that is a day or more ahead waits, with a warning, until a later one bears its date out.
        """
        engine = self._fitted()
        columns = self._exog(exog)
        for name, values in zip(columns.names, columns.values.T, strict=True):
            if exog is None or (len(values) and name not in as_frame(exog)):
                raise DataError(f"the model was fitted with the exog column {name!r}; pass it to update too")
        self._engine = updated(engine, load, columns)
        return self

    def predict(self, level: Level = None, exog: pd.DataFrame | None = None) -> pd.DataFrame:
        """The coming day by target time: forecast, and lo-/hi- for each `level` in percent.

        `exog` must hold that day's values of the columns given to `fit`.
        """
        import pandas as pd

        engine, levels = self._fitted(), as_levels(level)
        outlook, clock = engine.coming(self._exog(exog)), engine.clock
        index = as_index(clock.stamp(clock.steps(outlook.day)), clock.zone, "ds")
        return pd.DataFrame(outlook.columns(levels), index)

    def renew_calendar(
        self,
        *,
        holidays: Holidays | EllipsisType = ...,
        weekend: Weekend | EllipsisType = ...,
        tz: str | tzinfo | EllipsisType = ...,
    ) -> Self:
        """Look up the holidays, the weekend and the zone's rules again, and keep all that was learnt.

        A model otherwise keeps those that it was fitted with. `holidays`, `weekend` and `tz` replace those
        options.
        """
        options = self._options.replaced(holidays=holidays, weekend=weekend, tz=tz)
        self._engine, self._options = self._fitted().renewed(options), options
        return self

    def save(self, path: StrPath) -> None:
        """Write one file at `path`, from which `loadnow.load` carries on exactly."""
        data = encode(self._fitted())
        with atomic_write(path) as file:
            file.write(data)

    def __getstate__(self) -> dict[str, Any]:
        return {"options": self._options.as_dict(), "file": self._engine and encode(self._engine)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._options = Options.restored(state["options"] | {"rules": state["options"]["rules"] or None})
        self._engine = state["file"] and decode(state["file"])

    def _replay(
        self, load: Any, start: Time, levels: list[float], *, exog: pd.DataFrame | None = None
    ) -> Replay:
        import pandas as pd

        readings = as_history(load, tz=self._options.tz)
        zone = readings.zone
        moment = as_time(start, zone)
        if np.isnan(moment):  # some zones skip midnight itself
            moment = pd.Timestamp(start).tz_localize(zone, nonexistent="shift_forward").timestamp()
        forecasts, naive_error = replay(self._options, readings, Exog.of(exog, zone), moment, levels)
        return Replay(forecasts, levels, naive_error, readings.series(), self._unfitted(), day_ahead=True)

    def _fitted(self) -> Engine:
        if self._engine is None:
            raise RuntimeError("the model is not fitted yet: call fit(load) first")
        return self._engine

    def _exog(self, table: pd.DataFrame | None) -> Exog:
        engine = self._fitted()
        return Exog.of(table, engine.clock.zone, engine.waiting_exog.names)


def from_bytes(data: bytes) -> DayAheadForecaster:
    """The model in a file that starts with MAGIC."""
    engine = decode(data)
    model = DayAheadForecaster.__new__(DayAheadForecaster)
    model._options, model._engine = engine.options, engine
    return model


class Outline(NamedTuple):
    """What a fitted model asks of the files that update it."""

    zone: str
    exog_names: tuple[str, ...]


def outline_of(model: DayAheadForecaster) -> Outline:
    engine = model._fitted()
    return Outline(engine.clock.zone, engine.waiting_exog.names)
