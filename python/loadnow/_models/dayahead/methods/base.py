"""What a day-ahead method is, and the networks that most of them are made of."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loadnow._base.arrays import Floats, Ints
from loadnow._models.dayahead.history import History
from loadnow.kernels import MLP

State = dict[str, NDArray[Any]]  # all that a method has learnt; it is replaced, never changed


@dataclass(frozen=True)
class Forecast:
    load: Floats
    error_size: Floats | None = None  # if the method estimates its own
    parts: Sequence["Forecast"] = ()  # of the methods that it is made from


@dataclass(frozen=True)
class Method(ABC):
    """It is only ever shown finished days, so nothing that it computes can look ahead."""

    seed: int

    @abstractmethod
    def start(self, history: History) -> State:
        """Train from nothing."""

    @abstractmethod
    def learn(self, history: History, state: State, issued: Forecast) -> State:
        """Retrain, now that the day for which it gave `issued` has joined the history."""

    @abstractmethod
    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        """Tomorrow's slots, given tomorrow's slots x columns of exog."""

    def random(self, history: History, stream: int = 0) -> np.random.Generator:
        """Depends on the seed and the date alone, so a saved model carries on exactly."""
        return np.random.default_rng([self.seed % 2**64, history.tomorrow % 2**32, stream])


class Memoryless(Method):
    """A method that works each forecast out from the history alone."""

    def start(self, history: History) -> State:
        return {}

    def learn(self, history: History, state: State, issued: Forecast) -> State:
        return {}


def nested(name: str, state: Mapping[str, NDArray[Any]]) -> State:
    return {f"{name}/{key}": value for key, value in state.items()}


def part(name: str, state: Mapping[str, NDArray[Any]]) -> State:
    """
    >>> part("a", {**nested("a", {"x": 1}), **nested("b", {"x": 2})})
    {'x': 1}
    """
    return {key.removeprefix(f"{name}/"): value for key, value in state.items() if key.startswith(f"{name}/")}


def stored(name: str, network: MLP) -> State:
    return {f"{name}/{layer}": weights for layer, weights in enumerate(network.weights)}


def restored(
    name: str, state: State, activation: str, random: np.random.Generator | None = None, **settings: Any
) -> MLP:
    """The stored weights, with a fresh optimiser."""
    weights = list(part(name, state).values())
    sizes = [len(weights[0]) - 1, *(matrix.shape[1] for matrix in weights)]
    network = MLP(sizes, activation, draw_seed(random) if random else 0, **settings)
    network.weights = weights
    return network


def draw_seed(random: np.random.Generator) -> int:
    return int(random.integers(2**63))


def training_days(history: History, window: int, lag: int = 7) -> Ints:
    """Rows of the latest days, at most `window`, that have a measured load and `lag` days before them."""
    days = lag + np.flatnonzero(history.known[lag:].any(axis=1))
    return days[-window:] if len(days) else np.array([len(history) - 1])


def refresher_days(days: Ints, random: np.random.Generator) -> Ints:
    """For a daily retraining: the last two weeks, and 50 older days so that the rest is not forgotten."""
    return np.append(random.permutation(days[:-14])[:50], days[-14:])


def block_means(days: Floats, blocks: int) -> Floats:
    """Days x slots (x columns) as days x the means of equal parts of the day (for each column)."""
    count, slots, *columns = days.shape
    return np.asarray(days.reshape(count, blocks, slots // blocks, *columns).mean(axis=2).reshape(count, -1))


def spread(values: Floats) -> float:
    """A standard deviation that is safe to divide by."""
    return max(float(values.std()), 1e-3)
