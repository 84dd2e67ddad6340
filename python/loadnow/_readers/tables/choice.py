"""Which columns hold load, and which labels tell the series of a long table apart."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadnow._base.arrays import Floats, Ints

from ..names import by_convention, likenesses, may_be_a_part
from ..words import IDENTITY, QUALIFIED, Likeness, likeness, means, vocabulary, words
from .grammar import Kind
from .numbers import to_floats
from .table import CellTable

_APPARENT = vocabulary("va kva mva kvah mvah apparent")  # power, which exceeds the load without containing it
_SAMPLE_ROWS = 5000
# A whole is at least its part nearly always, moves with it, and is not the same thing in a smaller unit.
_WHOLE_SHARE_OF_ROWS, _WHOLE_CORRELATION, _WHOLE_RATIO = 0.95, 0.5, 100


def value_columns(table: CellTable, about_time: set[int]) -> list[int]:
    """Columns of numbers, and those named as load whatever they hold, so that a broken one is refused."""
    ranks, known = likenesses(table.names), by_convention(table.names)

    def holds_values(n: int) -> bool:
        column = table.columns[n]
        if n == known or (ranks[n] >= Likeness.POWER and not means(IDENTITY, table.names[n])):
            return column.kind <= Kind.NUMBER or any(shape[:1] == b"0" for shape in column.shape_counts)
        return column.kind == Kind.NUMBER

    return [n for n in range(len(table.names)) if n not in about_time and holds_values(n)]


def possible_wholes(table: CellTable, chosen: list[int], numeric: list[int]) -> list[int]:
    """Columns with names that say little, but of whose values those chosen by name may be a part."""
    ranks = likenesses(table.names)
    rivals = [n for n in numeric if n not in chosen and ranks[n] >= Likeness.UNKNOWN]
    rivals = [
        n for n in rivals if not means(QUALIFIED, table.names[n]) and not means(_APPARENT, table.names[n])
    ]
    if not chosen or not rivals or by_convention(table.names) is not None:
        return []
    if not all(may_be_a_part(table.names[n]) for n in chosen):
        return []
    stride, decimal = max(1, len(table) // _SAMPLE_ROWS), "," if table.blocks[0].separator == ";" else "."
    values = {n: to_floats(table.columns[n][::stride], decimal) for n in chosen + rivals}
    return [n for n in rivals if all(_contains(values[n], values[part]) for part in chosen)]


def _contains(whole: Floats, part: Floats) -> bool:
    both = np.isfinite(whole) & np.isfinite(part)
    whole, part = whole[both], part[both]
    if not len(whole) or not np.ptp(whole) or not np.ptp(part):
        return False
    larger = (
        np.mean(whole >= part) >= _WHOLE_SHARE_OF_ROWS
        and 0 < part.sum() < whole.sum() < _WHOLE_RATIO * part.sum()
    )
    return bool(larger and np.corrcoef(whole, part)[0, 1] > _WHOLE_CORRELATION)


def is_identifier(table: CellTable, n: int) -> bool:
    """Whether a column of numbers is a meter's number or a row's, rather than a reading."""
    name, column = table.names[n], table.columns[n]
    if any(b"." in shape or b"," in shape for shape in column.shape_counts):
        return False
    if n == 0 and re.fullmatch(r"column 1|no|nr|n|row|record|seq", words(name)) and len(column) > 1:
        first, second = column.text(0), column.text(1)
        return first.isdigit() and second.isdigit() and abs(int(second) - int(first)) == 1
    last_word = re.sub(r" (no|nr|number|code)$", "", words(name)).rpartition(" ")[2]
    if not means(IDENTITY, last_word):
        return False
    return last_word.endswith("id") or 10 * len(column[:_SAMPLE_ROWS].labels()[1]) <= min(
        len(column), _SAMPLE_ROWS
    )


@dataclass
class Keys:
    codes: Ints
    labels: list[tuple[str, ...]]  # one text for each of `columns`
    columns: list[int]


def series_keys(table: CellTable, times: Floats, candidates: list[int], required: int | None = None) -> Keys:
    """Columns that are named as identifying a series or explain why times repeat, and any `required`."""
    keys = Keys(np.zeros(len(table), np.int64), [()], [])
    if not candidates or not len(table):
        return keys
    slots = pd.factorize(times)[0]
    repeats = len(table) - slots.max() - 1
    ordered = sorted(
        candidates, key=lambda n: (table.columns[n].kind != Kind.TEXT, not _names_series(table, n))
    )
    for n in ordered:
        codes, labels = table.columns[n].labels()
        combined, pairs = pd.factorize(keys.codes * len(labels) + codes)
        tells_nothing = len(pairs) == len(keys.labels) or (len(pairs) == len(table) and slots.max() > 0)
        if tells_nothing and n != required:
            continue
        left = len(table) - len(pd.unique(slots * len(pairs) + combined))
        explains = repeats - left > len(table) / 10
        if (
            explains
            or n == required
            or (_names_series(table, n) and 2 * len(pairs) <= len(table) and all(labels))
        ):
            texts = [(*keys.labels[pair // len(labels)], labels[pair % len(labels)]) for pair in pairs]
            keys, repeats = Keys(combined, texts, [*keys.columns, n]), left
    return keys


def _names_series(table: CellTable, n: int) -> bool:
    name = table.names[n]
    return means(IDENTITY, name) and likeness(name) != Likeness.OTHER_QUANTITY
