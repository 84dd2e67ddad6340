"""The stamps of a live feed, as Unix seconds."""

import math
import re
from datetime import datetime, timedelta

from loadnow._base.errors import DataError
from loadnow._base.wording import quoted
from loadnow._data.conversions import as_time
from loadnow._data.zones import get_zone

Stamp = datetime | float
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_HAS_CLOCK = re.compile(r"[\d-]{8,10}[Tt ]\d\d")
_MIDNIGHT = re.compile(r"(?<=[Tt ])24(?=:00(:00(\.0+)?)?($|[Z+-]))")
_YEAR_2100 = 4_102_444_800


def read_stamp(given: str | float, time_format: str | None = None, advice: str = "") -> Stamp:
    """From ISO 8601, Unix seconds or `time_format`. Later years are refused: they are mostly milliseconds.

    >>> read_stamp("1704067200"), read_stamp("2024-01-31 24:00")
    (1704067200.0, datetime.datetime(2024, 2, 1, 0, 0))
    """
    if not isinstance(given, str) or (time_format is None and NUMBER.fullmatch(given)):
        if not 0 <= float(given) < _YEAR_2100:
            raise DataError(f"{quoted(str(given))} is no Unix time in seconds from 1970 to 2099")
        return float(given)
    try:
        time = _iso_time(given) if time_format is None else datetime.strptime(given, time_format)
    except (ValueError, OverflowError, re.error):
        usual = f"a time such as 2024-01-31T17:05:00 or Unix seconds{advice}"
        form = f"of the form {time_format}" if time_format else usual
        raise DataError(f"{quoted(given)} is not {form}") from None
    if not 1900 < time.year < 2100:
        raise DataError(f"{quoted(given)} is not in the years 1901 to 2099")
    return time


def as_seconds_after(stamp: Stamp, zone: str, previous: float) -> float:
    """A stamp without an offset is in `zone`, where the `previous` one settles a repeated hour."""
    if not isinstance(stamp, datetime):
        return stamp
    if stamp.tzinfo is not None:
        return stamp.timestamp()
    local = stamp.replace(tzinfo=get_zone(zone))
    if local.utcoffset() == local.replace(fold=1).utcoffset():  # far quicker, but for clock changes
        return local.timestamp()
    seconds = as_time(stamp, zone, previous)
    if math.isnan(seconds):
        raise DataError(f"the clock skipped {stamp} in {zone}")
    return seconds


def _iso_time(text: str) -> datetime:
    text, next_day = _MIDNIGHT.subn("00", text.replace("/", "-", 2))
    if not _HAS_CLOCK.match(text):
        raise ValueError("a date alone is a line that was cut short")
    return datetime.fromisoformat(text) + timedelta(days=next_day)
