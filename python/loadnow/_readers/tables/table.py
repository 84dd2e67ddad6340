"""Cells under one header."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..readings import Block, Positions
from ..words import caseless
from .cells import Column, Rows
from .grammar import Kind


@dataclass
class SheetBlock(Block):
    separator: str = ""
    zone: str | None = None  # that a typed format names for its times


@dataclass
class CellTable:
    names: list[str]
    columns: list[Column]
    lines: Positions
    block_of: Positions
    blocks: list[SheetBlock]
    unpivoted: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: Rows) -> "CellTable":
        columns = [column[rows] for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows], block_of=self.block_of[rows])

    @property
    def header(self) -> tuple[str, ...]:
        """Equal for tables that continue one another."""
        return tuple(caseless(name).rstrip(".:") for name in self.names)

    @property
    def source(self) -> str:
        return self.blocks[0].name

    def where(self, row: int | np.integer) -> str:
        return self.blocks[int(self.block_of[row])].where(self.lines[row])

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [n for n, column in enumerate(self.columns) if column.kind in kinds]

    @classmethod
    def join(cls, parts: Sequence["CellTable"]) -> "CellTable":
        if len(parts) == 1:
            return parts[0]
        blocks: list[SheetBlock] = []
        block_of = []
        for part in parts:
            block_of.append(part.block_of + len(blocks))
            blocks += part.blocks
        columns = [Column.join(pieces) for pieces in zip(*(part.columns for part in parts), strict=True)]
        lines = np.concatenate([part.lines for part in parts])
        return cls(parts[0].names, columns, lines, np.concatenate(block_of), blocks, parts[0].unpivoted)
