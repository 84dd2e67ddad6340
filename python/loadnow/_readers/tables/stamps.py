"""Cells as dates and times of day, with the order of day and month settled from the whole column."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._base.wording import quoted, spelled
from loadnow._data.zones import DAY

from ..request import Request
from .cells import Column
from .declared_zones import abbreviation_offset, agreement
from .grammar import StampShape, stamp_shape
from .table import CellTable

_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}  # year, month, day
_FIRST_LOOK = 100  # rows
_YEARS = 10_000
_MONTH_STARTS = (np.arange(12 * _YEARS + 1) - 12 * 1970).astype("M8[M]").astype("M8[D]").astype(np.int32)


@dataclass
class Stamps:
    """In seconds, and NaN where a cell does not give that part."""

    midnight: Floats  # Unix time of the date, as if it were UTC
    clock: Floats
    offset: Floats | None = None


def midnights(year: NDArray[np.integer], month: NDArray[np.integer], day: NDArray[np.integer]) -> Floats:
    """NaN where the calendar has no such day."""
    valid = (year > 0) & (year < _YEARS) & (month >= 1) & (month <= 12) & (day >= 1)
    index = np.where(valid, year * 12 + month - 1, 0)
    days = _MONTH_STARTS[index] + day - 1
    return np.where(valid & (days < _MONTH_STARTS[index + 1]), days * float(DAY), np.nan)


def has_time_of_day(column: Column) -> bool:
    """Whether the time of day varies, as it does not in dates that a spreadsheet padded with 00:00."""
    seen: set[float] = set()
    for stamp, _, matrix in chain(_batches(column[:_FIRST_LOOK]), _batches(column)):
        seen.update(np.unique(_clock(stamp, matrix)).tolist() if "hour" in stamp.fields else [0.0])
        if len(seen) > 1:
            return True
    return False


def _batches(column: Column) -> Iterator[tuple[StampShape, NDArray[np.int64] | slice, NDArray[np.uint8]]]:
    for shape, rows, matrix in column.by_shape():
        if stamp := stamp_shape(shape):
            yield stamp, rows, matrix


def _field(stamp: StampShape, matrix: NDArray[np.uint8], name: str) -> NDArray[np.int32]:
    value = np.zeros(len(matrix), np.int32)
    for at in stamp.fields.get(name, [])[:6]:
        value *= 10
        value += matrix[:, at] - ord("0")
    return value


def _full_year(year: NDArray[np.int32]) -> NDArray[np.int32]:
    return (year + np.where(year < 70, 2000, np.where(year < 100, 1900, 0))).astype(np.int32)


def _clock(stamp: StampShape, matrix: NDArray[np.uint8]) -> Floats:
    hour, minute, second = (_field(stamp, matrix, name) for name in ("hour", "minute", "second"))
    valid = (minute < 60) & (second <= 60)
    if stamp.half:
        valid &= (hour <= 12) | (stamp.half == "p")
        hour = np.where(hour <= 12, hour % 12 + 12 * (stamp.half == "p"), hour)
    clock = (hour * 3600 + minute * 60 + second).astype(np.float64)
    if digits := stamp.fields.get("fraction"):
        clock += _field(stamp, matrix, "fraction") / 10 ** len(digits[:6])
    latest = DAY if "year" in stamp.fields else DAY + 3600  # a column of hours may reach 25:00 in autumn
    return np.where(valid & (clock <= latest), clock, np.nan)


def read_stamps(column: Column, table: CellTable, request: Request) -> Stamps:
    stamps = Stamps(np.full(len(column), np.nan), np.full(len(column), np.nan))
    shapes = [stamp for shape in column.shape_counts if (stamp := stamp_shape(shape))]
    if any(stamp.sign or stamp.abbreviation for stamp in shapes):
        stamps.offset = np.full(len(column), np.nan)
    parts = np.zeros((3, len(column) * any("first" in stamp.fields for stamp in shapes)), np.int32)
    for stamp, rows, matrix in _batches(column):
        stamps.clock[rows] = _clock(stamp, matrix) if "hour" in stamp.fields else 0
        if "first" in stamp.fields:
            parts[:, rows] = [_field(stamp, matrix, name) for name in ("first", "middle", "year")]
        elif "year" in stamp.fields:
            year, month, day = (_field(stamp, matrix, name) for name in ("year", "month", "day"))
            year = _full_year(year) if len(stamp.fields["year"]) == 2 else year
            stamps.midnight[rows] = midnights(year, month + (stamp.month or 0), day)
        if stamps.offset is not None and stamp.sign:
            hours, minutes = _field(stamp, matrix, "zone_hour"), _field(stamp, matrix, "zone_minute")
            stamps.offset[rows] = stamp.sign * (hours * 3600 + minutes * 60)
        elif stamps.offset is not None and stamp.abbreviation:
            where = table.where(rows.start if isinstance(rows, slice) else rows[0])
            stamps.offset[rows] = abbreviation_offset(stamp.abbreviation, request, where)
    if stamps.offset is not None:
        _check_offsets(stamps, all(stamp.maybe_range for stamp in shapes if stamp.sign))
    return stamps if not parts.size else _with_dates(stamps, parts, column, table, request)


def _check_offsets(stamps: Stamps, maybe_ranges: bool) -> None:
    assert stamps.offset is not None
    if maybe_ranges:
        lengths = (-stamps.offset - stamps.clock) % DAY
        if np.mean((lengths > 0) & (lengths <= 3600)) > 0.9:
            stamps.offset = None
            return
    stamps.clock[np.abs(stamps.offset) > 15 * 3600] = np.nan


def _with_dates(
    stamps: Stamps, parts: NDArray[np.int32], column: Column, table: CellTable, request: Request
) -> Stamps:
    """Fill in dates such as 03/10/19, whose three numbers are in `parts`."""
    rows = np.flatnonzero(parts.any(axis=0))
    heads = np.flatnonzero(np.diff(parts[:, rows], prepend=-1).any(axis=0))  # each run of one date
    runs = parts[:, rows[heads]]
    orders = list(_ORDERS)[: 3 if runs[2].max(initial=0) < 100 else 2]
    if request.dayfirst is not None:
        orders = ["day first" if request.dayfirst else "month first"]
    readings = {}
    for order in orders:
        year, month, day = runs[list(_ORDERS[order])]
        readings[order] = midnights(_full_year(year), month, day)
    order = _Dates(readings, rows[heads], column, table, request).settle()
    if order not in ("day first", "month first") or (runs[0] != runs[1]).any():  # 10/10 shows no order
        request.note(f"dates {order}")
    stamps.midnight[rows] = np.repeat(readings[order], np.diff(heads, append=len(rows)))
    return stamps


@dataclass
class _Dates:
    """The evidence for each way to read the dates."""

    readings: dict[str, Floats]
    rows: NDArray[np.int64]
    column: Column
    table: CellTable
    request: Request

    def settle(self) -> str:
        orders = list(self.readings)
        self._refuse_a_mixture()
        for evidence in (self._valid, self._consecutive, self._usual, self._named, self._clocks_agree):
            scores = [evidence(order) for order in orders]
            orders = [order for order, score in zip(orders, scores, strict=True) if score == max(scores)]
            first = self.readings[orders[0]]
            if all(np.array_equal(first, self.readings[order], equal_nan=True) for order in orders):
                return orders[0]
        row = self.rows[np.argmax(first != self.readings[orders[1]])]
        raise DataError(
            f"{self.table.where(row)}: {quoted(self.column.text(row))} could be day first or month first, "
            f"and no other date settles it; pass {spelled('dayfirst', True)} or {spelled('dayfirst', False)}"
        )

    def _refuse_a_mixture(self) -> None:
        if self.request.dayfirst is None and all(np.isnan(dates).any() for dates in self.readings.values()):
            day, month = (~np.isnan(self.readings[order]) for order in ("day first", "month first"))
            if (day & ~month).any() and (month & ~day).any():
                one, other = self.rows[np.argmax(day & ~month)], self.rows[np.argmax(month & ~day)]
                raise DataError(
                    f"{self.table.where(one)}: {quoted(self.column.text(one))} is day first, but "
                    f"{quoted(self.column.text(other))} ({self.table.where(other)}) is month first; "
                    f"mend the file, or pass {spelled('dayfirst', bool(day.sum() > month.sum()))} "
                    f"with {spelled('skip_bad_rows', True)}"
                )

    def _valid(self, order: str) -> float:
        return -int(np.isnan(self.readings[order]).sum())

    def _consecutive(self, order: str) -> float:
        """Days follow one another, unless a row per day could as well be a row per month."""
        days = np.unique(self.readings[order])
        if len(days) <= 12 and len(days) == len(self.column):
            return 0
        return int((np.diff(days) == DAY).sum())

    def _usual(self, order: str) -> float:
        """Nobody puts the month first between dots, and few put a two-digit year first."""
        stamp = stamp_shape(self.column.shapes[self.column.codes[self.rows[0]]])
        return (order != "year first") + bool(stamp and stamp.dotted and order == "day first")

    def _named(self, order: str) -> float:
        """The name or title of a file often spells its date year first."""
        text = " ".join(" ".join([block.label, *block.title]) for block in self.table.blocks)
        spelled = {"".join(found) for found in re.findall(r"((?:19|20)\d\d)[-_/.]?(\d\d)[-_/.]?(\d\d)", text)}
        days = np.unique(self.readings[order]).astype("M8[s]").astype("M8[D]")
        return len(spelled.intersection(str(day).replace("-", "") for day in days))

    def _clocks_agree(self, order: str) -> float:
        """A zone column says EDT in July and EST in January, and changes on one known day."""
        lengths = np.diff(self.rows, append=len(self.column))
        return agreement(self.table[self.rows[0] :], np.repeat(self.readings[order], lengths))
