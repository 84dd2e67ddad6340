"""Series added up: meters that run side by side, and registers that take turns."""

from collections.abc import Sequence

import numpy as np

from loadnow._base.arrays import Bools, Floats
from loadnow._base.errors import DataError

from .request import Request

Term = tuple[Floats, Floats]  # sorted times, and values with NaN for blanks

_HANDOVER_SHARE = (
    0.25  # of a register's readings that another may share, in intervals where the tariff changes
)
_FEW_TURNS = 8


def are_registers(terms: Sequence[Term]) -> bool:
    """Whether the series take turns to count. One that rests may be absent, blank or zero."""
    counting = [times[np.nan_to_num(values) != 0] for times, values in terms]
    every_time = np.unique(np.concatenate(counting))
    return len(_shifts([np.isin(every_time, times) for times in counting])) == 1


def add(terms: Sequence[Term], source: str, request: Request) -> Term:
    """The sum is blank where a term is missing, as it would be too low, unless another has taken its turn."""
    times = np.unique(np.concatenate([times for times, _ in terms]))
    sums, present = np.zeros(len(times)), []
    for own_times, values in terms:
        rows = np.searchsorted(times, own_times[~np.isnan(values)])
        sums[rows] += values[~np.isnan(values)]
        present.append(np.bincount(rows, minlength=len(times)) > 0)
    shifts = _shifts([rows for rows in present if rows.any()] or present)
    whole, partial = np.all(shifts, axis=0), np.any(shifts, axis=0)
    if partial.any() and not whole.any():
        raise DataError(f"{source}: the series have no time in common, so they cannot be added up")
    request.drop("time(s) at which a part of the sum is missing", (partial & ~whole).sum())
    keep = whole | ~partial
    return times[keep], np.where(whole, sums, np.nan)[keep]


def _shifts(present: Sequence[Bools]) -> list[Bools]:
    """When each group of series that take turns has a reading."""
    shifts: list[Bools] = []
    for rows in present:
        turns = next((n for n, others in enumerate(shifts) if _take_turns(rows, others)), None)
        if turns is None:
            shifts.append(rows)
        else:
            shifts[turns] = shifts[turns] | rows
    return shifts


def _take_turns(one: Bools, other: Bools) -> bool:
    """Meters whose stamps are a few seconds apart never overlap either, but alternate at every reading."""
    fewer = min(one.sum(), other.sum())
    turns = np.count_nonzero(np.diff(one[one != other]))
    return bool((one & other).sum() <= _HANDOVER_SHARE * fewer and turns <= max(_FEW_TURNS, fewer))
