"""A series with too little history for a model. It keeps a value a step, and forecasts by persistence."""

import base64
import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from loadnow._base.arrays import Floats
from loadnow._data.grid import steps_to_fit

from .records import Forecast, Record, SeriesEvent

PERSISTENCE = "persistence"
_HOUR, _DAY = 3600, 86_400
_LONGEST_GAP = 4 * _HOUR  # a stamp further off is believed once `_WITNESSES` in a row agree
_WITNESSES = 3
_LONGEST_HOLD = 60 * _DAY
_LONGEST_HISTORY = 400 * _DAY
_LARGEST = 1e30
_STEPS_FOR_SPACING = 12
_STEPS_FOR_BANDS = 300


def _no_numbers() -> "array[float]":
    return array("d")


@dataclass
class Newcomer:
    """`times` and `values` are themselves readings of the series' kind, for a model to be fitted on.

    They hold a step's mean at its end or, if held, at its start; or a counter's last reading in each step.
    """

    name: str
    zone: str
    step: int
    phase: int
    horizon: int
    readings: str
    limits: Sequence[float]
    fixed_step: bool  # otherwise readings that are further apart make the step longer
    origin: float = math.nan
    newest_reading: float = math.nan
    standing: float = math.nan  # the last valid reading; if held, the value at `origin`
    value: float = math.nan
    value_at: float = math.nan
    dropped: str = ""  # why the newest reading was, if it was
    times: "array[float]" = field(default_factory=_no_numbers)
    values: "array[float]" = field(default_factory=_no_numbers)
    open: "array[float]" = field(default_factory=_no_numbers)  # time, value, time... after `origin`
    doubted: list[tuple[float, float]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.events: list[SeriesEvent] = []
        self._changes: tuple[int, Floats] = 0, np.empty((0, self.horizon))

    @property
    def spacing(self) -> int:
        """The step as it is shown."""
        if self.fixed_step or self.readings == "held" or len(self.times) < _WITNESSES:
            return self.step
        least = min(later - earlier for earlier, later in pairwise(self.times[-_STEPS_FOR_SPACING:]))
        return min(max(round(least / self.step), 1) * self.step, _HOUR)

    def take(self, time: float, value: float | None) -> None:
        """A reading or, with None, only the time."""
        if value is None:
            self._close_until(time)
        elif not abs(time - self.origin) > _LONGEST_GAP or self._is_known(time):
            self.doubted.clear()
            self._accept(time, value)
        else:
            if self.doubted and time <= self.doubted[-1][0]:
                self.doubted.clear()
            self.doubted.append((time, value))
            if len(self.doubted) < _WITNESSES:
                return self._drop(time, "ahead" if time > self.origin else "late", value)
            if self.doubted[0][0] < self.origin:
                self._close()
                self.origin = self.newest_reading = self.value_at = self.standing = math.nan
            for each in self.doubted:
                self._accept(*each)
            self.doubted.clear()
        return None

    def shown_origin(self) -> tuple[float, int]:
        """In steps of `spacing`, and how many of those have had no value."""
        if not self.value_at < self.origin:
            return self.origin, 0
        stale = int((self.origin - self.value_at) // self.spacing)
        return self.value_at + stale * self.spacing, stale

    def open_step(self) -> tuple[float, int]:
        """The end and the length of the step that is being filled."""
        step = self.spacing
        return self.origin + self.step if self.open else self.shown_origin()[0] + step, step

    def history(self) -> tuple[Floats, Floats]:
        """What a model is fitted on."""
        span = slice(*(bisect_right(self.times, self.origin - back) for back in (_LONGEST_HISTORY, 0)))
        return np.array(self.times[span]), np.array(self.values[span])

    def unclosed(self) -> list[tuple[float, float | None]]:
        """What that model must take next, to stand where this stands."""
        start = [(self.origin, self.standing)] if self.readings == "held" else []
        return [*start, *zip(self.open[::2], self.open[1::2], strict=True), *self.doubted]

    def share_of_history(self) -> float:
        """Of what a fit needs."""
        count, spacing = bisect_right(self.times, self.origin), self.spacing
        return count / steps_to_fit(spacing, self.horizon)

    def steps(self) -> tuple[Floats, Floats]:
        """The end and the load of each step that has one."""
        times, values = self.history()
        if self.readings != "counter":
            return times + self.step * (self.readings == "held"), values
        rates = _HOUR * np.diff(values) / np.diff(times)
        ends = np.ceil((times[1:] - self.phase) / self.step) * self.step + self.phase
        return ends[rates >= 0], rates[rates >= 0]

    def forecast(self, levels: tuple[float, ...]) -> Forecast | None:
        if math.isnan(self.value):
            return None
        origin, stale = self.shown_origin()
        loads = np.full((1 + 2 * len(levels), self.horizon), self.value)
        for row, level in enumerate(levels):
            reach = self._reach(level) * math.sqrt(1 + stale)
            loads[1 + 2 * row] -= reach
            loads[2 + 2 * row] += reach
        np.maximum(loads, self.limits[0], out=loads)
        np.minimum(loads, self.limits[1], out=loads)
        flag, step = self.dropped or ("missing" if stale else "ok"), self.spacing
        return Forecast(
            self.name, self.zone, step, origin, self.value, flag, stale, levels, loads, PERSISTENCE
        )

    def saved(self) -> Record:
        kept = {each.name: getattr(self, each.name) for each in fields(self)}
        numbers = {name: base64.b64encode(kept[name]).decode() for name in ("times", "values", "open")}
        return kept | numbers | {"doubted": list(self.doubted)}

    @classmethod
    def restored(cls, saved: Record) -> Self:
        numbers: Record = {
            name: array("d", base64.b64decode(saved[name])) for name in ("times", "values", "open")
        }
        return cls(**saved | numbers)

    def _is_known(self, time: float) -> bool:
        """A reading among those that are here was sent twice, and says nothing of the clock."""
        after = bisect_left(self.times, time - _HOUR)
        return time < self.origin and after < len(self.times) and self.times[after] <= time + _HOUR

    def _accept(self, time: float, value: float) -> None:
        if math.isnan(self.origin):
            self.origin = self._end_of(time) - self.step
        if time <= self.origin or time <= self.newest_reading:
            return self._drop(time, "late", value)
        self.newest_reading, self.dropped = time, ""
        self._close_until(self._end_of(time) - self.step)
        low, high = (-_LARGEST, _LARGEST) if self.readings == "counter" else self.limits
        if not (low <= value <= high and abs(value) < _LARGEST):
            self._drop(time, "invalid", value)
            value = math.nan
        elif not self.times and self.readings != "counter":
            self.value = value  # until the first step closes
        self.open.extend((time, value))
        return self._close_until(time)

    def _close_until(self, time: float) -> None:
        while self.origin + self.step <= time:
            self._close()
            if self.readings != "held" or math.isnan(self.standing) or time - self.origin > _LONGEST_HOLD:
                self.origin += (time - self.origin) // self.step * self.step

    def _close(self) -> None:
        start, self.origin = self.origin, self.origin + self.step
        times, values, self.open = self.open[::2], self.open[1::2], array("d")
        if self.readings == "held":
            spans = (later - earlier for earlier, later in pairwise([start, *times, self.origin]))
            pairs = list(zip(spans, [self.standing, *values], strict=True))
            self.standing = pairs[-1][1]
        else:
            pairs = list(zip(times if self.readings == "counter" else [1] * len(values), values, strict=True))
        pairs = [(weight, value) for weight, value in pairs if weight and not math.isnan(value)]
        if not pairs:
            return
        if self.readings == "counter":
            time, kept = pairs[-1]
            before = bisect_left(self.times, time) - 1
            load = _HOUR * (kept - self.values[before]) / (time - self.times[before]) if before >= 0 else -1
        else:
            time = start if self.readings == "held" else self.origin
            load = kept = sum(weight * value for weight, value in pairs) / sum(weight for weight, _ in pairs)
        if load >= 0 or self.readings != "counter":
            self.value, self.value_at = load, self.origin
        place = bisect_left(self.times, time)
        if place == len(self.times) or self.times[place] != time:
            self.times.insert(place, time)
            self.values.insert(place, kept)

    def _reach(self, level: float) -> Floats | float:
        """How far the load has moved, that often, in each number of steps; at first, its own size."""
        count = len(self.times) - len(self.times) % self.horizon
        if count != self._changes[0]:
            self._measure_changes(count)
        changes = self._changes[1]
        return changes[math.ceil(level / 100 * len(changes)) - 1] if len(changes) else abs(self.value)

    def _measure_changes(self, count: int) -> None:
        loads = self.steps()[1][:count][-_STEPS_FOR_BANDS:] if count >= 2 * self.horizon else np.empty(0)
        changes = np.empty((0, self.horizon))
        if len(loads) > self.horizon:
            windows = sliding_window_view(loads, self.horizon + 1)
            changes = np.sort(np.abs(windows[:, 1:] - windows[:, :1]), axis=0).astype(np.float32)
        self._changes = count, changes

    def _end_of(self, time: float) -> float:
        return math.ceil((time - self.phase) / self.step) * self.step + self.phase

    def _drop(self, time: float, kind: str, value: float) -> None:
        self.dropped = kind
        self.events.append(SeriesEvent(self.name, self.zone, time, kind, value, math.nan))
