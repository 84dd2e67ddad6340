"""All that a service knows. Only commands change it, and the same commands always leave it the same.

A command is a dict that JSON can hold, with one of these keys:

readings   rows of series, time and value; beside it, `new` has the options of each series not seen before
advance    rows of series and time, from the system clock; an empty list ends the wait for stragglers
inputs     rows of series, time, input and value
accept     a series whose held-back values are real
join       series whose models, fitted on the history set aside for them, take over from persistence
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from loadnow._data.grid import DEFAULT_STEP
from loadnow._data.zones import utc_offsets
from loadnow._models.fleet import LiveFleet
from loadnow._models.fleet.totals import names_in

from .fits import Fit, Fitted, train
from .inputs import KeptInputs
from .loop import Loop
from .newcomer import Newcomer
from .pace import Pace
from .records import Forecast, Input, Record, SeriesEvent, Tick
from .scores import Score

EVENTS_KEPT, EVENTS_KEPT_EACH = 10_000, 50
_GROWTH_BEFORE_RETRY = 1.1


@dataclass
class Series:
    """What is kept beside a series' model."""

    options: Record  # its own, where they differ from the site's
    newcomer: Newcomer | None = None
    fit: Fit | None = None
    needs: float = 1  # the share of the least history at which it is fitted
    problem: str | None = None  # why the last fit failed
    repairs: int = 0
    score: Score = field(default_factory=Score)
    pace: Pace = field(default_factory=Pace)
    events: deque[tuple[int, SeriesEvent]] = field(default_factory=lambda: deque(maxlen=EVENTS_KEPT_EACH))


