"""A block of delimited lines, split into columns: by NumPy, or by pandas where quoting is intricate."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loadnow._base.arrays import Ints
from loadnow._base.errors import DataError

from .. import limits
from .cells import Column, byte_matrix

Bytes = NDArray[np.uint8]

_CELL_BYTES = 256  # longer cells are prose, and are cut
_NEWLINE, _QUOTE, _SPACE = b'\n" '


def split(name: str, block: bytes, first_line: int, separator: str) -> tuple[list[Column], Ints]:
    """The columns of a block that ends with a line break, and the line on which each row starts."""
    raw = np.frombuffer(block + bytes(_CELL_BYTES), np.uint8)
    stops = np.flatnonzero((raw == _NEWLINE) | (raw == ord(separator)))  # of every cell
    last_cells = np.flatnonzero(raw[stops] == _NEWLINE)
    ends, fields = stops[last_cells], np.diff(last_cells, prepend=-1)
    lengths = np.diff(ends, prepend=-1)
    if lengths.max() > limits.LINE_BYTES:
        line = first_line + lengths.argmax()
        raise DataError(f"{name}, line {line}: longer than the limit of {limits.LINE_BYTES >> 20} MiB")
    if fields.max() > limits.COLUMNS:
        line = first_line + fields.argmax()
        raise DataError(f"{name}, line {line}: more columns than the limit of {limits.COLUMNS:,}")
    width, size = int(fields.max()), min(int(lengths.max()), _CELL_BYTES)
    lines = first_line + np.arange(len(ends))
    check_padding(name, len(ends) * width, len(block))
    quotes = int(np.count_nonzero(raw == _QUOTE))
    if bounds := _plain_cells(raw, stops, quotes):
        return _columns(raw, *bounds, fields), lines
    if _may_span_lines(raw, ends, separator):
        starts, widths = zip(*_records(name, block, first_line, separator), strict=True)
        lines, width, size = np.array(starts), max(width, *widths), _CELL_BYTES
        check_padding(name, len(ends) * width, len(block))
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


def _plain_cells(raw: Bytes, stops: Ints, quotes: int) -> tuple[Ints, Ints] | None:
    """The start and size of each cell, provided that quotes only ever enclose a whole one."""
    starts = np.append(0, stops[:-1] + 1)
    if (stops - starts).max() > _CELL_BYTES:
        return None
    padded = np.flatnonzero(raw[starts] == _SPACE)
    while len(padded):
        starts[padded] += 1
        padded = padded[raw[starts[padded]] == _SPACE]
    sizes = stops - starts
    if not quotes:
        return starts, sizes
    enclosed = (raw[starts] == _QUOTE) & (raw[stops - 1] == _QUOTE) & (sizes > 1)
    return (starts + enclosed, sizes - 2 * enclosed) if 2 * enclosed.sum() == quotes else None


def _columns(raw: Bytes, starts: Ints, sizes: Ints, fields: Ints) -> list[Column]:
    width = int(fields.max())
    if fields.min() < width:  # short rows end in empty cells
        present = (np.arange(width) < fields[:, None]).ravel()
        cells = np.zeros((2, len(present)), np.int64)
        cells[:, present] = starts, sizes
        starts, sizes = cells
    return [Column.of(_gather(raw, starts[n::width], sizes[n::width])) for n in range(width)]


def _gather(raw: Bytes, starts: Ints, sizes: Ints) -> NDArray[np.bytes_]:
    size = max(int(sizes.max()), 1)
    from_each_byte = np.ndarray(len(raw) - size + 1, f"S{size}", raw, strides=1)
    cells: NDArray[np.bytes_] = from_each_byte[starts]
    for length in np.flatnonzero(np.bincount(sizes)[:size]):
        byte_matrix(cells)[np.flatnonzero(sizes == length), length:] = 0
    return cells


def _may_span_lines(raw: Bytes, ends: Ints, separator: str) -> bool:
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


def check_padding(name: str, cells: int, size: int) -> None:
    if cells > 1_000_000 + 4 * size:
        raise DataError(f"{name}: a few lines have far more separators than the rest, so this is no table")
