"""One series of a stream: readings in, records out."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._base.levels import band_columns, warn_unsupported
from loadnow._data.conversions import as_index, as_time
from loadnow._data.zones import get_zone
from loadnow._models.nexthour.forecaster import Forecaster
from loadnow._models.status import Event, as_datetime
from loadnow._report import Outlook

from .notices import notice
from .output import finite

Record = dict[str, Any]
_SCORED_FORECASTS = 288
_LONGEST_REPLAY = 20 * 365 * 86_400
_LONGEST_ADVANCE = 59 * 86_400  # the engine refuses more at once, lest it be a wrong stamp


class Follower:
    def __init__(
        self, model: Forecaster, levels: Sequence[float], steps: bool, stamps_tz: str | None
    ) -> None:
        self.model, self._levels, self._steps = model, levels, steps
        self._zone = stamps_tz or model._zone
        self._step, self._phase = model._engine.grid()
        self._origin = model._origin()
        self._seen = self._previous = model._newest_reading()
        self._waiting = False  # for the engine to believe a jump ahead in time
        self._off_grid = 0
        self._issued: deque[tuple[int, Floats]] = deque(maxlen=_SCORED_FORECASTS + model._options.horizon)

    def take(self, time: datetime | float, value: float | None) -> bool:
        """Give the model a reading, or with None the time alone. False if an earlier run saw it."""
        seconds = self._seconds(time)
        if seconds < self._seen - _LONGEST_REPLAY:  # such as a spreadsheet's day number
            raise DataError(
                f"the time is in {as_datetime(seconds, self._zone).year}, decades before the model's"
            )
        if seconds <= self._seen:
            if self._waiting and value is not None:  # it outvotes the jump, as it did in that run
                self._feed(seconds, value)
                self.model.events()
                self._waiting = False
            self._previous = seconds
            return False
        if value is None:
            self.model.advance(seconds)
        else:
            self._check_rhythm(seconds)
            self._feed(seconds, value)
        origin, newest = self.model._origin(), self.model._newest_reading()
        self._waiting = self._waiting if value is None else seconds > newest
        self._previous = min(seconds, max(newest, origin))
        return True

    def keep_up(self, now: float) -> None:
        """Close the steps that end by `now`, which is known to be right."""
        while (origin := self.model._origin()) + self._step <= now:
            self.model.advance(min(now, origin + _LONGEST_ADVANCE))

    def forecast(self) -> Record | None:
        """The forecast, if a step has closed since the last."""
        if self.model._origin() == self._origin:
            return None
        self._origin, loads, unsupported = self.model._engine.predict(self._levels)
        warn_unsupported(unsupported)
        names, status = band_columns(self._levels), self.model.status
        loads = loads.reshape(len(names), -1)
        self._issued.append((self._origin, loads))
        targets = (self._origin + self._step * ahead for ahead in range(1, loads.shape[1] + 1))
        return {
            "origin": status.origin,
            "value": status.value,
            "flag": status.flag,
            "stale_steps": status.stale_steps,
            "ds": [as_datetime(target, self.model._zone) for target in targets],
            **dict(zip(names, loads.tolist(), strict=True)),
        }

    def issued(self, outlook: Outlook) -> pd.DataFrame:
        """This run's latest forecasts beside what came true, in the form that a backtest gives them."""
        names, horizon = band_columns(self._levels), self.model._options.horizon
        origins = np.repeat([origin for origin, _ in self._issued], horizon)
        ahead = np.tile(np.arange(1, horizon + 1), len(self._issued))
        loads = np.hstack([np.empty((len(names), 0)), *(loads for _, loads in self._issued)])
        given, zone = outlook.steps["raw"], self.model._zone
        return pd.DataFrame(
            {
                "step": ahead,
                "y": given.reindex(as_index(origins + self._step * ahead, zone)).to_numpy(),
                "baseline": given.ffill().reindex(as_index(origins, zone)).to_numpy(),
                **dict(zip(names, loads, strict=True)),
            }
        )

    def _seconds(self, time: datetime | float) -> float:
        if isinstance(time, datetime) and time.tzinfo is None:
            local = time.replace(tzinfo=get_zone(self._zone))
            if local.utcoffset() == local.replace(fold=1).utcoffset():  # far quicker, but for clock changes
                return local.timestamp()
        seconds = as_time(time, self._zone, self._previous)
        if math.isnan(seconds):
            raise DataError(f"the clock skipped {time} in {self._zone}")
        return seconds

    def _feed(self, seconds: float, value: float) -> None:
        if self._steps:
            self.model._engine.update(seconds, value)
        else:
            self.model._engine.ingest(np.array([seconds]), np.array([value]))

    def _check_rhythm(self, seconds: float) -> None:
        """Finished steps stamped a second late would each be averaged into the step after theirs."""
        if self._steps or self._off_grid > 3:
            return
        sparse = seconds - self._previous >= 0.75 * self._step
        self._off_grid = self._off_grid + 1 if sparse and (seconds - self._phase) % self._step else 0
        if self._off_grid > 3:
            notice(
                "Warning: readings come once a step, off its end. If they are finished steps, pass --steps."
            )


def event_record(event: Event) -> Record:
    return {name: finite(value) for name, value in asdict(event).items()}
