"""The heart of the default method: several ReLU networks over lagged load, exog and the calendar."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._readings import Floats
from ...kernels import MLP
from ..clock import Ints
from ..history import MEMORY, History
from .base import Forecast, Method, State, draw_seed, restored, spread, stored, training_days
from .features import samples, squeezed, unsqueezed

_NETWORKS = 5
_HIDDEN = (128, 64)
_LOSS: dict[str, Any] = {"loss": "huber", "huber_delta": 0.05, "weight_decay": 0.1}
_EPOCHS, _BATCH, _RATE = 40, 128, 0.004
_DAILY_RATE = 0.0003
_RECENT, _RECALLED = 14, 50  # days in each retraining


@dataclass(frozen=True)
class Ensemble(Method):
    threads: int | None

    def start(self, history: History) -> State:
        load = squeezed(history.load)
        state: State = {"scale": np.array([load.mean(), spread(load)])}
        inputs, targets = _examples(history, training_days(history, MEMORY), state["scale"])
        epochs = max(_EPOCHS * 24 // history.slots, 1)

        def train(index: int) -> State:
            seed = draw_seed(self.random(history, index))
            network = MLP([inputs.shape[1], *_HIDDEN, 1], "relu", seed, learning_rate=_RATE, **_LOSS)
            # Inputs that never varied would act through untrained weights once they did.
            first, *middle, last = network.weights
            first[:-1][~inputs.any(axis=0)] = 0
            network.weights = [first, *middle, last * 0.1]
            return stored(f"network{index}", network.fit(inputs, targets, epochs=epochs, batch_size=_BATCH))

        return state | self._each(train)

    def learn(self, history: History, state: State, issued: Forecast) -> State:
        days = training_days(history, MEMORY)
        older = self.random(history, _NETWORKS).permutation(days[:-_RECENT])[:_RECALLED]
        inputs, targets = _examples(history, np.append(older, days[-_RECENT:]), state["scale"])

        def train(index: int) -> State:
            name, random = f"network{index}", self.random(history, index)
            network = restored(name, state, "relu", random, learning_rate=_DAILY_RATE, **_LOSS)
            return stored(name, network.fit(inputs, targets, epochs=1, batch_size=_BATCH))

        return state | self._each(train)

    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        tomorrow = samples(history, np.array([len(history)]), exog[None], state["scale"])
        changes = [restored(f"network{i}", state, "relu").predict(tomorrow.inputs) for i in range(_NETWORKS)]
        change = np.mean(changes, axis=0, dtype=float)[:, 0] * state["scale"][1]
        return Forecast(unsqueezed(tomorrow.base[0] + np.clip(change, -3, 3)))

    def _each(self, train: Callable[[int], State]) -> State:
        workers = min(self.threads or os.cpu_count() or 1, _NETWORKS)
        if workers == 1:
            states = [train(index) for index in range(_NETWORKS)]
        else:
            with ThreadPoolExecutor(workers) as pool:
                states = list(pool.map(train, range(_NETWORKS)))
        return {key: value for state in states for key, value in state.items()}


def _examples(history: History, rows: Ints, scale: Floats) -> tuple[NDArray[np.float32], Floats]:
    made = samples(history, rows, history.exog[rows], scale)
    changes = (squeezed(history.load[rows]) - made.base) / scale[1]
    return made.inputs, np.where(history.known[rows], changes, np.nan).reshape(-1, 1)
