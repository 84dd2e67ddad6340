"""The lines of a live feed: as they arrive, and what each says."""

import codecs
import csv
import math
import os
import re
import select
from dataclasses import dataclass

from loadnow._base.errors import DataError
from loadnow._base.wording import quoted
from loadnow._readers import is_missing
from loadnow._service.stamps import NUMBER, Stamp, read_stamp

LONGEST_LINE = 4096
_WORDS = ("advance", "accept")  # that stand in place of a value
_BYTES_AT_ONCE = 8192  # fewer lines than a model keeps events
_LINE_END = re.compile(r"\r\n|\r|\n")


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
        data = os.read(self._descriptor, _BYTES_AT_ONCE)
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
    time: Stamp
    value: float | None  # NaN for a missing reading; None to advance the clock, or to accept
    input: str = ""  # the name of the other input that the value is of, if it is no load
    accept: bool = False


def parse(text: str, *, named: bool, decimal_comma: bool, time_format: str | None = None) -> Line | None:
    """None for a blank line or a comment. Raises DataError for one that cannot be read.

    >>> parse("east;1704067200;15,5", named=True, decimal_comma=True)
    Line(series='east', time=1704067200.0, value=15.5, input='', accept=False)
    >>> parse("1704067200,pump=3", named=True, decimal_comma=False)
    Line(series='', time=1704067200.0, value=3.0, input='pump', accept=False)
    """
    if len(text) > LONGEST_LINE:
        raise DataError(f"the line is longer than {LONGEST_LINE:,} characters")
    text = text.strip("\ufeff\x1a\0 \N{NO-BREAK SPACE}")
    if not text.strip(",;|\t ") or text.startswith("#"):
        return None
    count = 2 + named
    cells = _cells(text, count)
    if named and len(cells) == 2 and (cells[1].lower() in _WORDS or "=" in cells[1]):
        cells.insert(0, "")
    if len(cells) != count:
        raise DataError(f"expected {'series,' * named}time,value, but found {len(cells)} field(s)")
    time = read_stamp(cells[-2], time_format, "; for other forms pass --time-format")
    name, sign, cell = cells[-1].rpartition("=")
    value = _value(cell.strip(), decimal_comma)
    if sign and (value is None or not name.strip()):
        raise DataError(f"{quoted(cells[-1])} is not an input's name and its value, such as pump=3.5")
    return Line(cells[0] if named else "", time, value, name.strip(), cell.lower() == "accept")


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


def _value(cell: str, decimal_comma: bool) -> float | None:
    number = cell.translate(str.maketrans(",.", ".,")) if decimal_comma else cell
    if NUMBER.fullmatch(number):
        return float(number)
    if cell.lower() in _WORDS:
        return None
    if is_missing(cell):
        return math.nan
    hint = (
        "; if its comma is a decimal mark, pass --decimal-comma" if "," in cell and not decimal_comma else ""
    )
    raise DataError(f"{quoted(cell)} is not a plain number without thousands marks{hint}")
