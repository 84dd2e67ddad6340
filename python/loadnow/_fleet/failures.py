"""Series that could not be used, reported by name."""

import warnings
from collections.abc import Hashable
from itertools import islice

Failures = dict[Hashable, str]
_MOST_NAMED = 5


def describe(failures: Failures) -> str:
    """
    >>> describe({"north": "the load is empty", 7: "the load is empty"})
    "'north': the load is empty; 7: the load is empty"
    """
    named = [f"{name!r}: {reason}" for name, reason in islice(failures.items(), _MOST_NAMED)]
    more = len(failures) - len(named)
    return "; ".join(named) + (f"; and {more:,} more" if more else "")


def warn_of(failures: Failures, stacklevel: int) -> None:
    """`stacklevel` counts from the caller, as it would in `warnings.warn`."""
    if failures:
        warnings.warn(f"{len(failures):,} series left out: {describe(failures)}", stacklevel=stacklevel + 1)
