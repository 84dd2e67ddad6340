"""The tables in a sheet: where each starts, and what its columns are called."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from loadnow._base.arrays import Bools
from loadnow._base.errors import DataError
from loadnow._base.wording import quoted

from ..readings import zeros
from ..request import NoLoadError
from ..words import TIME, TOTAL, UNIT, means, words
from .cells import Sheet
from .grammar import Kind
from .table import CellTable, SheetBlock

_HEADER_ROWS = 4
_TITLE_ROWS = 30


class _Layout:
    """The rows of a sheet, sorted into readings and the headers above them."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.kinds = np.stack([column.kinds for column in sheet.columns]).T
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
            text = self.sheet.columns[n].text(rows[index])
            found[rows[index]] |= means(TIME, text) and not means(TOTAL, text)
        if len(rows) and rows[0] == 0 and self.timed[1] and self.numbers[0] > 1:
            found[0] |= not any(map(str.isdigit, self.sheet.row(0)[self.kinds[1].argmax()]))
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
        time = int(self.kinds[first].argmax()) if self.timed[first] else 0
        values = np.flatnonzero(self.kinds[first] == Kind.NUMBER)
        rows = [candidates.pop()]
        while len(rows) < _HEADER_ROWS and rows[0] > 0 and self.numbers[rows[0] - 1] == 0:
            lower, upper = self.sheet.row(rows[0]), self.sheet.row(rows[0] - 1)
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
        return any(means(TIME, text) for text in self.sheet.row(row))


def find_tables(sheet: Sheet) -> list[CellTable]:
    if sheet.names is not None:
        block = SheetBlock(sheet.name, sheet.label, row_word="record", zone=sheet.zone)
        names = _distinct([" ".join(name.split()) or f"column {n}" for n, name in enumerate(sheet.names, 1)])
        return [CellTable(names, sheet.columns, sheet.lines, zeros(len(sheet.lines)), [block])]
    layout = _Layout(sheet) if sheet.columns else None
    if layout is None or not len(layout.readings):
        filled = [row for row in range(min(len(sheet.lines), 50)) if "0" in _line(sheet, row)]
        example = f" (line {sheet.lines[filled[-1]]} is {quoted(_line(sheet, filled[-1]))})" if filled else ""
        raise NoLoadError(f"{sheet.name}: no readings, as no line has both a time and a number{example}")
    headers = layout.headers()
    if not headers or headers[0][1] != layout.readings[0]:
        headers.insert(0, ([], int(layout.readings[0])))
    stops = [rows[0] for rows, _ in headers[1:]] + [len(sheet.lines)]
    tables = []
    for (rows, first), stop in zip(headers, stops, strict=True):
        top = rows[0] if rows else first
        title = [
            _line(sheet, row) for row in range(max(0, top - _TITLE_ROWS), top) if _is_title(layout, row, top)
        ]
        body = slice(rows[-1] + 1 if rows else _first_timed(layout, first), stop)
        names = _names([sheet.row(row) for row in rows], len(sheet.columns))
        if rows:
            _check_alignment(layout, names, body)
        elif len(headers) > 1 and _starts_between_headers(layout, headers):
            names = _names([sheet.row(row) for row in headers[1][0]], len(sheet.columns))
        kept = _own_columns(layout.kinds[body], names)
        lines = sheet.lines[body]
        block = SheetBlock(sheet.name, sheet.label, title, separator=sheet.separator)
        names = _distinct([names[n] or f"column {n + 1}" for n in kept])
        columns = [sheet.columns[n][body] for n in kept]
        tables.append(CellTable(names, columns, lines, zeros(len(lines)), [block]))
    return tables


def _starts_between_headers(layout: _Layout, headers: list[tuple[list[int], int]]) -> bool:
    """Whether the rows above the first header are like those below it, as in a log that repeats it."""
    first = headers[1][1]
    count = np.searchsorted(layout.readings, first)
    above, below = layout.kinds[layout.readings[count - 1]], layout.kinds[first]
    alike = (above == below) | ((above <= Kind.NUMBER) & (below <= Kind.NUMBER))
    alike &= (above == Kind.BLANK) | layout.kinds[[*headers[1][0], first]].any(axis=0)
    return bool(alike.all() and (count > 1 or len(headers) > 2))


def _own_columns(kinds: NDArray[np.int8], names: list[str]) -> list[int]:
    """All but the empty ones, and any short table that stands to the side, beyond an empty one."""
    filled = [np.count_nonzero(column) for column in kinds.T]
    used = np.flatnonzero([bool(name or count) for name, count in zip(names, filled, strict=True)])
    runs = [run.tolist() for run in np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)]
    if len(runs) == 1:
        return list(runs[0])
    timed = [np.count_nonzero((kinds[:, run] >= Kind.DATE).any(axis=1)) for run in runs]
    main = int(np.argmax(timed))

    def stands_aside(n: int) -> bool:
        short = 2 * max(filled[k] for k in runs[n]) < timed[main]
        unnamed = any(names) and not any(names[k] for k in runs[n])
        return bool(short and (n > main or len(runs[n]) > 1) and (unnamed or timed[n] > 0))

    return [k for n, run in enumerate(runs) if not stands_aside(n) for k in run]


def _line(sheet: Sheet, row: int) -> str:
    return " ".join(filter(None, sheet.row(row)))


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
    sheet, width = layout.sheet, max((n + 1 for n, name in enumerate(names) if name), default=0)
    rows = layout.readings[slice(*np.searchsorted(layout.readings, [body.start, body.stop]))]
    if sheet.separator == " ":
        slipped = (layout.kinds[rows, width - 1] == Kind.BLANK) | layout.kinds[rows, width:].any(axis=1)
        cause = "the cells do not line up with the header, and spaces cannot show which is which"
    elif sheet.separator == "," and width < len(names):
        slipped = (layout.kinds[rows, width - 1 : width + 1] == Kind.NUMBER).all(axis=1)
        slipped &= np.char.str_len(sheet.columns[width - 1].cells[rows]) < 8  # or it is a stamp
        cause = "more values than the header has names; a number with a comma in it must be quoted"
    else:
        return
    if slipped.any():
        raise DataError(f"{sheet.name}, line {sheet.lines[rows[slipped.argmax()]]}: {cause}")
