"""A member of the default method: several ReLU networks, each of which serves every slot."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadnow._base.arrays import Floats, Ints
from loadnow._base.checks import usable_cores
from loadnow._models.dayahead.history import MEMORY, History
from loadnow.kernels import MLP

from .base import Forecast, Method, State, draw_seed, refresher_days, restored, stored, training_days
from .features import Samples, Singles, scale_of

_NETWORKS = 6
_HIDDEN = (64, 32)
_LOSS: dict[str, Any] = {"loss": "huber", "huber_delta": 0.02, "weight_decay": 0.1}
_EPOCHS, _BATCH, _RATE = 40, 128, 0.006
_DAILY_RATE = 0.0002
_SETTLED = 600  # days of history, below which each new day moves the weights more


@dataclass(frozen=True)
class Ensemble(Method):
    threads: int | None

    def start(self, history: History) -> State:
        state: State = {"scale": scale_of(history)}
        inputs, targets = _examples(history, training_days(history, MEMORY), state["scale"])
        idle = ~inputs.any(axis=0)

        def train(index: int) -> State:
            seed = draw_seed(self.random(history, index))
            network = MLP([inputs.shape[1], *_HIDDEN, 1], "relu", seed, learning_rate=_RATE, **_LOSS)
            first, *middle, last = network.weights
            first[:-1][idle] = 0  # or the first holiday would act through weights that were never trained
            network.weights = [0.3 * first, *middle, 0.1 * last]
            network.fit(inputs, targets, epochs=_EPOCHS * 24 // history.slots, batch_size=_BATCH)
            return stored(f"network{index}", network)

        return state | self._each(train)

    def learn(self, history: History, state: State, issued: Forecast) -> State:
        days = refresher_days(training_days(history, MEMORY), self.random(history, _NETWORKS))
        inputs, targets = _examples(history, days, state["scale"])
        rate = _DAILY_RATE * min(max(_SETTLED / len(history), 1), 15)

        def train(index: int) -> State:
            name, random = f"network{index}", self.random(history, index)
            network = restored(name, state, "relu", random, learning_rate=rate, **_LOSS)
            return stored(name, network.fit(inputs, targets, epochs=1, batch_size=_BATCH))

        return state | self._each(train)

    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        tomorrow = Samples.of(history, np.array([len(history)]), exog[None], state["scale"])
        inputs = _inputs(tomorrow)
        changes = [restored(f"network{i}", state, "relu").predict(inputs)[:, 0] for i in range(_NETWORKS)]
        return Forecast(tomorrow.load(np.mean(changes, axis=0, dtype=float)))

    def _each(self, train: Callable[[int], State]) -> State:
        with ThreadPoolExecutor(self.threads or usable_cores()) as pool:
            return {key: value for state in pool.map(train, range(_NETWORKS)) for key, value in state.items()}


def _inputs(samples: Samples) -> Singles:
    days, slots = samples.base.shape
    hours = np.arange(slots)[:, None] * 24 / slots
    turns = 2 * np.pi * hours / 24 * np.array([1, 2])
    code = np.hstack([np.maximum(1 - np.abs(hours - np.arange(24)), 0), np.sin(turns), np.cos(turns)])
    tables = [samples.lags, samples.calendar, *samples.exog, np.broadcast_to(code, (days, *code.shape))]
    return np.concatenate(tables, axis=2, dtype=np.float32).reshape(days * slots, -1)


def _examples(history: History, rows: Ints, scale: Floats) -> tuple[Singles, Floats]:
    samples = Samples.of(history, rows, history.exog[rows], scale)
    return _inputs(samples), samples.targets(history, rows).reshape(-1, 1)
