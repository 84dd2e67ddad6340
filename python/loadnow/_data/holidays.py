"""The `holidays` and `weekend` options, in forms that a model file can keep."""

import copy
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from loadnow._base.checks import is_number, one_or_many
from loadnow._base.errors import OptionError

from .days_off import BASED_ON, USUAL_WEEKEND, WEEKDAYS, country, quietly
from .zones import FIRST_YEAR, LAST_YEAR

if TYPE_CHECKING:
    from holidays import HolidayBase

Holidays = str | Iterable[date | np.datetime64 | str] | None
Weekend = str | int | Iterable[str | int] | None

_SEPARATORS = re.compile(r"[\s,;]+")
_DATE_AND_TIME = re.compile(r"(\S{8,10}?)[ T]\d\d?:\d\d[\d:.]*(?:Z|[+-]\d\d:?\d\d)?(?![\d-])")


def checked_holidays(holidays: Holidays, name: str = "holidays") -> str | list[str] | None:
    """A place, or ISO dates.

    >>> checked_holidays("2024-01-03; 2024-01-02")
    ['2024-01-02', '2024-01-03']
    """
    if holidays is None:
        return None
    if isinstance(holidays, str) and not holidays.lstrip()[:1].isdigit():
        country(holidays, LAST_YEAR + 1)
        return str(holidays)
    if (package := sys.modules.get("holidays")) and isinstance(holidays, package.HolidayBase):
        return _checked_calendar(holidays)
    try:
        given: Iterable[Any] = [holidays] if isinstance(holidays, str) else holidays
        return sorted({day for each in given for day in _iso_dates(each)})
    except (TypeError, ValueError) as error:
        raise OptionError(
            name, f"{name} must be a country such as 'US', or a list of dates: {error}"
        ) from None


def checked_weekend(weekend: Weekend, name: str = "weekend") -> tuple[int, ...]:
    """Days of the week, with Monday as 0.

    >>> checked_weekend("Fri, saturday"), checked_weekend([6]), checked_weekend([])
    ((4, 5), (6,), ())
    """
    given = _SEPARATORS.split(weekend.strip()) if isinstance(weekend, str) else one_or_many(weekend)
    days = {_weekday(day) for day in given}
    if None in days or len(days) == len(WEEKDAYS):
        raise OptionError(
            name,
            f"{name} must be up to six days of the week, such as ['Fri', 'Sat'], or their numbers "
            f"with Monday as 0, not {weekend!r}",
        )
    return tuple(day for day in range(len(WEEKDAYS)) if day in days)


def _weekday(day: object) -> int | None:
    for number, spelled_out in enumerate(WEEKDAYS):
        if isinstance(day, str) and day.lower() in (spelled_out, spelled_out[:3], str(number)):
            return number
        if is_number(day) and day == number:
            return number
    return None


def _checked_calendar(calendar: "HolidayBase") -> str | list[str]:
    """Its place if that gives the very same days, since a name is shorter to keep and show."""
    days = np.array(sorted(_all_days(calendar)), dtype="M8[D]")
    dates = [str(day) for day in days]
    if isinstance(code := getattr(calendar, "country", None), str):
        place = f"{code}-{calendar.subdiv}" if calendar.subdiv else code
        with suppress(OptionError):
            own = country(place, FIRST_YEAR)
            if np.array_equal(days.astype(np.int64), own.holidays):
                return place
            if (
                own.weekend_on(date.max) != USUAL_WEEKEND
                or len(own.working_days)
                or own.last_year < LAST_YEAR
            ):
                return [*dates, BASED_ON + place]
    return dates


def _all_days(calendar: "HolidayBase") -> set[date]:
    """A calendar fills in a year when first asked about it, so listing it would miss the others."""
    filled = copy.deepcopy(calendar)
    with quietly():
        for year in range(FIRST_YEAR, LAST_YEAR + 1):
            filled.get(date(year, 1, 1))
    # Filling a sum of calendars brings back the days that were taken out of it.
    return {*calendar, *(day for day in filled if day.year not in calendar.years)}


def _iso_dates(given: object) -> list[str]:
    """Text may hold several dates, each with or without a time of day."""
    if isinstance(given, date):
        return [date(given.year, given.month, given.day).isoformat()]
    if isinstance(given, np.datetime64):
        given = given.astype("M8[D]")
    if (text := str(given).strip()).startswith(BASED_ON):
        country(text.removeprefix(BASED_ON), LAST_YEAR + 1)
        return [text]
    parts = _SEPARATORS.split(_DATE_AND_TIME.sub(r"\1", text).strip(",;"))
    return [datetime.fromisoformat(part).date().isoformat() for part in parts]
