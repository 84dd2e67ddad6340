"""Support vector regression, plain and locally weighted, fitted afresh for every day."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from loadnow._base.arrays import Floats, Ints
from loadnow._models.dayahead.calendar import YEAR
from loadnow._models.dayahead.history import History

from .base import Forecast, Memoryless, State, block_means, spread, training_days

_WINDOW = 400  # days
_NEIGHBOURS = 150
_COMPONENTS = 7
_PENALTY, _TUBE, _GAMMA = 30.0, 0.1, 0.005


@dataclass(frozen=True)
class SupportVectors(Memoryless):
    """A machine has one output, so there is one for each principal component of the day's change."""

    local: bool

    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        days = training_days(history, _WINDOW)
        exogs = np.concatenate([history.exog[days], exog[None]])
        inputs = _inputs(history, np.append(days, len(history)), exogs)
        halves = np.square(inputs).sum(axis=1) / 2
        distances = 2 * (halves[:, None] + halves[:-1] - inputs @ inputs[:-1].T)  # squared; tomorrow is last
        weights = np.ones(len(days))
        if self.local:
            nearest = np.argsort(distances[-1], kind="stable")[:_NEIGHBOURS]
            days, distances = days[nearest], distances[np.append(nearest, -1)][:, nearest]
            weights = np.exp(-distances[-1] / (distances[-1].max() + 1e-9))
        changes = history.load[days] - history.load[days - 1]
        directions = np.linalg.svd(changes, full_matrices=False).Vh[:_COMPONENTS]
        kernel = np.exp(-_GAMMA * distances)
        amounts = [_predicted(kernel, changes @ each, weights / weights.mean()) for each in directions]
        return Forecast(history.load[-1] + amounts @ directions)


def _predicted(kernel: Floats, targets: Floats, weights: Floats) -> float:
    size = spread(targets)
    machine = _scikit_learn().SVR(kernel="precomputed", C=_PENALTY, epsilon=_TUBE, tol=0.02)
    machine.fit(kernel[:-1], targets / size, weights)
    return size * float(machine.dual_coef_[0] @ kernel[-1, machine.support_] + machine.intercept_[0])


def _scikit_learn() -> Any:
    try:
        from sklearn import svm
    except ImportError:
        raise ImportError("'svr' and 'lwsvr' need scikit-learn: pip install 'loadnow[svr]'") from None
    return svm


def _inputs(history: History, rows: Ints, exog: Floats) -> Floats:
    load = history.load[history.rows_before(rows, [1, 7])] / spread(history.load[-_WINDOW:])
    days = history.first + rows
    season = 2 * np.pi * days / YEAR
    return np.column_stack(
        [
            block_means(load[:, 0], 6),
            load[:, 0, -1],
            block_means(load[:, 1], 3) / 2,
            history.calendar.day_type(days)[:, None] == np.array([0, 4, 5, 6]),
            history.calendar.is_holiday(days[:, None] - np.array([0, 1])),
            np.sin(season),
            np.cos(season),
            block_means(exog, 8),
            block_means(history.exog[rows - 1], 4),
        ]
    )
