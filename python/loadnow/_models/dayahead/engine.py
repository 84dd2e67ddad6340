"""The daily cycle that live use and backtests share: forecast a day, see it, learn from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError, ShortLoadError
from loadnow._base.levels import label
from loadnow._base.progress import progress_bar
from loadnow._data.conversions import Readings, as_index
from loadnow._data.days_off import DaysOff, warn_past_calendar, year_of
from loadnow._data.zones import DAY, LAST_YEAR, forget_zone_rules, offset_table

from .calendar import Calendar
from .clock import Clock
from .exog import Exog
from .history import MEMORY, History
from .intervals import NETWORK_INTERVALS, PastErrors
from .methods import Forecast, Method, State, method_for
from .options import Options
from .rules import Rules
from .units import Units

MIN_DAYS = 14
_TRIAL_DAYS = 42  # the end of the training data is replayed as if live, to learn the errors
_LONGEST_GAP = 366  # days


@dataclass(frozen=True)
class DayOutlook:
    """One day's forecast, with all that was known when it was made."""

    engine: "Engine"
    issued: Forecast  # by the method, before the rules
    values: Floats
    expected: Floats  # the size of error

    @property
    def day(self) -> int:
        return self.engine.history.tomorrow

    def columns(self, levels: Sequence[float]) -> dict[str, Floats]:
        """The forecast and its intervals for each step of the day, in the load's own units."""
        engine, clock = self.engine, self.engine.clock
        columns = {"forecast": self.values}
        for level in levels:
            below, above = engine.past_errors.bounds(engine.options.interval, self.expected, level)
            columns[label("lo", level)] = self.values + np.minimum(below, 0)
            columns[label("hi", level)] = self.values + np.maximum(above, 0)
        slots = clock.cell(clock.steps(self.day)) % clock.slots
        return {name: values[slots] * engine.units.load for name, values in columns.items()}


