"""Moulin and Alves da Silva's recursive 7-3-2 network, whose second output is the size of its own error."""

from dataclasses import dataclass

import numpy as np

from loadnow._base.arrays import Floats, Ints
from loadnow._data.days_off import weekday
from loadnow._models.dayahead.history import History
from loadnow.kernels import MLP

from .base import Forecast, Method, State, restored
from .weekday_networks import hour_code, kept_in_range, recent_series, sample_places, trained

_WINDOW = 49  # days
_LEAST_SIZE = 0.1  # of the usual load: a percentage of a load near zero means nothing


@dataclass(frozen=True)
class Moulin(Method):
    regression: bool  # whether the error's size comes from the hidden layer, not the second output

    def start(self, history: History) -> State:
        state: State = {}
        for day_of_week in range(7):
            state |= self._retrained(history, state, day_of_week)
        return state

    def learn(self, history: History, state: State, issued: Forecast) -> State:
        return state | self._retrained(history, state, weekday(history.tomorrow))

    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        past, low, size = _scaled(history)
        network = restored(f"day{weekday(history.tomorrow)}", state, "tanh")
        series = np.append(past, np.zeros(history.slots))
        tomorrow = np.arange(len(past), len(series))
        for place in tomorrow:
            value = network.predict(_inputs(series, np.array([place]), history.slots))[0, 0]
            series[place] = kept_in_range(float(value), past)
        load, inputs = series[tomorrow] * size + low, _inputs(series, tomorrow, history.slots)
        if self.regression:
            places = sample_places(history, _WINDOW, weekday(history.tomorrow))
            seen = _inputs(past, places, history.slots)
            return Forecast(load, size * regression_deviation(network, seen, past[places], inputs))
        return Forecast(load, np.abs(network.predict(inputs)[:, 1]) * np.maximum(np.abs(load), _LEAST_SIZE))

    def _retrained(self, history: History, state: State, day_of_week: int) -> State:
        series, low, size = _scaled(history)
        places = sample_places(history, _WINDOW, day_of_week)
        inputs, load = _inputs(series, places, history.slots), series[places]

        def targets(network: MLP) -> Floats:
            error = np.abs(network.predict(inputs)[:, 0] - load) * size
            return np.column_stack([load, error / np.maximum(np.abs(load * size + low), _LEAST_SIZE)])

        return trained(f"day{day_of_week}", state, inputs, targets, self.random(history, day_of_week), 2)


def regression_deviation(network: MLP, seen: Floats, targets: Floats, inputs: Floats) -> Floats:
    """s * sqrt(1 + x' A^-1 x), with the hidden layer's outputs as the regressors."""
    first = network.weights[0]
    width = first.shape[1]
    hidden_layer = MLP([len(first) - 1, width, width], "tanh")
    hidden_layer.weights = [first, np.eye(width + 1, width)]
    past, new = (np.column_stack([hidden_layer.predict(x), np.ones(len(x))]) for x in (seen, inputs))
    variance = np.square(targets - network.predict(seen)[:, 0]).sum() / (len(seen) - past.shape[1])
    leverage = ((new @ np.linalg.pinv(past.T @ past, hermitian=True)) * new).sum(axis=1)
    return np.asarray(np.sqrt(variance * (1 + np.maximum(leverage, 0))))


def _scaled(history: History) -> tuple[Floats, float, float]:
    series = recent_series(history, _WINDOW)
    low, size = float(series.min()), max(float(np.ptp(series)), 1e-3)
    return (series - low) / size, low, size


def _inputs(series: Floats, places: Ints, slots: int) -> Floats:
    lags = places[:, None] - np.array([1, 2, slots, 7 * slots, 8 * slots])
    return np.column_stack([series[lags], *hour_code(places, slots)])
