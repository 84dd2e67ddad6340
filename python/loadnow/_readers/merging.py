"""Parts joined into one series across files, or kept apart where they disagree."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np
import pandas as pd

from loadnow._base.arrays import Bools, Floats
from loadnow._base.errors import DataError
from loadnow._data.zones import DAY

from . import limits
from .cells import groups
from .parts import Part
from .placing import last_of_each
from .request import Request


def split_by_block(part: Part) -> Iterator[Part]:
    """A series for each file, sheet or titled section, if they disagree about the same times."""
    table = part.table
    if len(table.blocks) > 1 and 2 * _conflicts(part).sum() > len(np.unique(part.times)):
        for naming in (attrgetter("label"), attrgetter("name"), lambda block: " ".join(block.title).strip()):
            codes, labels = pd.factorize(np.array([naming(block) for block in table.blocks], object))
            pieces = [
                replace(part[rows], labels=(labels[code], *part.labels))
                for code, rows in groups(codes[table.block_of[part.rows]])
            ]
            if not any(2 * _conflicts(piece).sum() > len(np.unique(piece.times)) for piece in pieces):
                yield from pieces
                return
    yield part


def _conflicts(part: Part) -> Bools:
    """Rows that give another value for the time of an earlier row."""
    conflicts = np.zeros(len(part.times), bool)
    if not (part.times[1:] > part.times[:-1]).all():
        order = np.argsort(part.times, kind="stable")
        conflicts[order[1:]] = (np.diff(part.times[order]) == 0) & (np.abs(np.diff(part.values[order])) > 0)
    return conflicts


def merge(parts: Sequence[Part], request: Request) -> tuple[Floats, Floats]:
    """The sorted times and values of one series, without blanks."""
    kept = []
    for part in parts:
        blank, skipped = np.isnan(part.values), np.isnan(part.times)
        request.drop("blank(s)", blank.sum())
        request.drop("reading(s) at times that the clock skipped", (skipped & ~blank).sum())
        part = part[~blank & ~skipped] if blank.any() or skipped.any() else part
        _check_repeats(part)
        kept.append(part)
    times, values = np.concatenate([p.times for p in kept]), np.concatenate([p.values for p in kept])
    rows = last_of_each(times)
    request.drop("repeated stamp(s), keeping the last", len(times) - len(times[rows]))
    if len(times) and np.ptp(times) > limits.SPAN_YEARS * 365.25 * DAY:
        middle = np.median(times)
        part = max((p for p in kept if len(p.times)), key=lambda p: np.abs(p.times - middle).max())
        row = np.abs(part.times - middle).argmax()
        raise DataError(
            f"{part.table.where(part.rows[row])}: with {np.datetime64(int(part.times[row]), 's')}, the "
            f"readings span more than the limit of {limits.SPAN_YEARS} years"
        )
    return times[rows], values[rows]


def _check_repeats(part: Part) -> None:
    """A few repeated stamps are corrections. Many mean that the time or the series is not fully known."""
    conflicts = _conflicts(part)
    if conflicts.sum() < max(6, len(conflicts) / 3):
        return
    files = pd.factorize(np.array([block.name for block in part.table.blocks], object))[0]
    if not any(_conflicts(part[rows]).any() for _, rows in groups(files[part.table.block_of[part.rows]])):
        return  # later files revise earlier ones
    raise DataError(
        f"{part.table.where(part.rows[conflicts.argmax()])}: {conflicts.sum():,} of {len(conflicts):,} rows "
        "give another value for an earlier time; the stamps lack a part (hours, seconds, AM/PM) that "
        "time_column= may name, or the file mixes series without a column that labels them"
    )
