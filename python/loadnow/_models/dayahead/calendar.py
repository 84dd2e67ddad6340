"""What is known of any local day in advance."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from loadnow._base.arrays import Floats, Ints
from loadnow._data.days_off import WEEKDAYS, DaysOff, weekday
from loadnow._data.zones import DAY, HOUR

from .clock import Clock

YEAR = 365.2425
SUNDAY = 6
_MIDWEEK = 2


def day_of_year(days: Ints) -> Ints:
    """The first of January is 0."""
    dates = days.astype("M8[D]")
    return np.asarray(dates - dates.astype("M8[Y]"), dtype=np.int64)


@dataclass(frozen=True)
class Calendar:
    clock: Clock
    days_off: DaysOff
    location: tuple[float, ...] | None

    def is_holiday(self, days: Any) -> Any:
        return self.days_off.is_holiday(days)

    def is_weekend(self, days: Any) -> Any:
        return self.days_off.is_weekend(days)

    def day_type(self, days: Any) -> Any:
        """The weekday, in a week turned so that the weekend ends it. One worked in it counts as midweek."""
        weekend, week = self.days_off.weekend, len(WEEKDAYS)
        last = max((day for day in weekend if (day + 1) % week not in weekend), default=SUNDAY)
        worked = np.isin(weekday(days), weekend) & ~self.is_weekend(days)
        return np.where(worked, _MIDWEEK, (weekday(days) + SUNDAY - last) % week)

    def summer_time(self, days: Ints) -> Floats:
        """Hours by which the clock at noon is ahead of its winter setting."""
        noon, *others = (self.clock.offsets.at((days + 0.5 - back) * DAY) for back in (0, 91, 182, 273))
        return np.asarray(np.clip((noon - np.minimum.reduce([noon, *others])) / HOUR, 0, 1))

    def sun(self, days: Ints) -> Floats:
        """Days x slots of the sine of the sun's elevation; zeros without a location."""
        if self.location is None:
            return np.zeros((len(days), self.clock.slots))
        latitude, longitude = np.radians(self.location)
        season = 2 * np.pi * (days[:, None] - 79.0) / YEAR  # from the March equinox
        declination = np.radians(23.44) * np.sin(season)
        sundial_minutes = 9.87 * np.sin(2 * season) - 7.53 * np.cos(season) - 1.5 * np.sin(season)
        offset = self.clock.offsets.at((days[:, None] + 0.5) * DAY)
        seconds = np.arange(self.clock.slots) * self.clock.step - offset + 60 * sundial_minutes
        from_noon = 2 * np.pi * (seconds / DAY - 0.5) + longitude
        overhead = np.cos(latitude) * np.cos(declination) * np.cos(from_noon)
        return np.asarray(np.sin(latitude) * np.sin(declination) + overhead)
