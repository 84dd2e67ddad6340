"""Models M1 to M6 of Alves da Silva and others: one network, six ways to prepare its inputs."""

import math
from dataclasses import dataclass

import numpy as np

from loadnow._base.arrays import Floats, Ints
from loadnow._data.days_off import weekday
from loadnow._models.dayahead.history import History

from .base import Forecast, Method, State, nested, part, restored, spread
from .weekday_networks import hour_code, kept_in_range, recent_series, sample_places, trained

_WINDOW = 42  # days
_CUTOFF, _WIDTH = 1 / 24, 0.025  # cycles per hour
_PADDING = round(0.8 / _WIDTH)  # hours


def low_pass(series: Floats, per_hour: int) -> Floats:
    """The Gaussian-edged filter. Its ends are spoilt for `_PADDING` hours, so callers pad them."""
    size = 2 ** math.ceil(math.log2(len(series)))
    beyond = np.maximum(np.fft.rfftfreq(size, 1 / per_hour) - _CUTOFF, 0)
    centre = series.mean()
    spectrum = np.fft.rfft(series - centre, size) * np.exp(-((beyond / _WIDTH) ** 2))
    return np.asarray(np.fft.irfft(spectrum, size)[: len(series)] + centre)


@dataclass(frozen=True)
class Preprocessed(Method):
    model: int  # 1 to 6

    def start(self, history: History) -> State:
        state = nested("m3", self._padder.start(history)) if self._filters else {}
        for day_of_week in range(7):
            state |= self._retrained(history, state, day_of_week)
        return state

    def learn(self, history: History, state: State, issued: Forecast) -> State:
        if self._filters:
            state = state | nested("m3", self._padder.learn(history, part("m3", state), issued))
        return state | self._retrained(history, state, weekday(history.tomorrow))

    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        return Forecast(self._ahead(history, state, history.slots))

    @property
    def _filters(self) -> bool:
        return self.model >= 5

    @property
    def _padder(self) -> "Preprocessed":
        return Preprocessed(self.seed, 3)

    def _scale(self, series: Floats) -> tuple[float, float]:
        if self.model == 1:
            return float(series.min()), max(float(np.ptp(series)), 1e-3)
        return float(series.mean()), 2 * spread(series)

    def _padding(self, history: History, state: State, steps: int) -> Floats:
        """M3's forecasts for `steps`, and for as long again as the filter looks ahead."""
        if not self._filters:
            return np.zeros(steps)
        return self._padder._ahead(history, part("m3", state), steps + _PADDING * history.slots // 24)

    def _inputs(self, series: Floats, places: Ints, slots: int) -> Floats:
        lags = places[:, None] - np.array([1, 2, slots, 7 * slots])
        load = series[lags]
        change = 3 * (load - series[lags - 1])  # about the size of the other inputs
        columns = [load]
        if self._filters:
            low = low_pass(series, slots // 24)[lags]
            columns = [low, 3 * (load - low)]
        if self.model in (3, 6):
            columns.append(change)
        if self.model == 4:
            seasonal = change - 3 * (series[lags - slots] - series[lags - slots - 1])
            columns.append(seasonal[:, [0, 1, 3]])
        return np.column_stack([*columns, *hour_code(places, slots)])

    def _retrained(self, history: History, state: State, day_of_week: int) -> State:
        past = recent_series(history, _WINDOW)
        centre, size = self._scale(past)
        series = (np.append(past, self._padding(history, state, 0)) - centre) / size
        places = sample_places(history, _WINDOW, day_of_week)
        inputs, random = self._inputs(series, places, history.slots), self.random(history, day_of_week)
        return trained(f"day{day_of_week}", state, inputs, lambda _: series[places, None], random)

    def _ahead(self, history: History, state: State, steps: int) -> Floats:
        """One step at a time; each forecast takes its place in the series, which is filtered anew."""
        past, slots = recent_series(history, _WINDOW), history.slots
        centre, size = self._scale(past)
        series = (np.append(past, self._padding(history, state, steps)) - centre) / size
        for step in range(steps):
            if step % slots == 0:
                network = restored(f"day{weekday(history.tomorrow + step // slots)}", state, "tanh")
            place = len(past) + step
            value = network.predict(self._inputs(series, np.array([place]), slots))[0, 0]
            series[place] = kept_in_range(float(value), series[: len(past)])
        return series[len(past) : len(past) + steps] * size + centre
