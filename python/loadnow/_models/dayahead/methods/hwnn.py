"""The hybrid wavelet neural network: a network for each band, with the wavelet chosen on validation days."""

from itertools import product

import numpy as np

from loadnow._base.arrays import Floats, Ints
from loadnow._models.dayahead.history import History
from loadnow.kernels import MLP, filter_bank

from .base import (
    Forecast,
    Method,
    State,
    block_means,
    draw_seed,
    refresher_days,
    restored,
    spread,
    stored,
    training_days,
)

_WINDOW = 730  # days
_CHOICES = tuple(product(range(1, 6), range(1, 6)))  # Daubechies order, level
_HIDDEN = 32
_SPAN = 8  # days in each decomposition
_TRIAL_EPOCHS, _EPOCHS, _BATCH = 40, 200, 32
_RATE, _DAILY_RATE, _DECAY = 0.01, 0.001, 0.1


class WaveletNetworks(Method):
    def start(self, history: History) -> State:
        rows = training_days(history, _WINDOW)
        trial = rows[-365:]
        held_out = np.arange(len(trial)) % 5 == (len(trial) - 1) % 5
        training, validation = trial[~held_out] if len(trial) > 1 else trial, trial[held_out]

        def error(choice: tuple[int, int]) -> float:
            state = self._trained(history, training, choice, _TRIAL_EPOCHS)
            forecasts = _predicted(history, state, validation, history.exog[validation])
            return float(np.abs(forecasts - history.load[validation]).mean())

        return self._trained(history, rows, min(_CHOICES, key=error), _EPOCHS)

    def learn(self, history: History, state: State, issued: Forecast) -> State:
        random = self.random(history)
        rows = refresher_days(training_days(history, _WINDOW), random)
        inputs, level = _inputs(history, state, rows, history.exog[rows])
        learnt = dict(state)
        for band, (x, y) in enumerate(zip(inputs, _targets(history, state, rows, level), strict=True)):
            network = restored(
                f"band{band}", state, "tanh", random, learning_rate=_DAILY_RATE, weight_decay=_DECAY
            )
            learnt |= stored(f"band{band}", network.fit(x, y, epochs=4, batch_size=_BATCH))
        return learnt

    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        return Forecast(_predicted(history, state, np.array([len(history)]), exog[None])[0])

    def _trained(self, history: History, rows: Ints, choice: tuple[int, int], epochs: int) -> State:
        state: State = {"wavelet": np.array(choice), "spread": np.array(spread(history.load))}
        inputs, level = _inputs(history, state, rows, history.exog[rows])
        random = self.random(history)
        for band, (x, y) in enumerate(zip(inputs, _targets(history, state, rows, level), strict=True)):
            sizes = [x.shape[1], _HIDDEN, history.slots]
            network = MLP(sizes, "tanh", draw_seed(random), learning_rate=_RATE, weight_decay=_DECAY)
            network.weights = [0.3 * weights for weights in network.weights]
            state |= stored(f"band{band}", network.fit(x, y, epochs=epochs, batch_size=_BATCH))
        return state


def _bands(history: History, state: State, ends: Ints, level: Floats) -> Floats:
    """Bands x rows x days x slots. Each row is split from a window of its own, which stops before `ends`."""
    windows = history.load[history.rows_before(ends, np.arange(_SPAN, 0, -1))].reshape(len(ends), -1)
    order, depth = state["wavelet"]
    bands = filter_bank((windows - level) / state["spread"], f"db{order}", int(depth))
    return bands.reshape(len(bands), len(ends), _SPAN, history.slots)


def _inputs(history: History, state: State, rows: Ints, exog: Floats) -> tuple[list[Floats], Floats]:
    level = history.load[rows - 1].mean(axis=1, keepdims=True)
    days = history.first + rows
    shared = np.column_stack(
        [
            history.calendar.day_type(days)[:, None] == np.arange(7),
            history.calendar.is_holiday(days[:, None] - np.array([0, 1, 7])),
            block_means(exog, 8),
            block_means(history.exog[rows - 1], 8),
        ]
    )
    bands = _bands(history, state, rows, level)
    return [np.hstack([band[:, -1], band[:, -7], shared]) for band in bands], level


def _targets(history: History, state: State, rows: Ints, level: Floats) -> Floats:
    return np.where(history.known[rows], _bands(history, state, rows + 1, level)[:, :, -1], np.nan)


def _predicted(history: History, state: State, rows: Ints, exog: Floats) -> Floats:
    inputs, level = _inputs(history, state, rows, exog)
    bands = [restored(f"band{band}", state, "tanh").predict(x) for band, x in enumerate(inputs)]
    return np.asarray(level + state["spread"] * np.sum(bands, axis=0, dtype=float))
