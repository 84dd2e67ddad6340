"""Which columns hold load, and which labels tell the series of a long table apart."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from loadnow._base.arrays import Floats, Ints

from .grammar import Kind
from .tables import Table
from .words import IDENTITY, Likeness, likeness, means, words

_COMPANY = re.compile(r"(?!Active|Total|Net)\w+ (Energy|Power)")  # one utility among others


def find_name(wanted: str, names: Sequence[str]) -> list[int]:
    """The names that match best: exactly, as words, without their units, or in part."""
    plain = words(wanted)
    tests = (
        lambda name: name == wanted,
        lambda name: words(name) == plain,
        lambda name: words(re.split(r"[(\[]", name)[0]) == plain,
        lambda name: f" {plain} " in f" {words(name)} ",
        lambda name: not wanted.isascii() and plain in words(name),
    )
    for test in tests if plain else tests[:1]:
        if found := [n for n, name in enumerate(names) if test(name)]:
            if len(found) > 1:  # "Total Load" means the load, not its forecast
                found = [n for n in found if likeness(names[n]) > Likeness.NEVER] or found
            return found
    return []


def most_like_load(names: Sequence[str]) -> list[int]:
    """The names most like measured load; none if all are something else."""
    ranks = [likeness(name) for name in names]
    best = max([*ranks, Likeness.UNKNOWN])
    named = [name for name, rank in zip(names, ranks, strict=True) if rank == best]
    if best == Likeness.POWER and len(names) > 2 and all(map(_COMPANY.fullmatch, named)):
        return [n for n, rank in enumerate(ranks) if rank >= Likeness.UNKNOWN]
    return [n for n, rank in enumerate(ranks) if rank == best]


def value_columns(table: Table, about_time: set[int]) -> list[int]:
    """Columns of numbers, and those named as load whatever they hold, so that a broken one is refused."""

    def holds_values(n: int) -> bool:
        column = table.columns[n]
        if likeness(table.names[n]) >= Likeness.POWER and not means(IDENTITY, table.names[n]):
            return column.kind <= Kind.NUMBER or any(shape[:1] == b"0" for shape in column.shape_counts)
        return column.kind == Kind.NUMBER

    return [n for n in range(len(table.names)) if n not in about_time and holds_values(n)]


def is_identifier(table: Table, n: int) -> bool:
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
    return last_word.endswith("id") or 10 * len(column[:5000].labels()[1]) <= min(len(column), 5000)


@dataclass
class Keys:
    codes: Ints
    labels: list[tuple[str, ...]]  # one text for each of `columns`
    columns: list[int]


def series_keys(table: Table, times: Floats, candidates: list[int]) -> Keys:
    """Columns that are named as identifying a series, or that explain why times repeat."""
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
        if len(pairs) == len(keys.labels) or (len(pairs) == len(table) and slots.max() > 0):
            continue
        left = len(table) - len(pd.unique(slots * len(pairs) + combined))
        explains = repeats - left > len(table) / 10
        if explains or (_names_series(table, n) and 2 * len(pairs) <= len(table) and all(labels)):
            texts = [(*keys.labels[pair // len(labels)], labels[pair % len(labels)]) for pair in pairs]
            keys, repeats = Keys(combined, texts, [*keys.columns, n]), left
    return keys


def _names_series(table: Table, n: int) -> bool:
    name = table.names[n]
    return means(IDENTITY, name) and likeness(name) != Likeness.OTHER_QUANTITY
