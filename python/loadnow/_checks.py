"""Checks of the options that every kind of model takes."""

import math
import operator
import os
from collections.abc import Iterable
from typing import Any


def whole(value: Any, name: str) -> int:
    """An option that must be a whole number."""
    try:
        number = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, not {value!r}") from None
    return number if name == "seed" else max(min(number, 2**62), -(2**62))


def checked_location(location: Iterable[float] | None) -> tuple[float, float] | None:
    if location is None:
        return None
    try:
        latitude, longitude = map(float, location)
    except (TypeError, ValueError):
        latitude = longitude = math.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180) or isinstance(location, str):
        raise ValueError(
            f"location must be (latitude, longitude), within 90 and 180 degrees, not {location!r}"
        )
    return latitude, longitude


def checked_threads(threads: int | None) -> int | None:
    if threads is None:
        return None
    if (count := whole(threads, "threads")) < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    return count


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
