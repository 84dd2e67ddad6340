"""Series that could not be used, reported by name."""

from collections.abc import Hashable
from itertools import islice

from loadnow._base.warnings import warn

Failures = dict[Hashable, str]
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
