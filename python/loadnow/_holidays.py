"""Holidays as local days since 1970."""

from collections.abc import Iterable
from datetime import date, datetime
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ._zones import LAST_YEAR

Holidays = str | Iterable[date | np.datetime64 | str] | None


def checked_holidays(holidays: Holidays) -> str | list[str] | None:
    """The option in a form that a model file can keep: a place, or ISO dates."""
    if holidays is None:
        return None
    if isinstance(holidays, str):
        _country_days(holidays, LAST_YEAR + 1)
        return holidays
    if (country := getattr(holidays, "country", None)) is not None:
        # A calendar of the holidays package fills itself on demand, so listing it would miss years.
        subdivision = getattr(holidays, "subdiv", None)
        return f"{country}-{subdivision}" if subdivision else str(country)
    try:
        return sorted({_iso_date(day) for day in holidays})
    except (TypeError, ValueError) as error:
        raise ValueError(f"holidays must be a country such as 'US', or a list of dates: {error}") from None


def holiday_days(holidays: str | list[str] | None, first_year: int) -> NDArray[np.int64]:
    """Sorted days since 1970; a country's run from `first_year` to 2100."""
    if isinstance(holidays, str):
        return _country_days(holidays, first_year)
    return np.array(holidays or [], dtype="M8[D]").astype(np.int64)


def _iso_date(day: date | np.datetime64 | str) -> str:
    if not isinstance(day, date):
        day = datetime.fromisoformat(str(day)[:10])
    return date(day.year, day.month, day.day).isoformat()


@lru_cache(maxsize=32)
def _country_days(place: str, first_year: int) -> NDArray[np.int64]:
    import warnings

    import holidays

    country, _, subdivision = place.partition("-")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # some lunar calendars end early, and say so for each year
            days = holidays.country_holidays(
                country.upper(), subdivision or None, range(first_year, LAST_YEAR + 1)
            )
    except (NotImplementedError, TypeError):
        raise ValueError(
            f"holidays={place!r} is not known; use an ISO country code such as 'US', "
            "a country and subdivision such as 'AU-SA', or a list of dates"
        ) from None
    return np.array(sorted(days), dtype="M8[D]").astype(np.int64)
