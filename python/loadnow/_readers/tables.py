"""The tables in a grid: where each starts, and what its columns are called."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from loadnow._base.arrays import Bools, Ints
from loadnow._base.errors import DataError
from loadnow._base.wording import quoted

from .cells import Column, Grid, Rows
from .grammar import Kind
from .request import NoLoadError
from .words import TIME, TOTAL, UNIT, means, words

_HEADER_ROWS = 4
_TITLE_ROWS = 30


@dataclass
class Block:
    """Where a run of a table's rows came from."""

    name: str
    label: str
    title: list[str]  # the lines above its header
    separator: str


@dataclass
class Table:
    names: list[str]
    columns: list[Column]
    lines: Ints
    block_of: NDArray[np.int32]
    blocks: list[Block]
    unpivoted: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: Rows) -> "Table":
        columns = [column[rows] for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows], block_of=self.block_of[rows])

    @property
    def header(self) -> tuple[str, ...]:
        """Equal for tables that continue one another."""
        return tuple(name.casefold() for name in self.names)

    @property
    def source(self) -> str:
        return self.blocks[0].name

    def where(self, row: int | np.integer) -> str:
        return f"{self.blocks[self.block_of[row]].name}, line {self.lines[row]}"

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [n for n, column in enumerate(self.columns) if column.kind in kinds]

    @classmethod
    def join(cls, parts: Sequence["Table"]) -> "Table":
        if len(parts) == 1:
            return parts[0]
        blocks: list[Block] = []
        block_of = []
        for part in parts:
            block_of.append(part.block_of + len(blocks))
            blocks += part.blocks
        columns = [Column.join(pieces) for pieces in zip(*(part.columns for part in parts), strict=True)]
        lines = np.concatenate([part.lines for part in parts])
        return cls(parts[0].names, columns, lines, np.concatenate(block_of), blocks, parts[0].unpivoted)


