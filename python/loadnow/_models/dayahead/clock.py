"""Steps in UTC, laid out as local days (since 1970) by wall-clock slots."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from loadnow._base.arrays import Floats, Ints
from loadnow._base.errors import DataError
from loadnow._data.conversions import Readings
from loadnow._data.zones import DAY, utc_offsets

HOUR = 3600
STEPS = (HOUR, HOUR // 2)


@dataclass(frozen=True)
class Clock:
    """Step number n is stamped `phase + n * step`, and covers the time since the stamp before."""

    zone: str
    step: int
    phase: int
    slack: int  # how far from its stamp a step's only reading may be

    @classmethod
    def of(cls, readings: Readings, step: int | None) -> Self:
        spacing = readings.spacing()
        step = step or (HOUR // 2 if round(spacing / 600) == 3 else HOUR)
        if spacing > 1.1 * step:
            raise DataError(
                f"the readings are {spacing / 60:g} minutes apart, too coarse for {step // 60}-minute steps"
            )
        if spacing < 0.75 * step:
            return cls(readings.zone, step, int(-utc_offsets(readings.zone, readings.times[0]) % step), 0)
        minutes = np.round(readings.times / 60).astype(np.int64) % (step // 60)
        return cls(readings.zone, step, 60 * int(np.bincount(minutes).argmax()), 60)

    @property
    def slots(self) -> int:
        return DAY // self.step

    def stamp(self, steps: Any) -> Any:
        return self.phase + steps * self.step

    def step_of(self, times: Any) -> Any:
        return np.ceil((times - self.slack - self.phase) / self.step).astype(np.int64)

    def last_complete(self, newest: float) -> int:
        """The last step that is over once a reading at `newest` has come."""
        return int((newest + self.slack - self.phase) // self.step)

    def cell(self, steps: Any) -> Any:
        """day * slots + slot. The two passes of a repeated hour share their cells."""
        stamps = self.stamp(steps)
        return (stamps + utc_offsets(self.zone, stamps)) // self.step

    def day_of(self, step: int) -> int:
        return int(self.cell(step) // self.slots)

    def steps(self, day: int) -> Ints:
        """The steps of a local day: more or fewer than `slots` when the clock changes."""
        near = np.arange((day - 1) * self.slots, (day + 2) * self.slots)
        return np.extract(self.cell(near) // self.slots == day, near)

    def table(self, times: Floats, values: Floats, days: range) -> Floats:
        """Days x slots of the mean finite value, or NaN."""
        cells = self.cell(self.step_of(times)) - days.start * self.slots
        return means(cells, values, len(days) * self.slots).reshape(len(days), self.slots)


def means(bins: Ints, values: Floats, count: int) -> Floats:
    """
    >>> means(np.array([0, 0, 1, 2, 9]), np.array([1, 3, np.inf, 5, 7]), 3)
    array([ 2., nan,  5.])
    """
    kept = (bins >= 0) & (bins < count) & np.isfinite(values)
    sums, sizes = np.bincount(bins[kept], values[kept], count), np.bincount(bins[kept], minlength=count)
    return np.where(sizes > 0, sums / np.maximum(sizes, 1), np.nan)
