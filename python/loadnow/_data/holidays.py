"""Holidays as local days since 1970."""

import copy
import sys
import warnings
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from datetime import date, datetime
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from loadnow._base.errors import OptionError

from .zones import FIRST_YEAR, LAST_YEAR

if TYPE_CHECKING:
    from holidays import HolidayBase

Holidays = str | Iterable[date | np.datetime64 | str] | None


def checked_holidays(holidays: Holidays, name: str = "holidays") -> str | list[str] | None:
    """The option in a form that a model file can keep: a place, or ISO dates."""
    if holidays is None:
        return None
    if isinstance(holidays, str):
        _country_days(holidays, LAST_YEAR + 1)
        return holidays
    if (package := sys.modules.get("holidays")) and isinstance(holidays, package.HolidayBase):
        return _checked_calendar(holidays)
    try:
        return sorted({_iso_date(day) for day in holidays})
    except (TypeError, ValueError) as error:
        raise OptionError(
            name, f"{name} must be a country such as 'US', or a list of dates: {error}"
        ) from None


def holiday_days(holidays: str | list[str] | None, first_year: int) -> NDArray[np.int64]:
    """Sorted days since 1970; a country's run from `first_year` to 2100."""
    if isinstance(holidays, str):
        return _country_days(holidays, first_year)
    return np.array(holidays or [], dtype="M8[D]").astype(np.int64)


def _checked_calendar(calendar: "HolidayBase") -> str | list[str]:
    """Its place if that gives the very same days, since a name is shorter to keep and show."""
    days = np.array(sorted(_all_days(calendar)), dtype="M8[D]")
    if isinstance(country := getattr(calendar, "country", None), str):
        place = f"{country}-{calendar.subdiv}" if calendar.subdiv else country
        with suppress(ValueError):
            if np.array_equal(days.astype(np.int64), _country_days(place, FIRST_YEAR)):
                return place
    return [str(day) for day in days]


def _all_days(calendar: "HolidayBase") -> set[date]:
    """A calendar fills in a year when first asked about it, so listing it would miss the others."""
    filled = copy.deepcopy(calendar)
    with _quietly():
        for year in range(FIRST_YEAR, LAST_YEAR + 1):
            filled.get(date(year, 1, 1))
    # Filling a sum of calendars brings back the days that were taken out of it.
    return {*calendar, *(day for day in filled if day.year not in calendar.years)}


def _quietly() -> AbstractContextManager[None]:
    """Some lunar calendars end early, and say so for each year."""
    return warnings.catch_warnings(action="ignore")


def _iso_date(day: date | np.datetime64 | str) -> str:
    if not isinstance(day, date):
        day = datetime.fromisoformat(str(day)[:10])
    return date(day.year, day.month, day.day).isoformat()


@lru_cache(maxsize=32)
def _country_days(place: str, first_year: int) -> NDArray[np.int64]:
    import holidays

    country, _, subdivision = place.upper().partition("-")
    try:
        with _quietly():
            nation = holidays.country_holidays(country)
            spellings = {name.upper(): name for name in (*nation.subdivisions_aliases, *nation.subdivisions)}
            days = holidays.country_holidays(
                country, spellings.get(subdivision, subdivision) or None, range(first_year, LAST_YEAR + 1)
            )
    except (NotImplementedError, TypeError):
        raise OptionError(
            "holidays",
            f"holidays={place!r} is not known; use an ISO country code such as 'US', "
            "a country and subdivision such as 'AU-SA', or a list of dates",
        ) from None
    return np.array(sorted(days), dtype="M8[D]").astype(np.int64)
