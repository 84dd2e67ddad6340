"""Columns of cells, kept as compact bytes and grouped by shape."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from loadnow._base.arrays import Bools, Ints

from ..readings import Positions, groups
from ..words import caseless
from .grammar import ZERO_DIGITS, Kind, kind_of

Rows = Ints | Bools | slice

_WIDEST = 72  # bytes; room for any stamp or number, without a title widening a million rows
_BATCH = 1 << 16  # rows that stay in the processor's cache


def byte_matrix(cells: NDArray[np.bytes_]) -> NDArray[np.uint8]:
    return np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), cells.itemsize)


def factorize(cells: NDArray[np.bytes_]) -> tuple[Ints, list[bytes]]:
    """A code for each cell, and the distinct cells in order of appearance, without an object per cell."""
    padded = cells.astype(f"S{-(-cells.itemsize // 8) * 8}")
    words = padded.view(np.uint64).reshape(len(cells), padded.itemsize // 8).T
    changes = [word[1:] != word[:-1] for word in words]
    runs = np.flatnonzero(np.append(True, np.any(changes, axis=0))[: len(cells)])  # of equal cells
    codes = np.zeros(len(runs), np.int64)
    for word, changed in zip(words, changes, strict=True):
        if changed.any():
            part, distinct = pd.factorize(word[runs])
            codes = pd.factorize(codes * len(distinct) + part)[0] if codes.any() else part
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    return np.repeat(codes, np.diff(runs, append=len(cells))), cells[runs[firsts]].tolist()


@dataclass
class Column:
    cells: NDArray[np.bytes_]  # UTF-8
    codes: NDArray[np.int32]  # into `shapes`
    shapes: list[bytes]
    long_texts: dict[bytes, bytes]  # by the digest that stands for each in `cells`

    @classmethod
    def of(cls, cells: NDArray[np.bytes_]) -> "Column":
        long_texts: dict[bytes, bytes] = {}
        if cells.itemsize > _WIDEST:
            cells = cells.copy()
            for row in np.flatnonzero(byte_matrix(cells)[:, _WIDEST]):
                text = bytes(cells[row]).strip()
                cells[row] = _stand_in(text, long_texts)
        if not byte_matrix(cells)[:, -1].any():
            used = np.flatnonzero(byte_matrix(cells).max(axis=0, initial=0))
            cells = cells.astype(f"S{used[-1] + 1 if len(used) else 1}")
        codes, shapes = factorize(np.frombuffer(cells.tobytes().translate(ZERO_DIGITS), cells.dtype))
        return cls(cells, codes.astype(np.int32), shapes, long_texts)

    @classmethod
    def of_texts(cls, texts: Iterable[str]) -> "Column":
        long_texts: dict[bytes, bytes] = {}
        column = cls.of(
            np.array(
                [_stand_in(text.encode(errors="replace"), long_texts) for text in texts], dtype=np.bytes_
            )
        )
        column.long_texts = long_texts
        return column

    @classmethod
    def blank(cls, length: int) -> "Column":
        return cls(np.zeros(length, "S1"), np.zeros(length, np.int32), [b""], {})

    @classmethod
    def join(cls, parts: Sequence["Column"]) -> "Column":
        if len(parts) == 1:
            return parts[0]
        shapes: dict[bytes, int] = {}
        codes = [
            np.array([shapes.setdefault(shape, len(shapes)) for shape in part.shapes], np.int32)[part.codes]
            for part in parts
        ]
        long_texts = {key: text for part in parts for key, text in part.long_texts.items()}
        cells = np.concatenate([part.cells for part in parts])
        return cls(cells, np.concatenate(codes), list(shapes), long_texts)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, rows: Rows) -> "Column":
        return Column(self.cells[rows], self.codes[rows], self.shapes, self.long_texts)

    def text(self, row: int | np.integer) -> str:
        return self._decoded(bytes(self.cells[row]))

    def _decoded(self, cell: bytes) -> str:
        text = self.long_texts.get(cell, cell).decode(errors="replace")
        return " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())

    def labels(self) -> tuple[Ints, list[str]]:
        """A code for each cell, and the distinct texts. Padding and letter case make no difference."""
        codes, cells = factorize(self.cells)
        found: dict[str, tuple[int, str]] = {}
        merged = [
            found.setdefault(caseless(text), (len(found), text))[0] for text in map(self._decoded, cells)
        ]
        return np.array(merged, np.int64)[codes], [text for _, text in found.values()]

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        return np.array([kind_of(shape) for shape in self.shapes], np.int8).take(self.codes)

    @cached_property
    def shape_counts(self) -> dict[bytes, int]:
        counts = np.bincount(self.codes)
        return {self.shapes[code]: int(counts[code]) for code in np.flatnonzero(counts)}

    @cached_property
    def kind(self) -> Kind:
        """What most of the filled cells hold."""
        counts = dict.fromkeys(Kind, 0)
        for shape, count in self.shape_counts.items():
            counts[kind_of(shape)] += count
        filled = [kind for kind in Kind if kind > Kind.MISSING and counts[kind]]
        return max(filled, key=counts.__getitem__, default=Kind.BLANK)

    def by_shape(self) -> Iterator[tuple[bytes, Ints | slice, NDArray[np.uint8]]]:
        """Batches of cells that share a shape: the shape, their rows, and their bytes."""
        for start in range(0, len(self), _BATCH):
            batch = slice(start, start + _BATCH)
            matrix = byte_matrix(self.cells[batch])
            for code, rows in groups(self.codes[batch]):
                if len(rows) == len(matrix):
                    yield self.shapes[code], batch, matrix
                else:
                    yield self.shapes[code], rows + start, byte_matrix(self.cells[batch].take(rows))


def _stand_in(text: bytes, long_texts: dict[bytes, bytes]) -> bytes:
    if len(text) <= _WIDEST:
        return text
    key = b"#" + blake2b(text, digest_size=8).hexdigest().encode() + b"#"
    long_texts[key] = text
    return key


@dataclass
class Sheet:
    """The cells of one text file or sheet."""

    name: str
    label: str  # the file's stem or the sheet's name, should it turn out to be a series
    columns: list[Column]
    lines: Positions  # the line on which each row starts
    separator: str = ""  # none in a typed format
    names: list[str] | None = None  # of a format that keeps them apart from its records
    zone: str | None = None  # that a typed format names for its times
    hidden: bool = False

    def row(self, row: int | np.integer) -> list[str]:
        return [column.text(row) for column in self.columns]
