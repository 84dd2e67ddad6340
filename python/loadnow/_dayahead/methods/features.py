"""The inputs of the default method's networks: a row for each slot of a day."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._readings import Floats
from ..almanac import YEAR, day_of_year, weekday
from ..clock import Ints
from ..history import History

_KNEE = 0.5
_DAY_LAGS = np.array([1, 2, 3, 4, 5, 6, 7, 14, 21, 28])
_YEAR_END = np.array([-8, -7, -6, -4, -2, -1, 0, 1])  # days from New Year


def squeezed(load: Floats) -> Floats:
    """Like a logarithm for a usual load, and a straight line through zero."""
    return np.arcsinh(load / _KNEE)


def unsqueezed(values: Floats) -> Floats:
    return np.sinh(values) * _KNEE


@dataclass(frozen=True)
class Samples:
    inputs: NDArray[np.float32]  # (days * slots) x features
    base: Floats  # days x slots of squeezed load, from which the networks predict the change


def samples(history: History, rows: Ints, exog: Floats, scale: Floats) -> Samples:
    """For these rows of the history, or the row after it. `exog` is theirs; `scale` is (centre, spread)."""
    lags = rows[:, None] - _DAY_LAGS
    lags = np.where(lags < 0, lags % 7, lags)  # before the first day, the same weekday stands in
    past = squeezed(history.load[lags])
    level = past[:, 0].mean(axis=1)[:, None, None]
    shape = (past - level) / scale[1]
    blocks = [
        shape.transpose(0, 2, 1),
        shape[:, :1].reshape(len(rows), 1, 12, -1).mean(axis=3),
        shape[:, :1, -3:],
        shape[:, None, [1, 6], -1],
        shape[:, None, [1, 2, 6]].mean(axis=3),
        (level - scale[0]) / scale[1],
        *_calendar(history, history.first + rows),
    ]
    for column in range(exog.shape[2]):
        blocks += _influence(exog[..., column], history.exog[lags[:, [0, 1, 6]], :, column])
    inputs = np.concatenate(
        [np.broadcast_to(block, (len(rows), history.slots, block.shape[2])) for block in blocks],
        axis=2,
        dtype=np.float32,
    )
    base = (past[:, 0] + level[:, 0]) / 2
    return Samples(np.clip(inputs, -10, 10).reshape(-1, inputs.shape[2]), base)


def _calendar(history: History, days: Ints) -> list[Floats]:
    almanac = history.almanac
    hours = np.arange(history.slots) * 24 / history.slots
    turns = 2 * np.pi * hours[:, None] / 24 * [1, 2]
    seasons = 2 * np.pi * days[:, None] / YEAR * [1, 2]
    from_new_year = (day_of_year(days + 31) - 31)[:, None]
    holidays = almanac.is_holiday(days[:, None] + [0, 1, -1, -2, -7])
    by_slot = [np.maximum(1 - np.abs(hours[:, None] - np.arange(24)), 0), np.sin(turns), np.cos(turns)]
    by_day = [
        weekday(days)[:, None] == np.arange(7),
        holidays,
        (holidays[:, 0] | (weekday(days) >= 5))[:, None],
        (holidays[:, 2] | (weekday(days - 1) >= 5))[:, None],
        np.sin(seasons),
        np.cos(seasons),
        np.maximum(1 - np.abs(from_new_year - _YEAR_END) / 1.5, 0),
        almanac.summer_time(days)[:, None],
        almanac.summer_time(days - 1)[:, None],
    ]
    sun = almanac.sun(days)[..., None]
    return [np.hstack(by_slot)[None], np.hstack(by_day)[:, None], sun, np.tanh(6 * sun)]


def _influence(today: Floats, earlier: Floats) -> list[Floats]:
    """One exog column, from the day itself and from one, two and seven days before."""
    slots = today.shape[1]
    both = np.hstack([earlier[:, 1], earlier[:, 0], today])
    now = 2 * slots + np.arange(slots)[:, None]
    near = np.minimum(now + np.array([0, 1, -1, -2, -3]) * slots // 24, 3 * slots - 1)
    sums = np.cumsum(both, axis=1)
    spans = np.array([6, 12, 24]) * slots // 24
    daily = [today.mean(axis=1), today.max(axis=1), today.min(axis=1), earlier[:, 0].max(axis=1)]
    return [
        both[:, near],
        (sums[:, now] - sums[:, now - spans]) / spans,
        (sums[:, now - slots] - sums[:, now - slots - spans[:1]]) / spans[:1],
        earlier.transpose(0, 2, 1),
        np.column_stack([*daily, earlier.mean(axis=2), earlier[:, 0, -1]])[:, None],
    ]
