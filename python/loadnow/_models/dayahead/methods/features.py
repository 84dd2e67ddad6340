"""The inputs of the default method, for each slot of a day."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from loadnow._base.arrays import Floats, Ints
from loadnow._models.dayahead.calendar import YEAR, day_of_year
from loadnow._models.dayahead.history import History

from .base import block_means, spread

Singles = NDArray[np.float32]

_KNEE = 0.5  # of the usual load
_DAY_LAGS = np.array([1, 2, 3, 4, 5, 6, 7, 14, 21, 28])
_YEAR_END = np.array([-8, -7, -6, -4, -2, -1, 0, 1])  # days from New Year
_LIMIT = 10  # spreads, for any input or change


def squeezed(load: Floats) -> Floats:
    """Like a logarithm for a usual load, and a straight line through zero."""
    return np.arcsinh(load / _KNEE)


def scale_of(history: History) -> Floats:
    """The centre and spread of the squeezed load."""
    load = squeezed(history.load)
    return np.array([load.mean(), spread(load)])


@dataclass(frozen=True)
class Samples:
    """Each table is days x slots x features. Its leading features are those that matter most."""

    lags: Singles  # the slot a day and a week ago, the last step, yesterday's level, ...
    calendar: Singles  # day off today, day off yesterday, the season's sine and cosine, ...
    exog: list[Singles]  # for each column: the slot's value, its mean over the last 12 hours, ...
    base: Floats  # days x slots of squeezed load, from which the change is predicted
    spread: float

    @classmethod
    def of(cls, history: History, rows: Ints, exog: Floats, scale: Floats) -> "Samples":
        """For these rows of the history, or the row after it. `exog` is theirs."""

        def table(blocks: list[Floats]) -> Singles:
            shaped = [np.broadcast_to(block, (len(rows), history.slots, block.shape[2])) for block in blocks]
            return np.concatenate(shaped, axis=2, dtype=np.float32).clip(-_LIMIT, _LIMIT)

        before = history.rows_before(rows, _DAY_LAGS)
        past = squeezed(history.load[before])
        level = past[:, 0].mean(axis=1)[:, None, None]
        shape = (past - level) / scale[1]
        lags = [
            shape[:, [0, 6]].transpose(0, 2, 1),
            shape[:, :1, -1:],
            (level - scale[0]) / scale[1],
            np.delete(shape, [0, 6], axis=1).transpose(0, 2, 1),
            block_means(shape[:, 0], 12)[:, None],
            shape[:, :1, -3:-1],
            shape[:, None, [1, 6], -1],
            shape[:, None, [1, 2, 6]].mean(axis=3),
            _last_years_holidays(history, rows) / scale[1],
        ]
        earlier = history.exog[before[:, [0, 1, 6]]]
        return cls(
            table(lags),
            table(_calendar(history, history.first + rows)),
            [table(_influence(exog[..., i], earlier[..., i])) for i in range(exog.shape[2])],
            (past[:, 0] + level[:, 0]) / 2,
            float(scale[1]),
        )

    def targets(self, history: History, rows: Ints) -> Floats:
        """Days x slots of change; NaN where the load is not known."""
        return np.where(history.known[rows], (squeezed(history.load[rows]) - self.base) / self.spread, np.nan)

    def load(self, change: Floats, days: int | slice = 0) -> Floats:
        """The inverse of `targets`."""
        step = np.clip(np.clip(change, -_LIMIT, _LIMIT) * self.spread, -3, 3)
        return np.asarray(np.sinh(self.base[days] + step) * _KNEE)


def _last_years_holidays(history: History, rows: Ints) -> Floats:
    """How far the load fell on this holiday a year ago: for the day, the day before, and a week before.

    It tells a holiday that everyone keeps from one that few do, which a flag cannot.
    """
    effects = np.zeros((len(rows), history.slots, 3))
    holidays = history.calendar.days_off.holidays - history.first
    holidays = holidays[(holidays >= 14) & (holidays < len(history) - 14)]
    days = rows[:, None] - np.array([0, 1, 7])
    for row, lag in np.argwhere(history.calendar.is_holiday(history.first + days)):
        distances = np.abs(days[row, lag] - 365 - holidays)
        if len(holidays) and distances.min() <= 7:
            load = squeezed(history.load[holidays[distances.argmin()] + np.array([0, -14, -7, 7, 14])])
            effects[row, :, lag] = load[0] - np.median(load[1:], axis=0)
    return effects


def _calendar(history: History, days: Ints) -> list[Floats]:
    calendar = history.calendar
    season = 2 * np.pi * days / YEAR
    from_new_year = (day_of_year(days + 31) - 31)[:, None]
    holidays = calendar.is_holiday(days[:, None] + np.array([0, 1, -1, -2, -7]))
    by_day = [
        holidays[:, 0] | calendar.is_weekend(days),
        holidays[:, 2] | calendar.is_weekend(days - 1),
        *(wave(turns * season) for turns in (1, 2) for wave in (np.sin, np.cos)),
        calendar.day_type(days)[:, None] == np.arange(7),
        holidays,
        np.maximum(1 - np.abs(from_new_year - _YEAR_END) / 1.5, 0),
        calendar.summer_time(days),
        calendar.summer_time(days - 1),
    ]
    sun = calendar.sun(days)[..., None]
    return [np.column_stack(by_day)[:, None], sun, np.tanh(6 * sun)]


def _influence(today: Floats, earlier: Floats) -> list[Floats]:
    """One exog column, from the day itself and from one, two and seven days before."""
    slots = today.shape[1]
    series = np.hstack([earlier[:, 1], earlier[:, 0], today])
    now = 2 * slots + np.arange(slots)[:, None]
    near = np.minimum(now + np.array([1, -1, -2, -3]) * slots // 24, 3 * slots - 1)
    sums = np.cumsum(series, axis=1)
    spans = np.array([12, 6, 24]) * slots // 24
    daily = [today.mean(axis=1), today.max(axis=1), today.min(axis=1), earlier[:, 0].max(axis=1)]
    return [
        today[..., None],
        (sums[:, now] - sums[:, now - spans]) / spans,
        series[:, near],
        (sums[:, now - slots] - sums[:, now - slots - spans[1]]) / spans[1],
        earlier.transpose(0, 2, 1),
        np.column_stack([*daily, earlier.mean(axis=2), earlier[:, 0, -1]])[:, None],
    ]
