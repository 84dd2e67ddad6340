"""What Alves da Silva's and Moulin's models share: a small one-step network for each day of the week."""

from collections.abc import Callable

import numpy as np

from loadnow._base.arrays import Floats, Ints
from loadnow._data.days_off import weekday
from loadnow._models.dayahead.history import History
from loadnow.kernels import MLP

from .base import State, draw_seed, restored, stored

LONGEST_LAG = 9  # days that a training sample looks back, rounded up
_HIDDEN = 3
_FIRST_ROUNDS, _DAILY_ROUNDS = 12, 3
_EPOCHS, _BATCH, _RATE = 50, 32, 0.02
_DECAY = 0.1
_HELD_OUT = 0.2


def recent_series(history: History, days: int) -> Floats:
    """The last `days` and their lags as one series."""
    return history.load[history.rows_before(len(history), np.arange(days + LONGEST_LAG, 0, -1))].ravel()


def sample_places(history: History, days: int, day_of_week: int) -> Ints:
    """Where in `recent_series` that weekday's targets are: measured, and not on holidays.

    Two days are too few to learn from, so a short history borrows like days, and then any days.
    """
    rows = np.arange(max(len(history) - days, 0), len(history))
    dates = history.first + rows
    ordinary = ~history.calendar.is_holiday(dates) & (rows >= 7)
    same = weekday(dates) == day_of_week
    alike = history.calendar.is_weekend(dates) == (day_of_week in history.calendar.days_off.weekend)
    for chosen in (same & ordinary, alike & ordinary, rows >= 0):
        row, slot = np.nonzero(history.known[rows] & chosen[:, None])
        if len(row) > 2 * history.slots:
            return np.asarray((rows[row] - len(history) + days + LONGEST_LAG) * history.slots + slot)
    return np.arange((days + LONGEST_LAG - 1) * history.slots, (days + LONGEST_LAG) * history.slots)


def hour_code(places: Ints, slots: int) -> list[Floats]:
    angle = 2 * np.pi * places / slots
    return [np.sin(angle), np.cos(angle)]


def trained(
    name: str,
    state: State,
    inputs: Floats,
    targets: Callable[[MLP], Floats],
    random: np.random.Generator,
    outputs: int = 1,
) -> State:
    """Rounds of back-propagation, each on a new random split; a round that worsens the fit is undone."""
    known = f"{name}/0" in state
    if known:
        network = restored(name, state, "tanh", random, learning_rate=_RATE, weight_decay=_DECAY)
    else:
        sizes = [inputs.shape[1], _HIDDEN, outputs]
        network = MLP(sizes, "tanh", draw_seed(random), learning_rate=_RATE, weight_decay=_DECAY)
        network.weights = [0.3 * weights for weights in network.weights]
    for _ in range(_DAILY_ROUNDS if known else _FIRST_ROUNDS):
        wanted, weights = targets(network), network.weights
        before = np.square(network.predict(inputs) - wanted).mean()
        training = random.permutation(len(inputs))[int(_HELD_OUT * len(inputs)) :]
        network.fit(inputs[training], wanted[training], epochs=_EPOCHS, batch_size=_BATCH)
        if np.square(network.predict(inputs) - wanted).mean() > before:
            network.weights = weights
    return stored(name, network)


def kept_in_range(value: float, series: Floats) -> float:
    """A recursion feeds on its own output, so it is held to half the past range beyond that range."""
    low, high = float(series.min()), float(series.max())
    return min(max(value, low - (high - low) / 2), high + (high - low) / 2)