@dataclass(frozen=True)
class Engine:
    options: Options
    units: Units
    history: History
    state: State
    past_errors: PastErrors
    newest: float  # the time of the last reading
    waiting: Readings  # those of the unfinished day, and any lone one beyond `newest`
    waiting_exog: Exog

    @classmethod
    def fitted(cls, options: Options, readings: Readings, exog: Exog) -> "Engine":
        Rules(options.rules).require(exog.names)
        readings = readings[np.isfinite(readings.values)]
        clock = Clock.fitting(readings, options.step)
        end = _first_unfinished(clock, readings.times[-1])
        days = range(max(clock.day_of(clock.step_of(readings.times[0])), end - MEMORY), end)
        load, columns = clock.table(readings.times, readings.values, days), exog.table(clock, days)
        usable = np.flatnonzero(np.isfinite(load).mean(axis=1) >= 0.5)
        if len(usable) < MIN_DAYS:
            raise ShortLoadError(
                f"a day-ahead model needs {MIN_DAYS} days of load, each half full, but has {len(usable)}"
            )
        units = Units.of(load, columns, exog.names)
        past = slice(usable[0], usable[-min(_TRIAL_DAYS, (len(usable) - 8) // 2)])
        first = days[past.start]
        calendar = Calendar(
            clock, DaysOff.of(options.holidays, options.weekend, first, end), options.location
        )
        history = History.of(calendar, first, units.scaled_load(load[past]), units.scaled_exog(columns[past]))
        state = method_for(options.method, options.interval, options.seed, options.threads).start(history)
        start = cls(
            options, units, history, state, PastErrors.empty(clock.slots), -np.inf, readings[:0], exog
        )
        return start._advanced(readings, exog, None)

    @property
    def clock(self) -> Clock:
        return self.history.calendar.clock

    @cached_property
    def method(self) -> Method:
        return method_for(self.options.method, self.options.interval, self.options.seed, self.options.threads)

    def fed(
        self, readings: Readings, exog: Exog, watch: Callable[[DayOutlook], None] | None = None
    ) -> "Engine":
        """After the readings that are new. `watch` sees each finished day's forecast."""
        readings = readings[readings.times > self.newest]
        if not len(readings.times):
            return self
        self.refuse_long_gaps(readings)
        return self._advanced(readings, exog, watch)

    def refuse_long_gaps(self, readings: Readings) -> None:
        leaps = np.diff(readings.times, prepend=self.newest) > _LONGEST_GAP * DAY
        if leaps.any():
            time = as_index(readings.times[leaps], self.clock.zone)[0]
            raise DataError(f"the reading at {time} comes over a year after the one before; fit a new model")

    def renewed(self, options: Options) -> Self:
        """With the zone's rules and the days off as they are known now."""
        forget_zone_rules()
        history, zone = self.history, options.tz or self.clock.zone
        clock = replace(self.clock, zone=zone, offsets=offset_table(zone))
        days_off = DaysOff.of(options.holidays, options.weekend, history.first, history.tomorrow)
        history = replace(history, calendar=Calendar(clock, days_off, options.location))
        return replace(self, options=options, history=history, waiting=replace(self.waiting, zone=zone))

    def _warn_if_past_calendar(self, day: int) -> None:
        last_year = self.history.calendar.days_off.last_year
        if last_year < min(year_of(day), LAST_YEAR):
            warn_past_calendar(last_year, self.options.holidays)

    def coming(self, exog: Exog) -> DayOutlook:
        """The first day that has not begun. If today has, the rest of it counts as a gap."""
        clock, engine, day = self.clock, self, self.history.tomorrow
        begun = clock.step_of(self.newest) > clock.steps(day)[0]
        exog = self.waiting_exog.updated(exog)
        exog.require(clock, clock.steps(day + int(begun)))
        if begun:
            today = self.waiting[self.waiting.times <= self.newest]
            load = clock.table(today.times, today.values, range(day, day + 1))
            engine = self._after(self.outlook(exog), load[0], exog.table(clock, range(day, day + 1))[0])
        self._warn_if_past_calendar(engine.history.tomorrow)
        return engine.outlook(exog)

    def outlook(self, exog: Exog) -> DayOutlook:
        """The day after the last finished one."""
        return self._outlook(
            exog.table(self.clock, range(self.history.tomorrow, self.history.tomorrow + 1))[0]
        )

    def _outlook(self, exog: Floats) -> DayOutlook:
        history = self.history
        issued = self.method.forecast(history, self.state, history.filled_exog(self.units.scaled_exog(exog)))
        columns = dict(zip(self.waiting_exog.names, exog.T, strict=True))
        change = Rules(self.options.rules).change(history.tomorrow, history.calendar, columns)
        own = issued.error_size if self.options.interval in NETWORK_INTERVALS else None
        expected = self.past_errors.usual_size() if own is None else own
        return DayOutlook(self, issued, issued.load + change * np.abs(issued.load), expected)

    def _after(self, outlook: DayOutlook, load: Floats, exog: Floats) -> Self:
        history = self.history.appended(self.units.scaled_load(load), self.units.scaled_exog(exog))
        if not np.isfinite(load).any():
            return replace(self, history=history)
        believed = history.known[-1] if history.known[-1].any() else np.isfinite(load)
        errors = np.where(believed, history.raw[-1] - outlook.values, np.nan)
        state = self.method.learn(history, self.state, outlook.issued)
        return replace(
            self,
            history=history,
            state=state,
            past_errors=self.past_errors.appended(errors, outlook.expected),
        )

    def _advanced(
        self, readings: Readings, exog: Exog, watch: Callable[[DayOutlook], None] | None
    ) -> "Engine":
        clock, engine, newest = self.clock, self, float(readings.times[-1])
        times = np.append(self.waiting.times, readings.times)
        values = np.append(self.waiting.values, readings.values)
        exog = self.waiting_exog.updated(exog)
        days = range(self.history.tomorrow, _first_unfinished(clock, newest))
        tables = zip(clock.table(times, values, days), exog.table(clock, days), strict=True)
        with progress_bar("Learning day by day") as report:
            for done, (load, columns) in enumerate(tables):
                outlook = engine._outlook(columns)
                if watch:
                    watch(outlook)
                engine = engine._after(outlook, load, columns)
                report((done + 1) / len(days))
        self._warn_if_past_calendar(days.stop)
        unfinished = clock.steps(days.stop)[0]
        return replace(
            engine,
            newest=newest,
            waiting=Readings(times, values, clock.zone)[clock.step_of(times) >= unfinished],
            waiting_exog=exog[(clock.step_of(exog.times) >= unfinished) & (exog.times <= newest)],
        )


def _first_unfinished(clock: Clock, newest: float) -> int:
    return clock.day_of(clock.last_complete(newest) + 1)
