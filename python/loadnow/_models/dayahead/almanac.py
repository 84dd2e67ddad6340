"""What is known of any local day in advance."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from loadnow._base.arrays import Floats, Ints
from loadnow._data.holidays import holiday_days
from loadnow._data.zones import DAY, utc_offsets

from .clock import HOUR, Clock

YEAR = 365.2425


def weekday(days: Any) -> Any:
    """Monday is 0."""
    return (days + 3) % 7


def day_of_year(days: Ints) -> Ints:
    """The first of January is 0."""
    dates = days.astype("M8[D]")
    return np.asarray(dates - dates.astype("M8[Y]"), dtype=np.int64)


@dataclass(frozen=True)
class Almanac:
    clock: Clock
    holidays: Ints
    location: tuple[float, float] | None

    @classmethod
    def of(
        cls, clock: Clock, holidays: str | list[str] | None, location: tuple[float, float] | None, since: int
    ) -> "Almanac":
        return cls(clock, holiday_days(holidays, 1969 + int(since // YEAR)), location)

    def is_holiday(self, days: Any) -> Any:
        return np.searchsorted(self.holidays, days, "right") > np.searchsorted(self.holidays, days, "left")

    def summer_time(self, days: Ints) -> Floats:
        """Hours by which the clock at noon is ahead of its winter setting."""
        noon, *others = (
            utc_offsets(self.clock.zone, (days + 0.5 - back) * DAY) for back in (0, 91, 182, 273)
        )
        return np.asarray(np.clip((noon - np.minimum.reduce([noon, *others])) / HOUR, 0, 1))

    def sun(self, days: Ints) -> Floats:
        """Days x slots of the sine of the sun's elevation; zeros without a location."""
        if self.location is None:
            return np.zeros((len(days), self.clock.slots))
        latitude, longitude = np.radians(self.location)
        season = 2 * np.pi * (days[:, None] - 79.0) / YEAR  # from the March equinox
        declination = np.radians(23.44) * np.sin(season)
        sundial_minutes = 9.87 * np.sin(2 * season) - 7.53 * np.cos(season) - 1.5 * np.sin(season)
        offset = utc_offsets(self.clock.zone, (days[:, None] + 0.5) * DAY)
        seconds = np.arange(self.clock.slots) * self.clock.step - offset + 60 * sundial_minutes
        from_noon = 2 * np.pi * (seconds / DAY - 0.5) + longitude
        overhead = np.cos(latitude) * np.cos(declination) * np.cos(from_noon)
        return np.asarray(np.sin(latitude) * np.sin(declination) + overhead)
