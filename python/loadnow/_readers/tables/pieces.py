"""One large text file read a piece at a time, so that only times and values are kept, and not every cell.

Each piece is read under the file's header by the rules for any table. The result stands only if all pieces
were understood alike and follow one another in time. Otherwise the file has to be read whole.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from loadnow._base.errors import DataError

from ..readings import Readings, zeros
from ..request import Request
from .layout import find_tables
from .loads import read_table
from .numbers import DECIMAL_POINTS
from .table import CellTable
from .text import text_sheets
from .unpivot import unpivot

PIECE_BYTES = 1 << 20
FEWEST_PIECES = 4
_HEADER_BYTES = 1 << 16


@dataclass
class _Piece:
    start: int
    stop: int
    found: dict[tuple[str, ...], Readings]  # by their names
    findings: Request

    def continues(self, earlier: "_Piece", newest_first: bool) -> bool:
        """Only the last piece may have lines to leave out, since only there can they be a footer."""
        topics = [set(piece.findings.notes) - {DECIMAL_POINTS} for piece in (earlier, self)]
        if earlier.findings.dropped or topics[0] != topics[1] or earlier.found.keys() != self.found.keys():
            return False
        older, newer = (self, earlier) if newest_first else (earlier, self)
        return all(
            np.fmax.reduce(readings.times) < np.fmin.reduce(newer.found[names].times)
            for names, readings in older.found.items()
        )


def is_large(data: bytes) -> bool:
    """And can be cut at any line break, which UTF-16 cannot."""
    return len(data) >= FEWEST_PIECES * PIECE_BYTES and b"\0" not in data[:_HEADER_BYTES]


def read_in_pieces(name: str, data: bytes, request: Request) -> list[Readings] | None:
    """None if the file is not uniform enough."""
    if not (opening := _only_table(name, data[: _line_end(data, _HEADER_BYTES)], request.branch())):
        return None
    header = b"".join(data[:_HEADER_BYTES].splitlines(keepends=True)[: opening.lines[0] - 1])
    pieces: list[_Piece] = []
    start, newest_first = len(header), False
    while start < len(data):
        stop = _line_end(data, start + PIECE_BYTES) if len(data) - start > 2 * PIECE_BYTES else len(data)
        piece = _read_piece(name, header, data, start, stop, request)
        if piece and len(pieces) == 1:
            newest_first = piece.continues(pieces[0], newest_first=True)
        if not _extends(pieces, piece, newest_first):
            # The cut may lie within a repeated hour, or leave too few days to show the order of dates.
            if not pieces or pieces[-1].stop - pieces[-1].start > 3 * PIECE_BYTES:
                return None
            piece = _read_piece(name, header, data, pieces.pop().start, stop, request)
        if piece is None or not _extends(pieces, piece, newest_first):
            return None
        pieces.append(piece)
        start = stop
    request.absorb([piece.findings for piece in reversed(pieces)])
    return _joined(pieces, data, newest_first)


def _extends(pieces: Sequence[_Piece], piece: _Piece | None, newest_first: bool) -> bool:
    return piece is not None and (not pieces or piece.continues(pieces[-1], newest_first))


def _line_end(data: bytes, at: int) -> int:
    return data.find(b"\n", at) + 1 or len(data)


def _only_table(name: str, text: bytes, request: Request) -> CellTable | None:
    try:
        table, *others = find_tables(*text_sheets(name, text, request))
    except DataError:
        return None
    return None if others or unpivot(table).unpivoted else table


def _read_piece(
    name: str, header: bytes, data: bytes, start: int, stop: int, request: Request
) -> _Piece | None:
    findings = request.branch()
    if not (table := _only_table(name, header + data[start:stop], findings)):
        return None
    try:
        found = read_table(table, findings)
    except DataError:  # to be reported, with its line, when the file is read whole
        return None
    by_names = {(*readings.names, readings.zone, *table.names): readings for readings in found}
    return _Piece(start, stop, by_names, findings) if found else None


def _joined(pieces: list[_Piece], data: bytes, newest_first: bool) -> list[Readings]:
    lines_above = 0
    for piece in pieces:
        for names, readings in piece.found.items():
            piece.found[names] = replace(readings, lines=readings.lines + lines_above)
        lines_above += data.count(b"\n", piece.start, piece.stop)
    joined = []
    for names in list(pieces[0].found):
        parts = [piece.found.pop(names) for piece in (pieces[::-1] if newest_first else pieces)]
        whole = replace(parts[0], block_of=zeros(sum(len(part.times) for part in parts)))
        for array in ("times", "values", "lines"):  # one at a time, each freed before the next is copied
            setattr(whole, array, np.concatenate([vars(part).pop(array) for part in parts]))
        joined.append(whole)
    return joined
