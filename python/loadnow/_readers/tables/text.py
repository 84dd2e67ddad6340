"""Delimited text as a sheet."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from loadnow._base.errors import DataError

from ..encodings import to_utf8
from ..readings import stem
from ..request import NoLoadError, Request
from .cells import Column, Sheet
from .grammar import ZERO_DIGITS, Kind, kind_of_text
from .splitting import check_padding, split

_BLOCK_BYTES = 1 << 21
# Wide gaps, or else any gap, except inside a stamp or the header of one.
_SPACES = [
    re.compile(rb"(?i)(?<=\S)(?!(?<=\d) +\d\d?:\d\d| [AP]M\b|(?<=date) +time\b)" + gap + rb"(?=\S)")
    for gap in (rb" {2,}", rb" +")
]
_QUOTED_LINE = re.compile(rb'^"((?:[^"\n]|"")*)"$', re.MULTILINE)


def text_sheets(name: str, data: bytes, request: Request) -> list[Sheet]:
    data = to_utf8(name, data, request).rstrip(b"\0\x1a")
    data = _with_plain_line_ends(data) if b"\r" in data else data
    if b"\0" in data:  # padding after a word is harmless
        data = re.sub(rb'(?<=[^\0\n,;\t])(?<![\d.,]\d)\0+(?=[",;\t|\n])', b"", data)
    if (at := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, at) + 1
        raise DataError(f"{name}, line {line}: there are NUL bytes in the text, so the file is damaged")
    if data.startswith(b'"') and all(map(_QUOTED_LINE.fullmatch, data[:4096].splitlines()[:-1])):
        data = _QUOTED_LINE.sub(lambda line: line[1].replace(b'""', b'"'), data)  # saved as one column
    if not data or data.isspace():
        raise NoLoadError(f"{name}: the file is empty")
    separator, spaces = _separator(data)
    if spaces:
        data = spaces.sub(b"\t", data)
    elif _is_cut_short(data, separator.encode()):
        request.drop("last line(s) cut short", 1)
        data = data[: data.rindex(b"\n")]
    blocks = [split(name, block, line, separator) for line, block in _blocks(data)]
    width = max(len(columns) for columns, _ in blocks)
    lines = np.concatenate([lines for _, lines in blocks], dtype=np.int32)
    check_padding(name, len(lines) * width, len(data))
    columns = [
        Column.join([part[n] if n < len(part) else Column.blank(len(rows)) for part, rows in blocks])
        for n in range(width)
    ]
    return [Sheet(name, stem(name), columns, lines, " " if spaces else separator)]


def _with_plain_line_ends(data: bytes) -> bytes:
    if b"\r\r\n" in data[:4096]:
        data = re.sub(rb"\r\r+\n", b"\n", data)
    raw = np.frombuffer(data, np.uint8)
    returns = np.flatnonzero(raw[:-1] == ord("\r"))
    if (raw[returns + 1] == ord("\n")).all():  # several times as fast as replacing pairs
        return data.replace(b"\r", b"")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _separator(data: bytes) -> tuple[str, re.Pattern[bytes] | None]:
    """The separator under which most of the text reads as times and numbers."""
    middle = len(data) // 2
    lines = data[: 1 << 16].splitlines()[:60] + data[middle : middle + (1 << 14)].splitlines()[1:20]
    shapes = Counter(line[:1000].translate(ZERO_DIGITS) for line in lines)
    sample = b"\n".join(shapes)

    def score(candidate: tuple[str, re.Pattern[bytes] | None]) -> float:
        separator, spaces = candidate
        understood = 0
        for shape, count in shapes.items():
            line = (spaces.sub(b"\t", shape) if spaces else shape).decode(errors="replace")
            if len(cells := next(csv.reader([line], delimiter=separator), [])) > 1:
                known = (cell for cell in cells if kind_of_text(cell) != Kind.TEXT)
                understood += count * sum(len(cell.replace(" ", "")) for cell in known)
        return understood * (0.6 if spaces else 1)  # spaces also stand inside cells

    marks = [(mark, None) for mark in "\t;,|" if mark.encode() in sample]
    return max([*marks, *(("\t", spaces) for spaces in _SPACES)], key=score)


def _is_cut_short(data: bytes, separator: bytes) -> bool:
    """Whether the file ends within a number, as a broken download or a log still being written does."""
    lines = data[-4096:].translate(ZERO_DIGITS).split(b"\n")[-4:]
    if len(lines) < 4 or not lines[-1].endswith((b"0", b".")) or lines[-1][:4] != lines[-2][:4]:
        return False
    return 0 < lines[-1].count(separator) < lines[-2].count(separator) == lines[-3].count(separator)


def _blocks(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Whole rows, a few megabytes at a time, with the number of their first line."""
    start, line = 0, 1
    while start < len(data):
        stop = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        if (closing := data.find(b'"', stop, stop + 4096)) > 0 and data.count(b'"', start, stop) % 2:
            stop = data.find(b"\n", closing) + 1 or len(data)
        block = data[start:stop]
        yield line, block if block.endswith(b"\n") else block + b"\n"
        start, line = stop, line + (block.count(b"\n") if stop < len(data) else 0)
