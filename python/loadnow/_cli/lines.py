"""The lines of a live feed: as they arrive, and what each says."""

import codecs
import csv
import math
import os
import re
import select
from dataclasses import dataclass
from datetime import datetime, timedelta

from loadnow._base.errors import DataError
from loadnow._base.wording import quoted
from loadnow._readers.grammar import Kind, kind_of_text

LONGEST_LINE = 4096
_LINE_END = re.compile(r"\r\n|\r|\n")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_HAS_CLOCK = re.compile(r"[\d-]{8,10}[Tt ]\d\d")
_MIDNIGHT = re.compile(r"(?<=[Tt ])24(?=:00(:00(\.0+)?)?($|[Z+-]))")
_YEAR_2100 = 4_102_444_800


class Lines:
    """Reads a file descriptor without ever waiting long, so that its owner can keep time."""

    def __init__(self, descriptor: int) -> None:
        self.ended = False
        self._descriptor = descriptor
        self._decoder: codecs.IncrementalDecoder | None = None
        self._start = b""
        self._unfinished = ""
        self._after_return = False

    def take(self, patience: float) -> list[str] | None:
        """The lines that are complete, or None if nothing came within `patience` seconds."""
        if not select.select([self._descriptor], [], [], patience)[0]:
            return None
        data = os.read(self._descriptor, 1 << 14)
        self.ended = not data
        if text := self._decoded(data):
            whole = text.removeprefix("\n") if self._after_return else text
            self._after_return, text = text.endswith("\r"), whole
        *lines, rest = _LINE_END.split(self._unfinished + text)
        self._unfinished = rest[: LONGEST_LINE + 1]
        return [*lines, rest] if self.ended and rest else lines

    def _decoded(self, data: bytes) -> str:
        if self._decoder is None:
            data = self._start = self._start + data
            if len(data) < 2 and not self.ended:
                return ""
            encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8"
            self._decoder = codecs.getincrementaldecoder(encoding)("replace")
        return self._decoder.decode(data, self.ended)


@dataclass(frozen=True)
class Line:
    series: str
    time: datetime | float
    value: float | None  # NaN for a missing reading; None to advance the clock


def parse(text: str, *, named: bool, decimal_comma: bool, time_format: str | None = None) -> Line | None:
    """None for a blank line or a comment. Raises DataError for one that cannot be read.

    >>> parse("east;1704067200;15,5", named=True, decimal_comma=True)
    Line(series='east', time=1704067200.0, value=15.5)
    """
    if len(text) > LONGEST_LINE:
        raise DataError(f"the line is longer than {LONGEST_LINE:,} characters")
    text = text.strip("\ufeff\x1a\0 \N{NO-BREAK SPACE}")
    if not text.strip(",;|\t ") or text.startswith("#"):
        return None
    count = 2 + named
    cells = _cells(text, count)
    if named and len(cells) == 2 and cells[1].lower() == "advance":
        cells.insert(0, "")
    if len(cells) != count:
        raise DataError(f"expected {'series,' * named}time,value, but found {len(cells)} field(s)")
    return Line(cells[0] if named else "", _time(cells[-2], time_format), _value(cells[-1], decimal_comma))


def _cells(text: str, count: int) -> list[str]:
    outside_quotes = re.sub(r'"[^"]*"', "", text)
    separator = next((mark for mark in "\t;|," if mark in outside_quotes), None)
    if separator is None:
        return text.rsplit(None, count - 1)
    try:
        cells = [
            cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise DataError(str(error)) from None
    while len(cells) > count and not cells[-1]:
        cells.pop()
    return cells


def _time(cell: str, time_format: str | None) -> datetime | float:
    """Later years are refused outright: three wrong stamps that agree would move the model there for good."""
    if time_format is None and _NUMBER.fullmatch(cell):
        if not 0 <= float(cell) < _YEAR_2100:
            raise DataError(f"{quoted(cell)} is no Unix time in seconds from 1970 to 2099")
        return float(cell)
    try:
        time = _iso_time(cell) if time_format is None else datetime.strptime(cell, time_format)
    except (ValueError, OverflowError, re.error):
        forms = "a time such as 2024-01-31T17:05:00 or Unix seconds; for other forms pass --time-format"
        raise DataError(
            f"{quoted(cell)} is not {f'of the form {time_format}' if time_format else forms}"
        ) from None
    if not 1900 < time.year < 2100:
        raise DataError(f"{quoted(cell)} is not in the years 1901 to 2099")
    return time


def _iso_time(cell: str) -> datetime:
    text, next_day = _MIDNIGHT.subn("00", cell.replace("/", "-", 2))
    if not _HAS_CLOCK.match(text):
        raise ValueError("a date alone is a line that was cut short")
    return datetime.fromisoformat(text) + timedelta(days=next_day)


def _value(cell: str, decimal_comma: bool) -> float | None:
    number = cell.translate(str.maketrans(",.", ".,")) if decimal_comma else cell
    if _NUMBER.fullmatch(number):
        return float(number)
    if cell.lower() == "advance":
        return None
    if kind_of_text(cell) in (Kind.BLANK, Kind.MISSING):
        return math.nan
    hint = (
        "; if its comma is a decimal mark, pass --decimal-comma" if "," in cell and not decimal_comma else ""
    )
    raise DataError(f"{quoted(cell)} is not a plain number without thousands marks{hint}")
