"""Delimited text, split into a grid by pandas' C parser."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loadnow._base.arrays import Ints
from loadnow._base.errors import DataError

from . import limits
from .cells import Column, Grid
from .encodings import to_utf8
from .grammar import ZERO_DIGITS, Kind, kind_of_text
from .request import NoLoadError, Request

_BLOCK_BYTES = 1 << 21
_CELL_BYTES = 256  # longer cells are prose, and are cut
# Wide gaps, or else any gap, except inside a stamp or the header of one.
_SPACES = [
    re.compile(rb"(?i)(?<=\S)(?!(?<=\d) +\d\d?:\d\d| [AP]M\b|(?<=date) +time\b)" + gap + rb"(?=\S)")
    for gap in (rb" {2,}", rb" +")
]
_QUOTED_LINE = re.compile(rb'^"((?:[^"\n]|"")*)"$', re.MULTILINE)
_OTHER_FORMATS = {
    rb'\s*(\{\s*"|\[\s*[\[{])': "JSON",
    rb"\s*<(!doctype html|html)": "a web page",
    rb"\s*<[?a-z]+[ :]": "XML",
    rb"%PDF": "a PDF",
    rb"version https://git-lfs": "a Git LFS pointer",
}


def stem(name: str) -> str:
    return re.sub(r"(\.[A-Za-z]\w{1,6}){1,2}$", "", PurePath(name).name)


def text_grid(name: str, data: bytes, request: Request) -> Grid:
    for pattern, what in _OTHER_FORMATS.items():
        if re.match(pattern, data[:200].removeprefix(b"\xef\xbb\xbf"), re.IGNORECASE):
            raise NoLoadError(f"{name}: this is {what}; export the data as CSV, Excel or Parquet")
    data = to_utf8(name, data, request).rstrip(b"\0\x1a")
    if b"\r" in data:
        data = re.sub(rb"\r\r+\n", b"\n", data) if b"\r\r\n" in data[:4096] else data
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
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
    blocks = [_split(name, block, line, separator) for line, block in _blocks(data)]
    width = max(len(columns) for columns, _ in blocks)
    lines = np.concatenate([lines for _, lines in blocks])
    _check_padding(name, len(lines) * width, len(data))
    columns = [
        Column.join([part[n] if n < len(part) else Column.blank(len(rows)) for part, rows in blocks])
        for n in range(width)
    ]
    return Grid(name, stem(name), columns, lines, " " if spaces else separator)


def _separator(data: bytes) -> tuple[str, re.Pattern[bytes] | None]:
    """The separator under which most of the text reads as times and numbers."""
    middle = len(data) // 2
    lines = data[: 1 << 16].splitlines()[:60] + data[middle : middle + (1 << 14)].splitlines()[1:20]
    sample = b"\n".join(line[:1000] for line in lines)

    def score(candidate: tuple[str, re.Pattern[bytes] | None]) -> float:
        separator, spaces = candidate
        text = (spaces.sub(b"\t", sample) if spaces else sample).decode(errors="replace")
        rows = [next(csv.reader([line], delimiter=separator), []) for line in text.split("\n")]
        cells = [cell for row in rows if len(row) > 1 for cell in row]
        understood = sum(len(cell.replace(" ", "")) for cell in cells if kind_of_text(cell) != Kind.TEXT)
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
        if data.count(b'"', start, stop) % 2 and (closing := data.find(b'"', stop, stop + 4096)) > 0:
            stop = data.find(b"\n", closing) + 1 or len(data)
        block = data[start:stop]
        yield line, block if block.endswith(b"\n") else block + b"\n"
        start, line = stop, line + block.count(b"\n")


def _split(name: str, block: bytes, first_line: int, separator: str) -> tuple[list[Column], Ints]:
    raw = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(raw == ord("\n"))
    lengths = np.diff(ends, prepend=-1)
    if lengths.max() > limits.LINE_BYTES:
        line = first_line + lengths.argmax()
        raise DataError(f"{name}, line {line}: longer than the limit of {limits.LINE_BYTES >> 20} MiB")
    fields = np.diff(np.searchsorted(np.flatnonzero(raw == ord(separator)), ends), prepend=0) + 1
    if fields.max() > limits.COLUMNS:
        line = first_line + fields.argmax()
        raise DataError(f"{name}, line {line}: more columns than the limit of {limits.COLUMNS:,}")
    width, size = int(fields.max()), min(int(lengths.max()), _CELL_BYTES)
    lines = first_line + np.arange(len(ends))
    if b'"' in block and _may_span_lines(raw, ends, separator):
        starts, widths = zip(*_records(name, block, first_line, separator), strict=True)
        lines, width, size = np.array(starts), max(width, *widths), _CELL_BYTES
    _check_padding(name, len(ends) * width, len(block))
    try:
        frame = pd.read_csv(
            io.BytesIO(separator.encode() * (width - 1) + b"\n" + block),  # the first row sets the width
            sep=separator,
            header=None,
            names=range(width),
            dtype=f"S{size}",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        raise DataError(f"{name}, from line {first_line}: {str(error).strip()}") from None
    return [Column.of(np.asarray(frame[n].to_numpy()[1:], dtype=f"S{size}")) for n in range(width)], lines


def _may_span_lines(raw: NDArray[np.uint8], ends: Ints, separator: str) -> bool:
    """False if every line's quotes pair up, and none of the closing ones could open a cell instead."""
    quotes = np.flatnonzero(raw == ord('"'))
    if (np.searchsorted(quotes, ends) % 2).any():
        return True
    return bool(np.isin(raw[quotes[1::2] - 1], [ord(separator), ord(" ")]).any())


def _records(name: str, block: bytes, first_line: int, separator: str) -> Iterator[tuple[int, int]]:
    """The first line and width of each record. Refuses a stray quote, which would swallow rows."""
    reader = csv.reader(io.StringIO(block.decode() + "\n"), delimiter=separator, skipinitialspace=True)
    swallowed_row = re.compile(rf"\n(\d.*[{separator}]|.*[{separator}]\d)")
    start, count = 0, block.count(b"\n")
    with suppress(csv.Error):
        for record in reader:
            spans_lines = reader.line_num > start + 1
            if reader.line_num > count or (spans_lines and any(map(swallowed_row.search, record))):
                break
            yield first_line + start, len(record)
            start = reader.line_num
    if start < count:
        raise DataError(f"{name}, line {first_line + start}: a quote is never closed")


def _check_padding(name: str, cells: int, size: int) -> None:
    if cells > 1_000_000 + 4 * size:
        raise DataError(f"{name}: a few lines have far more separators than the rest, so this is no table")