class Site:
    def __init__(self, fleet: LiveFleet, levels: Sequence[float]) -> None:
        self.fleet, self.loop = fleet, Loop(fleet, levels, self._publish)
        common = fleet.options.as_dict()
        self.series: dict[str, Series] = {}
        for name in fleet.names:
            own = fleet.settings.options_of(name).as_dict()
            self.series[str(name)] = Series(
                {key: value for key, value in own.items() if value != common[key]}
            )
        self.fits: dict[str, Fit] = {}  # that are due
        self.events: deque[tuple[int, SeriesEvent]] = deque(maxlen=EVENTS_KEPT)
        self.inputs = KeptInputs()
        self.event_counts: Counter[str] = Counter()
        self.listeners: list[Callable[[Tick], None]] = []

    def apply(self, commands: list[Record], now: float, fitted: Fitted | None = None) -> None:
        """`fitted` spares a `join` its fit."""
        heard: dict[str, list[float]] = defaultdict(list)
        newcomers: dict[str, float] = {}
        for command in commands:
            for name, options in command.get("new", {}).items():
                self.series[name] = Series(options)
            for name, time, value in command.get("readings", ()):
                heard[name].append(time)
                self._take(name, time, math.nan if value is None else value, newcomers)
            for name, time in command.get("advance", ()):
                self._take(name, time, None, newcomers)
            if command.get("advance") == []:
                self.loop.tick()
            if "inputs" in command:
                self._inform(command["inputs"])
            if command.get("accept") in self.loop.positions:
                self.loop.accept(command["accept"])
            if "join" in command:
                self._join(command["join"], fitted or self.train(command["join"]))
            self._set_aside_histories(newcomers)
        self.loop.settle()
        self._report_on(newcomers)
        for name, times in heard.items():
            self.series[name].pace.observe(times, self.newest_reading(name), now)

    def train(self, names: list[str]) -> Fitted:
        """Slow, and changes nothing."""
        return train(self.fleet, {name: self.fits[name] for name in names})

    def forecasts(self, names: Sequence[str], levels: Sequence[float] | None = None) -> Iterator[Forecast]:
        """Of those that have one."""
        levels = self.loop.levels if levels is None else tuple(levels)
        yield from self.loop.forecasts([name for name in names if name in self.loop.positions], levels)
        for name in names:
            if (newcomer := self.series[name].newcomer) and (forecast := newcomer.forecast(levels)):
                yield forecast

    def newest_reading(self, name: str) -> float:
        newcomer = self.series[name].newcomer
        return newcomer.newest_reading if newcomer else self.loop.newest_reading(name)

    def zone(self, name: str) -> str:
        newcomer = self.series[name].newcomer
        return newcomer.zone if newcomer else self.loop.zone(name)

    def open_step(self, name: str) -> tuple[float, int]:
        """Its end and its length."""
        newcomer = self.series[name].newcomer
        return newcomer.open_step() if newcomer else (self.loop.open_until(name), self.loop.step(name))

    def input_names(self, name: str) -> list[str]:
        """Of one series or, for the empty name, of any."""
        fitted = self.loop.input_names(name) if name in self.loop.positions or not name else []
        return list(dict.fromkeys([*fitted, *(self.fleet.options.leads or ())]))

    def due_fits(self, most: int) -> list[str]:
        """Series to fit together. A fleet with totals begins only when all of their series can."""
        fleet, totals = self.fleet, self.fleet.settings.totals
        if len(fleet) or not (totals or fleet.options.method == "shared"):
            return list(islice(self.fits, most))
        awaited = [str(name) for name in names_in(totals) if name not in totals or name in self.series]
        return list(self.fits) if all(name in self.fits for name in awaited) else []

    def option(self, name: str, option: str) -> Any:
        return self.series[name].options.get(option, getattr(self.fleet.options, option))

    def _take(self, name: str, time: float, value: float | None, newcomers: dict[str, float]) -> None:
        if name in self.loop.positions:
            return self.loop.take(name, time, value)
        series = self.series[name]
        newcomer = series.newcomer = series.newcomer or self._newcomer(name, time)
        newcomers.setdefault(name, math.nan if math.isnan(newcomer.value) else newcomer.origin)
        newcomer.take(time, value)
        if series.fit:
            series.fit.since.append((time, value))
        return None

    def _newcomer(self, name: str, time: float) -> Newcomer:
        options, zone = self.fleet.options, self.series[name].options.get("tz") or self.fleet.zone
        step = options.step or DEFAULT_STEP
        low, high = self.option(name, "limits") or (None, None)
        limits = [-math.inf if low is None else low, math.inf if high is None else high]
        phase, readings = int(-utc_offsets(zone, time) % step), self.option(name, "readings")
        return Newcomer(name, zone, step, phase, options.horizon, readings, limits, options.step is not None)

    def _set_aside_histories(self, names: dict[str, float]) -> None:
        """The data decides where a history ends, so a model is the same however long its fit has to wait."""
        for name, origin in names.items():
            series = self.series[name]
            newcomer = series.newcomer
            if not newcomer or series.fit or newcomer.origin == origin:
                continue
            if newcomer.share_of_history() >= series.needs:
                times, values = newcomer.history()
                series.fit = Fit(
                    series.options, times, values, newcomer.unclosed(), self.inputs.of(name, times[0])
                )
                self.fits[name] = series.fit

    def _join(self, names: list[str], fitted: Fitted) -> None:
        self.loop.tick()
        known = len(self.fleet)
        if fitted.models is not None:
            self.fleet.join(fitted.models)
            self.loop.list_series()
        fits, joined = {name: self.fits.pop(name) for name in names}, self.loop.names[known:]
        for name in joined:  # with any totals that are only sums
            series = self.series.setdefault(name, Series({}))
            series.newcomer, series.score = None, Score()
            self.fits.pop(name, None)
        for name, fit in fits.items():
            series = self.series[name]
            series.fit, series.problem = None, fitted.failures.get(name)
            if series.newcomer:
                series.needs = _GROWTH_BEFORE_RETRY * series.newcomer.share_of_history()
            else:
                self.loop.inform(self.inputs.of(name, fit.times[-1]))
                self.inputs.forget(name)
        for name in joined:
            for time, value in fits[name].since if name in fits else ():
                self.loop.take(name, time, value)
        self.loop.tick()
        self._publish(Tick(forecasts=self.loop.forecasts(joined)))

    def _inform(self, inputs: list[Input]) -> None:
        fitted, leads = self.loop.positions, self.fleet.options.leads or {}
        self.inputs.add(row for row in inputs if row[0] not in fitted and row[2] in leads)
        known = (row for row in inputs if row[0] in fitted or not row[0])
        self.loop.inform([row for row in known if row[2] in self.loop.input_names(row[0])])

    def _report_on(self, newcomers: dict[str, float]) -> None:
        tick = Tick()
        for name, origin in newcomers.items():
            if newcomer := self.series[name].newcomer:
                tick.events += newcomer.events
                newcomer.events.clear()
                if newcomer.origin != origin and (forecast := newcomer.forecast(self.loop.levels)):
                    tick.forecasts.append(forecast)
        self._publish(tick)

    def _publish(self, tick: Tick) -> None:
        for listener in self.listeners if tick.events or tick.forecasts else ():
            listener(tick)
        for event in tick.events:
            self.event_counts[event.kind] += 1
            numbered, series = (self.event_counts.total(), event), self.series[event.series]
            self.events.append(numbered)
            series.events.append(numbered)
            series.repairs += 1
        for forecast in tick.forecasts:
            self.series[forecast.series].score.observe(forecast)
