"""The fitted engines of a fleet, and the rows of a tick dealt out among them."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from loadnow import _core
from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._data.conversions import Time, as_time, as_values, paired
from loadnow._data.zones import offset_table

from .failures import Failures
from .table import Table, as_column

_UNKNOWN = "the fleet has no such series; fit it with add()"


class Tick(NamedTuple):
    """Series i takes the rows from bounds[i] up to bounds[i + 1]."""

    bounds: NDArray[np.intp]
    times: Floats
    values: Floats
    failures: Failures


class Roster:
    """Its members never change: adding or removing a series makes a new roster."""

    def __init__(self, engines: dict[Hashable, _core.Engine], zone: str, horizon: int) -> None:
        self.engines = engines
        self.zone = zone
        self.names = tuple(engines)
        self.core = _core.Fleet(engines.values(), horizon)
        self._positions = {name: position for position, name in enumerate(engines)}

    def deal(self, table: Table) -> Tick:
        """The rows of a table, each series' in time order."""
        failures: Failures = {name: _UNKNOWN for name in table.names if name not in self.engines}
        try:
            times, values = paired(table.times, table.values, self.zone)
            if not self._in_repeated_hour(times):
                return self._tick(self._find(table.names)[table.codes], times, values, failures)
        except DataError:
            pass  # the slow way finds whose fault it is
        parts: list[tuple[NDArray[Any], Floats, Floats]] = [(np.empty(0, np.intp), np.empty(0), np.empty(0))]
        for name, own_times, own_values in table.series():
            if name in self.engines:
                try:
                    times, values = paired(own_times, own_values, self.zone, self._newest_reading(name))
                    parts.append((np.full(len(times), self._positions[name]), times, values))
                except DataError as error:
                    failures[name] = str(error)
        positions, times, values = map(np.concatenate, zip(*parts, strict=True))
        return self._tick(positions, times, values, failures)

    def deal_at(self, time: Time, values: Any) -> Tick:
        """One time, and values by name or in the order of `names`."""
        times = self.times_of(time)
        failures: Failures = {}
        if isinstance(values, Mapping) or hasattr(values, "iloc"):
            names = list(values.keys())
            cells = as_column(list(values.values()) if isinstance(values, Mapping) else values)
            positions = self._find(names)
            failures = {names[row]: _UNKNOWN for row in np.flatnonzero(positions < 0)}
        else:
            names, cells, positions = list(self.names), as_column(values), np.arange(len(self.names))
        if cells.shape != positions.shape:
            raise DataError(f"values must hold one number for each of {len(names)} series, not {cells.shape}")
        try:
            numbers = as_values(cells)
        except DataError:
            numbers = np.full(len(cells), np.nan)
            for row, name in enumerate(names):
                try:
                    numbers[row] = as_values(cells[row : row + 1])[0]
                except DataError as error:
                    failures[name], positions[row] = str(error), -1
        return self._tick(positions, np.append(times, np.nan)[positions], numbers, failures)

    def times_of(self, time: Time) -> Floats:
        """One time, as Unix seconds for each series. They differ only in an hour that the clock repeats."""
        times = np.full(len(self.names), as_time(time, self.zone))
        if self._in_repeated_hour(times[:1]):
            times[:] = [as_time(time, self.zone, self._newest_reading(name)) for name in self.names]
        return times

    def _find(self, names: list[Hashable]) -> NDArray[np.intp]:
        """Positions, and -1 for a name that is not here."""
        return np.array([self._positions.get(name, -1) for name in names], np.intp)

    def _tick(self, positions: NDArray[Any], times: Floats, values: Floats, failures: Failures) -> Tick:
        rows = np.flatnonzero((positions >= 0) & ~np.isnan(times))
        rows = rows[np.lexsort((times[rows], positions[rows]))]
        bounds = np.searchsorted(positions[rows], np.arange(len(self.names) + 1))
        return Tick(bounds, times[rows], values[rows], failures)

    def _in_repeated_hour(self, times: Floats) -> bool:
        """There, which of two moments a wall-clock time means depends on where its series stands."""
        starts, offsets = offset_table(self.zone)
        shifts = -np.diff(offsets)
        changes, shifts = starts[1:][shifts > 0], shifts[shifts > 0]
        edges = np.column_stack([changes - shifts, changes + shifts]).ravel()
        return bool((np.searchsorted(edges, times, "right") % 2).any())

    def _newest_reading(self, name: Hashable) -> float:
        return self.engines[name].status()[4]
