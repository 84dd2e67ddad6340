"""Series that could not be used, reported by name."""

from collections.abc import Hashable, Mapping
from itertools import islice

from loadnow._base.errors import DataError, ShortLoadError
from loadnow._base.warnings import warn

Failures = dict[Hashable, str]
UNKNOWN = "the fleet has no such series; fit it with add()"
_MOST_NAMED = 5


def describe(failures: Failures) -> str:
    """Each reason once, after the series that it applies to.

    >>> describe({"north": "the load is empty", "east": "too short", 7: "the load is empty"})
    "'north', 7: the load is empty; 'east': too short"
    """
    named: dict[str, list[str]] = {}
    for name, reason in islice(failures.items(), _MOST_NAMED):
        named.setdefault(reason, []).append(repr(name))
    reasons = "; ".join(f"{', '.join(names)}: {reason}" for reason, names in named.items())
    more = len(failures) - _MOST_NAMED
    return reasons + (f"; and {more:,} more series" if more > 0 else "")


def warn_of(failures: Failures) -> None:
    if failures:
        warn(f"{len(failures):,} series left out: {describe(failures)}")


def none_usable(errors: Mapping[Hashable, DataError]) -> DataError:
    if not errors:
        return DataError("the table is empty")
    short = all(isinstance(error, ShortLoadError) for error in errors.values())
    return (ShortLoadError if short else DataError)(
        f"no series could be used: {describe(reasons_of(errors))}"
    )


def reasons_of(errors: Mapping[Hashable, DataError]) -> Failures:
    return {name: str(error) for name, error in errors.items()}


def bare(error: DataError) -> DataError:
    """Without the traceback, which holds on to the series."""
    return type(error)(str(error))


def warn_of_remarks(remarks: Failures) -> None:
    if remarks:
        warn(describe(remarks))
