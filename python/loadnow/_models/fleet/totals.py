"""Totals as callers state them, and the history of one that is only the sum of its parts."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from loadnow._base.checks import one_or_many
from loadnow._base.errors import OptionError
from loadnow._data.conversions import Readings
from loadnow._data.grid import Grid

from .table import plain_name

Totals = Mapping[Hashable, tuple[Hashable, ...]]


def checked_totals(totals: Any) -> Totals:
    """The core then checks how they nest."""
    if not isinstance(totals, Mapping):
        raise OptionError("totals", f"totals must be a dict of each total's parts, not {totals!r}")
    plain = {plain_name(name): tuple(map(plain_name, one_or_many(parts))) for name, parts in totals.items()}
    for name in names_in(plain):
        if not isinstance(name, str | int):
            raise OptionError("totals", f"totals must name series by text or whole numbers, not {name!r}")
    return plain


def names_in(totals: Totals) -> Iterator[Hashable]:
    for total, parts in totals.items():
        yield total
        yield from parts


def inner_first(totals: Totals) -> list[Hashable]:
    return [name for name in TopologicalSorter(totals).static_order() if name in totals]


class Sums:
    """Adds up the parts' steps as they come. A step that one part lacks is missing from the sum."""

    def __init__(self, totals: Totals) -> None:
        self._totals = totals
        self._above: dict[Hashable, list[Hashable]] = {}
        for total, parts in totals.items():
            for part in parts:
                self._above.setdefault(part, []).append(total)
        self._sums: dict[Hashable, Readings] = {}
        self._steps: dict[Hashable, tuple[Hashable, int, int]] = {}

    def add(self, name: Hashable, grid: Grid, steps: Callable[[], Readings]) -> None:
        """Call once for each series, totals too. Raises OptionError if its steps are not its total's."""
        above = self._above.get(name, [])
        for total in [*above, name] if name in self._totals else above:
            other, *theirs = self._steps.setdefault(total, (name, grid.step, grid.phase))
            if theirs != [grid.step, grid.phase]:
                raise OptionError(
                    "totals", f"totals has {other!r} and {name!r} in {total!r}, but their steps differ"
                )
        if above:
            own = steps()
            self._sums |= {
                total: _sum(self._sums[total], own) if total in self._sums else own for total in above
            }

    def of(self, total: Hashable, zone: str) -> Readings:
        found = self._sums.get(total)
        return (
            Readings(found.times, found.values, zone) if found else Readings(np.empty(0), np.empty(0), zone)
        )


def _sum(one: Readings, other: Readings) -> Readings:
    times, ours, theirs = np.intersect1d(one.times, other.times, return_indices=True)
    return Readings(times, one.values[ours] + other.values[theirs], one.zone)
