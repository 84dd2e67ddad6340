"""The usual day: hard to beat on a short or noisy series."""

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._models.dayahead.calendar import SUNDAY
from loadnow._models.dayahead.history import History

from .base import Forecast, Memoryless, State

_WINDOW = 42  # days


class Profile(Memoryless):
    """The weighted median of recent like days, moved by how far the last day ended from its own."""

    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        hours = np.arange(history.slots) * 24 / history.slots
        surprise = history.load[-1] - _usual(history, len(history) - 1)
        carried = 0.4 * np.median(surprise) + 0.5 * 0.7**hours * (surprise[-1] - 0.4 * np.median(surprise))
        return Forecast(_usual(history, len(history)) + carried)


def _usual(history: History, row: int) -> Floats:
    rows = np.arange(max(row - _WINDOW, 0), row + 1)
    days = history.first + rows
    calendar = history.calendar
    types = np.where(calendar.is_holiday(days), SUNDAY, calendar.day_type(days))
    rest = calendar.is_holiday(days) | calendar.is_weekend(days)
    alike = 0.02 + (rest == rest[-1]) + (types == types[-1])
    weights = (alike * 0.92 ** (row - rows))[:-1]
    load = history.load[rows[:-1]]
    order = np.argsort(load, axis=0, kind="stable")
    passed = np.cumsum(weights[order], axis=0) / weights.sum()
    # The middle half by weight: as robust as a median, and smoother.
    shares = np.diff(np.clip(passed, 0.25, 0.75), axis=0, prepend=0.25) * 2
    return np.asarray((shares * np.take_along_axis(load, order, axis=0)).sum(axis=0))