class _Layout:
    """The rows of a grid, sorted into readings and the headers above them."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.kinds = np.stack([column.kinds for column in grid.columns]).T
        self.numbers = (self.kinds == Kind.NUMBER).sum(axis=1, dtype=np.int16)
        self.timed: Bools = self.kinds.max(axis=1) >= Kind.DATE
        self.numbered_headers = self._numbered_headers()
        readings = self.timed & (self.numbers > 0)
        only_numbers = ~self.timed & (self.numbers > 1) & ~self.numbered_headers
        if only_numbers.sum() > readings.sum():  # the time is a number too, or stands in the header
            readings |= only_numbers
        self.readings = np.flatnonzero(readings)

    def _numbered_headers(self) -> Bools:
        """Headers such as `Date,1,2,3` or `time,4711`, which look much like readings."""
        found = np.zeros(len(self.kinds), bool)
        rows = np.flatnonzero(~self.timed[:-1] & (self.numbers[:-1] > 0))
        here, below = self.kinds[rows], self.kinds[rows + 1]
        labels = (here == Kind.TEXT) & ((below >= Kind.DATE) | (below == Kind.NUMBER))
        for index, n in zip(*np.nonzero(labels), strict=True):
            text = self.grid.columns[n].text(rows[index])
            found[rows[index]] |= means(TIME, text) and not means(TOTAL, text)
        if len(rows) and rows[0] == 0 and self.timed[1] and self.numbers[0] > 1:
            found[0] |= not any(map(str.isdigit, self.grid.row(0)[self.kinds[1].argmax()]))
        return found

    def headers(self) -> list[tuple[list[int], int]]:
        """The rows of each header, and the first reading below it."""
        other = np.ones(self.readings[-1], bool)
        other[self.readings[:-1]] = False
        rows = np.flatnonzero(other)
        firsts = self.readings[np.searchsorted(self.readings, rows)]
        here, over_numbers = self.kinds[rows], self.kinds[firsts] == Kind.NUMBER
        named = ((here == Kind.TEXT) & over_numbers).any(axis=1) & ~self.timed[rows]
        across = (here >= Kind.DATE) & (self.kinds[firsts] < Kind.DATE)
        named |= (across & over_numbers).any(axis=1) & (across.sum(axis=1) > 1)
        named |= self.numbered_headers[rows]
        candidates: dict[int, list[int]] = {}
        for row, first in zip(rows[named].tolist(), firsts[named].tolist(), strict=True):
            candidates.setdefault(first, []).append(row)
        headers = [(self._header_rows(rows, first), first) for first, rows in candidates.items()]
        return [(rows, first) for rows, first in headers if self._starts_a_table(rows[0], first)]

    def _header_rows(self, candidates: list[int], first: int) -> list[int]:
        """The row of names, with any rows of units below it and of groups above it."""
        filled = (self.kinds[candidates] != Kind.BLANK).sum(axis=1)
        candidates = [row for row, count in zip(candidates, filled, strict=True) if 2 * count > filled.max()]
        time, values = int(self.kinds[first].argmax()), np.flatnonzero(self.kinds[first] == Kind.NUMBER)
        rows = [candidates.pop()]
        while len(rows) < _HEADER_ROWS and rows[0] > 0 and self.numbers[rows[0] - 1] == 0:
            lower, upper = self.grid.row(rows[0]), self.grid.row(rows[0] - 1)
            names = [lower[n] for n in values if lower[n]]
            units = 2 * sum(bool(UNIT.fullmatch(words(name))) for name in names) >= len(names)
            belongs = not upper[time] or len(set(names)) < len(names)
            belongs |= means(TIME, upper[time]) and (units or not lower[time])
            if not belongs or self.timed[rows[0] - 1] or not any(upper[n] for n in values):
                break
            rows.insert(0, rows[0] - 1)
        return rows

    def _starts_a_table(self, row: int, first: int) -> bool:
        """False for a line of words amid the readings of one table."""
        previous = np.searchsorted(self.readings, row) - 1
        if previous < 0 or self.timed[row] or (self.kinds[row - 1] == Kind.BLANK).all():
            return True
        if (self.kinds[self.readings[previous]] != self.kinds[first]).any():
            return True
        return any(means(TIME, text) for text in self.grid.row(row))


def find_tables(grid: Grid) -> list[Table]:
    layout = _Layout(grid) if grid.columns else None
    if layout is None or not len(layout.readings):
        filled = [row for row in range(min(len(grid.lines), 50)) if "0" in _line(grid, row)]
        example = f" (line {grid.lines[filled[-1]]} is {quoted(_line(grid, filled[-1]))})" if filled else ""
        raise NoLoadError(f"{grid.name}: no readings, as no line has both a time and a number{example}")
    headers = layout.headers()
    if not headers or headers[0][1] != layout.readings[0]:
        headers.insert(0, ([], int(layout.readings[0])))
    stops = [rows[0] for rows, _ in headers[1:]] + [len(grid.lines)]
    tables = []
    for (rows, first), stop in zip(headers, stops, strict=True):
        top = rows[0] if rows else first
        title = [
            _line(grid, row) for row in range(max(0, top - _TITLE_ROWS), top) if _is_title(layout, row, top)
        ]
        body = slice(rows[-1] + 1 if rows else _first_timed(layout, first), stop)
        names = _names([grid.row(row) for row in rows], len(grid.columns))
        if rows:
            _check_alignment(layout, names, body)
        kept = [n for n, name in enumerate(names) if name or layout.kinds[body, n].any()]
        lines = grid.lines[body]
        block = Block(grid.name, grid.label, title, grid.separator)
        names = _distinct([names[n] or f"column {n + 1}" for n in kept])
        columns = [grid.columns[n][body] for n in kept]
        tables.append(Table(names, columns, lines, np.zeros(len(lines), np.int32), [block]))
    return tables


def _line(grid: Grid, row: int) -> str:
    return " ".join(filter(None, grid.row(row)))


def _is_title(layout: _Layout, row: int, top: int) -> bool:
    """Whether no reading stands between this row and the top of the table."""
    return bool(np.searchsorted(layout.readings, row) == np.searchsorted(layout.readings, top))


def _first_timed(layout: _Layout, first: int) -> int:
    """Where a table without a header starts, counting rows whose load is blank or broken."""
    time = layout.kinds[first].argmax()
    while first and layout.kinds[first - 1, time] == layout.kinds[first, time] >= Kind.DATE:
        first -= 1
    return first


def _names(rows: list[list[str]], width: int) -> list[str]:
    for upper, lower in pairwise(rows):
        for n in range(1, width):  # a merged cell names every column below it
            if not upper[n] and lower[n] and lower.count(lower[n]) > 1:
                upper[n] = upper[n - 1]
    return [" ".join(dict.fromkeys(row[n] for row in rows if row[n])).lstrip("# ") for n in range(width)]


def _distinct(names: list[str]) -> list[str]:
    seen: dict[str, int] = {}
    for n, name in enumerate(names):
        seen[name] = seen.get(name, 0) + 1
        names[n] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


def _check_alignment(layout: _Layout, names: list[str], body: slice) -> None:
    """Refuse rows whose values may have slipped into another column."""
    grid, width = layout.grid, max((n + 1 for n, name in enumerate(names) if name), default=0)
    rows = layout.readings[slice(*np.searchsorted(layout.readings, [body.start, body.stop]))]
    if grid.separator == " ":
        slipped = (layout.kinds[rows, width - 1] == Kind.BLANK) | layout.kinds[rows, width:].any(axis=1)
        cause = "the cells do not line up with the header, and spaces cannot show which is which"
    elif grid.separator == "," and width < len(names):
        slipped = (layout.kinds[rows, width - 1 : width + 1] == Kind.NUMBER).all(axis=1)
        slipped &= np.char.str_len(grid.columns[width - 1].cells[rows]) < 8  # or it is a stamp
        cause = "more values than the header has names; a number with a comma in it must be quoted"
    else:
        return
    if slipped.any():
        raise DataError(f"{grid.name}, line {grid.lines[rows[slipped.argmax()]]}: {cause}")
