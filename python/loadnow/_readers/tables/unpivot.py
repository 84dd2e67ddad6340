"""Tables with times across the top, turned into one reading per row."""

import re

import numpy as np

from ..words import DAY, HOUR, MONTH, PERIOD, TOTAL, YEAR, means, words
from .cells import Column
from .grammar import Kind, kind_of_text
from .numbers import to_floats
from .periods import PERIODS_IN_A_DAY
from .stamps import has_time_of_day
from .table import CellTable

_CALENDAR = re.compile("|".join(part.pattern for part in (YEAR, MONTH, DAY)))
_NUMBERED = re.compile(r"(\D*?)(\d{1,3})(?:[abx*]|(\D*))", re.IGNORECASE)


def unpivot(table: CellTable) -> CellTable:
    """One row per cell if the header holds times, dates or the numbered periods of a day."""
    slots = _time_slots(table) or _numbered_slots(table)
    if not slots:
        return table
    slots, spare = _with_spare_slots_in_place(slots)
    # Numbers after the last slot are the day's total, peak and the like.
    numeric = table.of_kind(Kind.NUMBER)
    kept = [
        n
        for n, name in enumerate(table.names)
        if n not in slots
        and not (
            n in numeric and (means(TOTAL, name) or (n > min(slots) and not _CALENDAR.fullmatch(words(name))))
        )
    ]
    row, slot = np.divmod(np.arange(len(table) * len(slots)), len(slots))
    heads = Column.of_texts(slots.values())
    if heads.kind == Kind.DATE and not has_time_of_day(heads):  # a column per day
        slot, row = np.divmod(np.arange(len(row)), len(table))
    values = Column.join([table.columns[n] for n in slots])[slot * len(table) + row]
    filled = values.kinds != Kind.BLANK
    if spare:  # on the other days of the year they are filled with zeros
        in_use = np.any([np.nan_to_num(to_floats(table.columns[n])) != 0 for n in spare], axis=0)
        filled &= in_use[row] | ~np.isin(list(slots), spare)[slot]
    row, slot = row[filled], slot[filled]
    return CellTable(
        [
            *(table.names[n] for n in kept),
            "periods across" if heads.kind == Kind.NUMBER else "times across",
            "value",
        ],
        [*(table.columns[n][row] for n in kept), heads[slot], values[filled]],
        table.lines[row],
        table.block_of[row],
        table.blocks,
        unpivoted=True,
    )


def _with_spare_slots_in_place(slots: dict[int, str]) -> tuple[dict[int, str], list[int]]:
    """Columns for autumn's extra hour, moved from the end of the row to follow the hour that they repeat."""
    marked_last = sorted(slots.items(), key=lambda slot: slot[1] != _bare(slot[1]))
    firsts: dict[str, int] = {}
    repeats = {n: first for n, name in marked_last if (first := firsts.setdefault(_bare(name), n)) != n}
    if not repeats or len(repeats) > len(firsts) / 24:
        extra = len(slots) % 24 if all(map(str.isdigit, slots.values())) and not repeats else 0
        return slots, list(slots)[-extra:] if extra and 24 * extra == len(slots) - extra else []
    last = max(repeats.values())
    order = sorted(slots, key=lambda n: (last, n) if n in repeats else (n, 0))
    return {n: _bare(slots[n]) for n in order}, list(repeats)


def _bare(slot: str) -> str:
    """Without the mark that tells the second 2:15 from the first."""
    return re.sub(r"""(?i)(?<=\d) ?(?:["'*bx]+|dst)$""", "", slot)


def _time_slots(table: CellTable) -> dict[int, str]:
    names = {
        n: re.sub(r" \(\d+\)$|^[^\W\d]+[ _](?=\d\d?:\d\d)", "", name) for n, name in enumerate(table.names)
    }
    slots = {n: name for n, name in names.items() if kind_of_text(name) >= Kind.DATE}
    slots = {n: name for n, name in slots.items() if table.columns[n].kind <= Kind.NUMBER}
    return slots if len(slots) > 1 else {}


def _numbered_slots(table: CellTable) -> dict[int, str]:
    """Columns such as h1 to h24, provided that each row is a whole day."""
    dates = [table.columns[n] for n in table.of_kind(Kind.DATE)]
    if table.of_kind(Kind.CLOCK) or any(map(has_time_of_day, dates)):
        return {}
    families: dict[tuple[str, str], dict[int, str]] = {}
    for n, name in enumerate(table.names):
        if match := _NUMBERED.fullmatch(re.sub(r" \(\d+\)$", "", name)):
            families.setdefault((match[1].casefold(), match[3] or ""), {})[n] = match[2]
    slots = max(families.values(), key=len, default={})
    numbers = sorted({int(number) for number in slots.values()})
    if len(numbers) not in PERIODS_IN_A_DAY or numbers[0] > 1 or numbers[-1] > len(numbers) + 1:
        return {}
    others = [name for n, name in enumerate(table.names) if n not in slots]
    if any(re.search("(?i)unix|epoch", name) for name in others) or any(
        (means(HOUR, table.names[n]) or means(PERIOD, table.names[n])) and not means(TOTAL, table.names[n])
        for n in table.of_kind(Kind.NUMBER)
        if n < min(slots)
    ):
        return {}
    eight_digits = any(b"0" * 8 in column.shape_counts for column in table.columns[: min(slots)])
    return slots if dates or eight_digits or any(means(YEAR, name) for name in others) else {}
