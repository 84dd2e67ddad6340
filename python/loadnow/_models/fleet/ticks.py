"""A tick as callers give it, turned into positions, Unix seconds and floats with no loop over the series."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._data.conversions import Time, as_time, as_times, as_values
from loadnow._data.zones import offset_table

from .failures import UNKNOWN, Failures
from .live import LiveFleet
from .table import Columns, Positions, as_column, distinct_names, is_text, rows_by_code

_Faults = dict[int, str]  # by row


class Tick(NamedTuple):
    positions: Positions
    times: Floats
    values: Floats
    failures: Failures


def tick_of_table(fleet: LiveFleet, table: Any) -> Tick:
    columns = Columns.of(table)
    positions, known, failures = _identified(fleet, columns.ids)
    times, bad_times = _seconds(fleet, positions, columns.times[known])
    values, bad_values = _converted(as_values, columns.values[known])
    return _sound_rows(fleet, Tick(positions, times, values, failures), bad_values | bad_times)


def tick_at(fleet: LiveFleet, time: Time, values: Any) -> Tick:
    """One time, and values by name or in the order of the fleet's names."""
    if isinstance(values, Mapping):
        positions, known, failures = _identified(fleet, np.fromiter(values, object))
        cells = np.fromiter(values.values(), object)[known]
    elif hasattr(values, "iloc") and values.ndim == 1:
        positions, known, failures = _identified(fleet, values.index)
        cells = as_column(values)[known]
    else:
        positions, cells, failures = np.arange(len(fleet)), as_column(values), {}
    if cells.shape != positions.shape:
        raise DataError(f"values must hold one number for each of {len(positions)} series, not {cells.shape}")
    numbers, faults = _converted(as_values, cells)
    return _sound_rows(fleet, Tick(positions, times_at(fleet, time, positions), numbers, failures), faults)


def times_at(fleet: LiveFleet, time: Time, positions: Positions) -> Floats:
    """One time, as Unix seconds for each series. A wall-clock time is read on each one's own clock."""
    times = np.empty(len(positions))
    for zone, rows in fleet.directory.by_zone(positions):
        times[rows] = seconds = as_time(time, zone)
        if _in_repeated_hour(np.array([seconds]), zone)[0]:
            newest, which = np.unique(_newest_readings(fleet, positions[rows]), return_inverse=True)
            times[rows] = np.array([as_time(time, zone, after) for after in newest])[which]
    return times


def _identified(fleet: LiveFleet, ids: Any) -> tuple[Positions, Any, Failures]:
    """The positions of the known names, which rows those are, and the unknown names."""
    positions = fleet.directory.find(ids)
    if (known := positions >= 0).all():
        return positions, slice(None), {}
    return positions[known], known, dict.fromkeys(distinct_names(ids[~known])[0], UNKNOWN)


def _sound_rows(fleet: LiveFleet, tick: Tick, faults: _Faults) -> Tick:
    """A series with a fault loses all its rows. A time that the clock skipped is dropped."""
    positions, times, values, failures = tick
    sound = ~np.isnan(times)
    if faults:
        sound &= ~np.isin(positions, positions[list(faults)])
        failures = failures | {fleet.names[positions[row]]: reason for row, reason in faults.items()}
    return tick if sound.all() else Tick(positions[sound], times[sound], values[sound], failures)


def _converted(
    convert: Callable[[Any], Floats], cells: NDArray[Any], first: int = 0
) -> tuple[Floats, _Faults]:
    """NaN for each cell that `convert` refuses. Halving finds a few of those among many quickly."""
    try:
        return convert(cells), {}
    except DataError as error:
        if len(cells) <= 1:
            return np.full(len(cells), np.nan), dict.fromkeys(range(first, first + len(cells)), str(error))
    half = len(cells) // 2
    left, right = _converted(convert, cells[:half], first), _converted(convert, cells[half:], first + half)
    return np.concatenate([left[0], right[0]]), left[1] | right[1]


def _seconds(fleet: LiveFleet, positions: Positions, stamps: NDArray[Any]) -> tuple[Floats, _Faults]:
    if stamps.dtype.kind in "fiu":
        return _converted(partial(as_times, zone="UTC"), stamps)
    seconds, faults = np.empty(len(stamps)), {}
    for zone, rows in fleet.directory.by_zone(positions):
        seconds[rows], bad = _converted(partial(_parsed, zone=zone), stamps[rows])
        faults.update({int(rows[row]): reason for row, reason in bad.items()})
        if len(doubtful := rows[_in_repeated_hour(seconds[rows], zone)]):
            seconds[doubtful] = _settled(fleet, positions[doubtful], stamps[doubtful], zone)
    return seconds, faults


def _parsed(stamps: NDArray[Any], zone: str) -> Floats:
    """Text is parsed once for each distinct stamp."""
    import pandas as pd

    if not is_text(stamps):
        return as_times(stamps, zone)
    codes, distinct = pd.factorize(stamps)
    return as_times(distinct, zone)[codes]


def _settled(fleet: LiveFleet, positions: Positions, stamps: NDArray[Any], zone: str) -> Floats:
    """In a repeated hour, which of two moments a wall-clock time means depends on where its series stands."""
    series, codes = np.unique(positions, return_inverse=True)
    if len(series) == len(positions) and (stamps == stamps[0]).all():
        return times_at(fleet, stamps[0], positions)
    seconds = np.empty(len(stamps))
    for rows, after in zip(rows_by_code(codes, len(series)), _newest_readings(fleet, series), strict=True):
        seconds[rows] = as_times(stamps[rows], zone, after)
    return seconds


def _newest_readings(fleet: LiveFleet, positions: Positions) -> Floats:
    newest: Floats = np.nan_to_num(fleet.states(positions)["newest_reading"], nan=-np.inf)
    return newest


def _in_repeated_hour(times: Floats, zone: str) -> NDArray[np.bool_]:
    starts, offsets = offset_table(zone)
    shifts = -np.diff(offsets)
    changes, shifts = starts[1:][shifts > 0], shifts[shifts > 0]
    edges = np.column_stack([changes - shifts, changes + shifts]).ravel()
    return (np.searchsorted(edges, times, "right") % 2).astype(bool)
