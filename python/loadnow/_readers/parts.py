"""From a table to its parts of series: one for each chosen column and label."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from loadnow._base.arrays import Bools, Floats, Ints
from loadnow._base.errors import DataError
from loadnow._base.wording import listed, quoted

from .cells import groups
from .choice import Keys, find_name, is_identifier, most_like_load, series_keys, value_columns
from .clocks import common_zone
from .grammar import Kind
from .numbers import read_values
from .placing import to_utc
from .request import NoLoadError, Request
from .tables import Table
from .timeline import Timeline, read_timeline
from .words import IDENTITY, Likeness, likeness, means


@dataclass
class Part:
    """One series of one table, in the order of the file."""

    labels: tuple[str, ...]
    column: str
    times: Floats
    values: Floats
    table: Table
    rows: Ints
    zone: str  # to show the times in, if the caller names none

    def __getitem__(self, rows: Bools | Ints) -> "Part":
        return replace(self, times=self.times[rows], values=self.values[rows], rows=self.rows[rows])


def read_table(table: Table, request: Request, columns: Sequence[str] | None = None) -> list[Part]:
    """The loads that the request asks for, or else exactly these columns."""
    timeline = read_timeline(table, request)
    table = timeline.table
    numeric = value_columns(table, timeline.columns)
    identifiers = [n for n in numeric if is_identifier(table, n)]
    texts = [n for n in table.of_kind(Kind.TEXT) if n not in numeric and n not in timeline.columns]
    times = timeline.wall if timeline.offset is None else timeline.wall - np.nan_to_num(timeline.offset)
    keys = series_keys(table, times, texts + identifiers)
    if columns is None:
        chosen, codes = _choose(table, [n for n in numeric if n not in identifiers], keys, request)
    else:
        chosen = [n for name in columns for n in _named_column(table, name, timeline.columns)]
        codes = _labelled(keys, request.series) or _load_labels(keys)
    zone, shown = _zones(timeline, request)
    found = []
    selected = np.flatnonzero(np.isin(keys.codes, codes)) if len(codes) < len(keys.labels) else None
    part = table if selected is None else table[selected]
    values = {n: np.full(len(table), np.nan) for n in chosen}
    for n in chosen:
        values[n][slice(None) if selected is None else selected] = read_values(part, n, request)
    wanted = set(codes)
    for code, rows in groups(keys.codes):
        if code in wanted:
            rows, utc = to_utc(timeline, rows, zone)
            found += [
                Part(keys.labels[code], table.names[n], utc, values[n][rows], table, rows, shown)
                for n in chosen
            ]
    return found


def _zones(timeline: Timeline, request: Request) -> tuple[str, str]:
    """The zone of stamps that have no offset, and the zone that the file suggests for the result."""
    zone = request.stamps_tz or timeline.zone or request.tz
    naive = np.ones(1, bool) if timeline.offset is None else np.isnan(timeline.offset)
    if timeline.offset is not None and not naive.any():
        request.note("offsets from the file")
        if zone is None and np.ptp(timeline.offset):
            request.note("they vary, so times are given in UTC (set tz= for the local clock)")
        return "UTC", zone or common_zone(timeline.offset)
    if zone is None and not naive.all():
        where = timeline.table.where(naive.argmax())
        raise DataError(f"{where}: this stamp has no UTC offset though others have one; pass tz=")
    if zone is None:
        request.note("no time zone given, so stamps read as UTC (set tz=)")
    else:
        request.note(f"stamps in {zone}" + (", as the file says" if zone == timeline.zone else ""))
    return zone or "UTC", zone or "UTC"


def _named_column(table: Table, name: str, about_time: set[int]) -> list[int]:
    others = [n for n in range(len(table.names)) if n not in about_time]
    found = [others[k] for k in find_name(name, [table.names[n] for n in others])]
    if len(found) > 1:
        raise DataError(
            f"{table.source}: {quoted(name)} could be any of {listed(table.names[n] for n in found)}"
        )
    return found


def _labelled(keys: Keys, wanted: str | None) -> list[int]:
    """The series with this whole name, or else with this label in one of their columns."""
    if wanted is None or not keys.columns:
        return []
    names = [" / ".join(labels) for labels in keys.labels]
    if wanted in names:
        return [names.index(wanted)]
    distinct = list(dict.fromkeys(label for labels in keys.labels for label in labels))
    found = {distinct[n] for n in find_name(wanted, distinct)}
    return [code for code, labels in enumerate(keys.labels) if found.intersection(labels)]


def _load_labels(keys: Keys, codes: list[int] | None = None) -> list[int]:
    """Leave out series that are labelled as a forecast, a price or the like."""
    codes = list(range(len(keys.labels))) if codes is None else codes
    for position in range(len(keys.columns)):
        labels = [keys.labels[code][position] for code in codes]
        ranks = [likeness(label) for label in labels]
        if len(set(labels)) > 1 and max(ranks) >= Likeness.QUALIFIED_LOAD:
            codes = [codes[n] for n in most_like_load(labels)]
        elif len(set(labels)) > 1:
            codes = [code for code, rank in zip(codes, ranks, strict=True) if rank > Likeness.NEVER]
    return codes


def _choose(table: Table, numeric: list[int], keys: Keys, request: Request) -> tuple[list[int], list[int]]:
    """The columns and the series to read. Either option may name either, as users cannot tell them apart."""
    names = [table.names[n] for n in numeric]
    chosen, codes = None, None
    if request.column is not None:
        if found := find_name(request.column, table.names):
            chosen = [n for n in found if n in numeric] or found
            if table.columns[chosen[0]].kind >= Kind.DATE:
                raise DataError(f"{table.source}: column={quoted(request.column)} holds times, not load")
        elif not (codes := _labelled(keys, request.column)):
            known = [*names, *(" / ".join(labels) for labels in keys.labels if labels)]
            raise NoLoadError(
                f"{table.source}: there is no column={quoted(request.column)}; it has {listed(known)}"
            )
    if request.series is not None:
        if found := _labelled(keys, request.series):
            codes = [code for code in found if codes is None or code in codes]
        elif chosen is None and (found := find_name(request.series, names)):
            chosen = [numeric[n] for n in found]
    if chosen is None:
        chosen = [numeric[n] for n in most_like_load(names)]
        if len(numeric) == 1 and codes is None:
            _refuse_other_labels(table, keys)
        if others := [table.names[n] for n in numeric if n not in chosen]:
            request.note(f"other columns: {listed(others, most=3)}")
    offered, codes = codes or range(len(keys.labels)), _load_labels(keys, codes)
    if others := [" / ".join(keys.labels[code]) for code in sorted(set(offered) - set(codes))]:
        request.note(f"other series: {listed(others, most=3)}")
    if not chosen or not codes:
        others = [" / ".join(labels) for labels in keys.labels] if chosen else names or table.names
        raise NoLoadError(
            f"{table.source}: none of {listed(others)} looks like load; choose one with column="
        )
    return chosen, codes


def _refuse_other_labels(table: Table, keys: Keys) -> None:
    """Refuse a lone column of values whose every row is labelled as a forecast or price."""
    for n in table.of_kind(Kind.TEXT):
        labels = table.columns[n][:1000].labels()[1]
        wordy = all(re.search(r"[^\W\d]{4}|/", label) for label in labels)  # not a cost such as $0.10
        if wordy and n not in keys.columns and all(likeness(label) == Likeness.NEVER for label in labels):
            raise NoLoadError(
                f"{table.source}: {listed(labels)} is not load; to read it anyway, pass column="
            )


def answers_to(part: Part, name: str) -> bool:
    """Whether `name` is a label or the column of this part, or what all its rows say."""
    table, row = part.table, part.rows[0]
    known = [*part.labels, " / ".join(part.labels), part.column]
    for header, column in zip(table.names, table.columns, strict=True):
        is_label = column.kind == Kind.TEXT or (column.kind == Kind.NUMBER and means(IDENTITY, header))
        if is_label and (column.cells[part.rows] == column.cells[row]).all():
            known.append(column.text(row))
    return bool(find_name(name, known))
