"""The finished days. Each is cleaned once, from itself and the days before it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from loadnow._base.arrays import Floats, Ints

from .calendar import Calendar

MEMORY = 4 * 365 + 1  # days
_SPIKE_FACTOR = 5  # times the largest blip of a usual day
_RANGE_FACTOR = 1.5  # times the range of the last four weeks


@dataclass(frozen=True)
class History:
    """Days x slots, in units of the series' own size."""

    calendar: Calendar
    first: int
    raw: Floats  # as given; NaN where missing
    load: Floats  # with spikes replaced and gaps filled
    exog: Floats  # days x slots x columns, with gaps filled

    @classmethod
    def of(cls, calendar: Calendar, first: int, raw: Floats, exog: Floats) -> Self:
        # The first days have no past to be judged by, so a week of the opening's median day stands in.
        opening = raw[np.isfinite(raw).any(axis=1)][:14]
        usual = np.tile(_bridged(_medians(opening)), (8, 1))
        history = cls(calendar, first - 8, usual * np.nan, usual, np.zeros((8, *exog.shape[1:])))
        floor = _roughness(np.where(np.isfinite(opening), opening, usual[0]))
        loads, exogs = [], []
        for day, (row, columns) in enumerate(zip(raw, exog, strict=True)):
            history = history._last(28).appended(row, columns, floor if day < 14 else 0)
            loads.append(history.load[-1])
            exogs.append(history.exog[-1])
        return cls(calendar, first, raw, np.array(loads), np.array(exogs))

    def __len__(self) -> int:
        return len(self.load)

    @property
    def slots(self) -> int:
        return int(self.load.shape[1])

    @property
    def tomorrow(self) -> int:
        return self.first + len(self)

    @cached_property
    def known(self) -> NDArray[np.bool_]:
        """Where the load was measured and believed."""
        return np.equal(self.raw, self.load)

    @staticmethod
    def rows_before(rows: Ints | int, lags: ArrayLike) -> Ints:
        """Rows x lags. Before the first day, the same weekday of the first week stands in."""
        earlier: Ints = np.subtract.outer(rows, lags)
        return np.where(earlier < 0, earlier % 7, earlier)

    def appended(self, raw: Floats, exog: Floats, roughness: float = 0) -> Self:
        exog = self.filled_exog(exog)
        return replace(
            self,
            raw=np.vstack([self.raw, raw]),
            load=np.vstack([self.load, self._cleaned(raw, exog, roughness)]),
            exog=np.concatenate([self.exog, exog[None]]),
        )._last(MEMORY)

    def filled_exog(self, exog: Floats) -> Floats:
        """A day's slots x columns, with gaps bridged; a column that is all gap repeats yesterday."""
        filled: Floats = self.exog[-1].copy()
        for column in np.flatnonzero(np.isfinite(exog).any(axis=0)):
            filled[:, column] = _bridged(exog[:, column])
        return filled

    def before(self, day: int) -> Self:
        kept = slice(day - self.first)
        return replace(self, raw=self.raw[kept], load=self.load[kept], exog=self.exog[kept])

    def _last(self, days: int) -> Self:
        cut = max(len(self) - days, 0)
        return replace(
            self, first=self.first + cut, raw=self.raw[cut:], load=self.load[cut:], exog=self.exog[cut:]
        )

    def _cleaned(self, raw: Floats, exog: Floats, roughness: float) -> Floats:
        low, high = self.load[-28:].min(), self.load[-28:].max()
        margin = _RANGE_FACTOR * max(high - low, 0.2 * max(-low, high))
        suspect = (raw < low - margin) | (raw > high + margin) | ((raw == 0) & (low > 0.1 * high))
        plausible = self._filled(np.where(suspect, np.nan, raw))
        unusual = (
            np.append(self.load[-1, -2:], plausible) - _usual_day(self.load[-14:])[np.r_[-2 : self.slots]]
        )
        threshold = _SPIKE_FACTOR * max(_roughness(self.load[-14:]), roughness, 0.01 * max(-low, high))
        suspect |= np.abs(_blips(unusual)[2:]) > threshold
        if not suspect.any():
            return plausible
        # What comes back every day or week is real, and so is what goes with a jump in an exog column.
        doubt = np.abs(raw - self._filled(np.where(suspect, np.nan, raw)))
        yesterday, before, last_week = np.abs(raw - self.raw[[-1, -2, -7]]) < doubt / 2
        explained = (np.abs(_blips(exog.T)) >= 0.8).any(axis=0)
        return self._filled(np.where(suspect & ~(yesterday & before | last_week | explained), np.nan, raw))

    def _filled(self, raw: Floats) -> Floats:
        """Gaps follow last week's shape, moved to meet their ends; an open end fades back to it."""
        known = np.isfinite(raw)
        if known.all():
            return raw
        places = [-1, *np.flatnonzero(known), 2 * self.slots]
        shifts = [self.load[-1, -1] - self.load[-8, -1], *(raw - self.load[-7])[known], 0]
        return np.where(known, raw, self.load[-7] + np.interp(np.arange(self.slots), places, shifts))


def _medians(days: Floats) -> Floats:
    """Of each slot's values; NaN for a slot with none."""
    known = [slot[~np.isnan(slot)] for slot in days.T]
    return np.array([np.median(values) if len(values) else np.nan for values in known])


def _bridged(row: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(row))
    return np.asarray(np.interp(np.arange(len(row)), known, row[known]))


def _blips(series: Floats) -> Floats:
    """Distance from the median of five neighbours along the last axis: zero on ramps and level shifts."""
    size = series.shape[-1]
    windows = sliding_window_view(series[..., np.r_[2, 1, :size, size - 2, size - 3]], 5, axis=-1)
    return series - np.sort(windows, axis=-1)[..., 2]


def _usual_day(days: Floats) -> Floats:
    return np.asarray(np.sort(days, axis=0)[len(days) // 2])


def _roughness(days: Floats) -> float:
    """The largest blip of a day, on the rougher side of usual."""
    largest = np.abs(_blips(days - _usual_day(days))).max(axis=1)
    return float(np.sort(largest)[2 * len(days) // 3])
