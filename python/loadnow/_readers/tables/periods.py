"""Times of day that are written as numbers: hour ending 24, settlement period 48, or 2345."""

import re

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._base.wording import quoted, spelled
from loadnow._data.zones import DAY

from .. import words
from .cells import Column
from .grammar import Kind
from .numbers import to_floats
from .table import CellTable

PERIODS_IN_A_DAY = {*range(23, 27), *range(46, 51), *range(92, 101), 144, 288}
_CALENDAR = ("year", "month", "day")
_MARKED = re.compile(r"(?i)(?:he?|t?p|sp|q) ?(\d{1,3})|(\d\d?) ?[abx*]")


def is_numbered(column: Column) -> bool:
    if column.kind != Kind.TEXT:
        return column.kind == Kind.NUMBER
    commonest = max(column.shape_counts, key=column.shape_counts.__getitem__)
    return _MARKED.fullmatch(commonest.decode(errors="replace")) is not None


def numbered_times(table: CellTable, parts: dict[str, int]) -> tuple[Floats, float]:
    """Times of day from numbered hours or periods, and their length if they are counted from 1."""
    numbers = {name: _period_numbers(table.columns[n]) for name, n in parts.items() if name not in _CALENDAR}
    if "hour" in numbers and "period" in numbers and np.nanmax(numbers["period"]) > 12:
        del numbers["period" if "minute" in numbers else "hour"]
    name = "hour" if "hour" in numbers else "period"
    count, header = numbers[name], table.names[parts[name]]
    if any(np.isnan(values).all() for values in numbers.values()):
        return np.full(len(table), np.nan), 0
    low, high = np.nanmin(count), np.nanmax(count)
    if (count % 1 > 0).any():
        return _fractional(count), 0
    if name == "hour" and high > 100 and not (count % 100 >= 60).any():  # 0015 is a quarter past midnight
        return np.where(count <= 2400, count // 100 * 3600 + count % 100 * 60, np.nan), 0
    from_one = low >= 1 and not re.search("begin|start", words.words(header))
    if "minute" in numbers:
        hours = count - (from_one and high >= 24 and (numbers["minute"][count == 24] > 0).any())
        clock = hours * 3600 + numbers["minute"] * 60 + numbers.get("second", 0)
        return np.where((clock <= DAY) & (numbers["minute"] <= 60), clock, np.nan), 0
    usual = float(np.nanquantile(count, 0.999, method="lower"))
    per_day = next((n for n in (24, 48, 96, 144, 288, 1440) if usual <= n + n // 24), None)
    if per_day is None or (name == "period" and usual < per_day - per_day // 24 - 1):
        raise DataError(
            f"{table.source}: {quoted(header)} runs from {low:g} to {high:g}, which does not show how many "
            f"periods make a day; add a whole day, or name other columns with {spelled('time_column')}"
        )
    length = DAY / per_day
    count = np.where(count <= per_day + per_day // 24, count, np.nan)
    if name == "hour" and "period" in numbers and np.nanmax(within := numbers["period"]) > 1:
        share = length / (np.nanmax(within) + (np.nanmin(within) == 0))
        return (count - from_one) * length + within * share, share * (np.nanmin(within) >= 1)
    return count * length, length * from_one


def _period_numbers(column: Column) -> Floats:
    """The numbers in a column, where an hour may be HE02, and the repeated one 02X, 2* or 2B."""
    values = to_floats(column)
    for row in np.flatnonzero(column.kinds == Kind.TEXT):
        if marked := _MARKED.fullmatch(column.text(row)):
            values[row] = int(marked[1] or marked[2])
    return np.where(values >= 0, values, np.nan)


def are_day_fractions(values: Floats) -> bool:
    values = values[~np.isnan(values)]
    return bool((values % 1 > 0).any() and values.min() >= 0 and values.max() <= 1 + 3600 / DAY)


def _on_the_clock(fractions: Floats) -> Floats:
    """Seconds, on the coarsest usual step that the written decimals allow: 0.0035 is five minutes."""
    known = fractions[~np.isnan(fractions)]
    decimals = next((n for n in range(1, 6) if np.array_equal(known.round(n), known)), 6)
    for step in (3600, 1800, 900, 600, 300, 60):
        times = np.round(fractions * DAY / step) * step
        close = np.nanmax(np.abs(times / DAY - fractions)) <= 0.501 * 10.0**-decimals
        if close and len(np.unique(times)) == len(np.unique(fractions)):
            return times
    return np.round(fractions * DAY)


def _fractional(count: Floats) -> Floats:
    """Fractions of a day, 13.45 for 13:45, or decimal hours."""
    if are_day_fractions(count):
        return _on_the_clock(count)
    hundredths = np.round(count % 1 * 100)
    if np.nanmax(hundredths) < 60 and set(np.unique(hundredths)) != {0, 50}:
        return np.asarray(np.floor(count) * 3600 + hundredths * 60)
    return np.round(count * 3600)
