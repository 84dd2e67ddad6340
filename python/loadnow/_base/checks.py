"""Checks of the options that every kind of model takes."""

import math
import numbers
import operator
import os
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .errors import OptionError


def whole(value: Any, name: str) -> int:
    """An option that must be a whole number."""
    try:
        number = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool):
        raise OptionError(name, f"{name} must be a whole number, not {value!r}")
    return number if name == "seed" else max(min(number, 2**62), -(2**62))


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)


def real(value: Any, name: str) -> float:
    if not is_number(value):
        raise OptionError(name, f"{name} must be a number, not {value!r}")
    return float(value)


def switch(value: object, name: str) -> bool:
    """Truthiness would read "no" as True."""
    if not isinstance(value, bool | np.bool_):
        raise OptionError(name, f"{name} must be True or False, not {value!r}")
    return bool(value)


def text(value: object, name: str) -> str:
    """A choice that the core checks."""
    return str(value)


def one_of(*choices: str) -> Callable[[Any, str], str]:
    def check(value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in choices:
            raise OptionError(name, f"{name} must be one of {', '.join(choices)}, not {value!r}")
        return str(value)

    return check


def layer_sizes(value: Any, name: str) -> tuple[int, ...]:
    if not is_list(value):
        raise OptionError(
            name, f"{name} must be a list with a size for each layer, such as [64, 32], not {value!r}"
        )
    return tuple(whole(size, name) for size in value)


def is_list(value: object) -> bool:
    return np.iterable(value) and not isinstance(value, str | bytes)


def one_or_many(value: Any) -> list[Any]:
    return list(value) if is_list(value) else [value]


def checked_location(location: Iterable[float] | None, name: str = "location") -> tuple[float, float] | None:
    if location is None:
        return None
    try:
        latitude, longitude = map(float, location)
    except (TypeError, ValueError):
        latitude = longitude = math.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180) or isinstance(location, str):
        raise OptionError(
            name, f"{name} must be (latitude, longitude), within 90 and 180 degrees, not {location!r}"
        )
    return latitude, longitude


def checked_threads(threads: int | None, name: str = "threads") -> int | None:
    if threads is None:
        return None
    if (count := whole(threads, name)) < 1:
        raise OptionError(name, f"{name} must be at least 1, not {threads}")
    return count


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
