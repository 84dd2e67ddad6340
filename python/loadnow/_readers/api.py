"""The three ways to read a source: one load, every load, or named columns."""

import codecs
import datetime
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from loadnow._base.arrays import Floats
from loadnow._base.checks import switch
from loadnow._base.errors import DataError
from loadnow._base.wording import counted, listed, quoted
from loadnow._data.conversions import as_index
from loadnow._data.zones import zone_name

from .choice import find_name
from .documents import Documents, read_documents
from .merging import merge, split_by_block
from .parts import Part, answers_to, read_table
from .request import NoLoadError, Request
from .sources import Source
from .summary import summarize
from .words import Likeness, likeness


def read_load(
    source: Source,
    *,
    tz: str | datetime.tzinfo | None = None,
    column: str | None = None,
    series: str | None = None,
    stamps_tz: str | datetime.tzinfo | None = None,
    time_column: str | Sequence[str] | None = None,
    dayfirst: bool | None = None,
    date: str | datetime.date | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
) -> "pd.Series[float]":
    """Read one load from an export, as it was published.

    The readings come back unaltered, blanks left out, on a sorted index that carries the time zone.
    What was understood and dropped is in `.attrs["summary"]`, and is logged to "loadnow" at INFO.

    Args:
        source: A path, a list of paths, a folder, or "-" for standard input.
        tz: The zone of the result, and of stamps that name none. Without it, those are read as UTC.
        column: The column that holds the load; a unique part of its name will do.
        series: The series to take from a file that holds several.
        stamps_tz: The zone of the stamps where it is not `tz`, such as "+10:00".
        time_column: The column, or columns, that give the time.
        dayfirst: Whether 03/10/2019 is in October.
        date: The day of a file that has only times of day.
        decimal: The decimal mark, "." or ",".
        encoding: The encoding of text without a byte-order mark.
        skip_bad_rows: Leave out rows whose time or load is unreadable, instead of refusing the file.

    Raises:
        DataError: The source is broken or ambiguous. The message names the option that settles it.
    """
    request = _request(
        tz=tz,
        column=column,
        series=series,
        stamps_tz=stamps_tz,
        time_column=time_column,
        dayfirst=dayfirst,
        date=date,
        decimal=decimal,
        encoding=encoding,
        skip_bad_rows=skip_bad_rows,
    )
    loads, documents = _loads(source, request)
    name, parts = _only(loads)
    times, values = merge(parts, request)
    index = _index(times, parts, request)
    load = pd.Series(values, index=index, name=name, copy=False)
    what = listed(dict.fromkeys(part.column for part in parts), most=3)
    what += f" for {quoted(name)}" if parts[0].labels else ""
    what = f"{counted(len(load), 'reading(s)')} of {what}"
    load.attrs["summary"] = summarize(what, index, documents.passed_over, request)
    return load


def read_many(source: Source, **options: Any) -> pd.DataFrame:
    """Read every load as rows of unique_id, ds and y. Takes the options of `read_load`."""
    request = _request(**options)
    loads, documents = _loads(source, request)
    merged = {name: merge(parts, request) for name, parts in loads.items()}
    times, values = (np.concatenate(arrays) for arrays in zip(*merged.values(), strict=True))
    index = _index(times, [part for parts in loads.values() for part in parts], request)
    ids = np.repeat(np.array(list(merged), object), [len(times) for times, _ in merged.values()])
    frame = pd.DataFrame({"unique_id": ids, "ds": index, "y": values})
    names = [name for name, (times, _) in merged.items() if len(times)]
    what = f"{counted(len(frame), 'reading(s)')} of {len(names):,} series ({listed(names, most=3)})"
    frame.attrs["summary"] = summarize(what, index, documents.passed_over, request)
    return frame


def read_columns(source: Source, columns: Sequence[str], **options: Any) -> pd.DataFrame:
    """Read the named numeric columns, with NaN for blanks. Takes the options of `read_load`."""
    request = _request(**options)
    documents = read_documents(source, columns, request)
    found = _read_tables(documents, request, columns)
    data = {}
    for name in columns:
        names = list(dict.fromkeys(part.column for part in found))
        matches = {names[n] for n in find_name(name, names)}
        if not matches:
            known = dict.fromkeys(name for table in documents.tables for name in table.names)
            raise DataError(
                f"{documents.tables[0].source}: there is no column {quoted(name)}; it has {listed(known)}"
            )
        _, parts = _only(_by_name([part for part in found if part.column in matches], request.series))
        times, values = merge(parts, request)
        every_time = np.unique(np.concatenate([part.times[~np.isnan(part.times)] for part in parts]))
        data[name] = pd.Series(values, times).reindex(every_time)
    frame = pd.DataFrame(data).sort_index()
    frame.index = index = _index(frame.index.to_numpy(np.float64), found, request)
    del request.dropped["blank(s)"]
    what = f"{counted(len(frame), 'row(s)')} of {listed(columns)}"
    frame.attrs["summary"] = summarize(what, index, documents.passed_over, request)
    return frame


def _request(**options: Any) -> Request:
    for name in ("tz", "stamps_tz"):
        if options.get(name) is not None:
            options[name] = zone_name(options[name])
    for name in ("column", "series", "date"):
        if options.get(name) is not None:
            options[name] = str(options[name])
    for name in ("dayfirst", "skip_bad_rows"):
        if options.get(name) is not None:
            options[name] = switch(options[name], name)
    request = Request(**options)
    if request.decimal not in (None, ".", ","):
        raise ValueError(f"decimal= must be '.' or ',', not {request.decimal!r}")
    try:
        request.date = request.date and str(datetime.datetime.fromisoformat(request.date).date())
    except ValueError:
        raise ValueError(f"date= must be a day such as '2024-01-31', not {request.date!r}") from None
    try:
        "".encode(codecs.lookup(request.encoding or "utf-8").name)
    except LookupError:
        raise ValueError(f"encoding= must be a name such as 'cp1252', not {request.encoding!r}") from None
    return request


def _read_tables(documents: Documents, request: Request, columns: Sequence[str] | None = None) -> list[Part]:
    found = []
    for table in documents.tables:
        notes = len(request.notes)
        try:
            found += read_table(table, request, columns)
        except NoLoadError as error:
            documents.pass_over(table, error)
            del request.notes[notes:]
    documents.check()
    return found


def _loads(source: Source, request: Request) -> tuple[dict[str, list[Part]], Documents]:
    """The parts of each load that the request leaves open, by its name."""
    documents = read_documents(source, [name for name in (request.column, request.series) if name], request)
    found = _read_tables(documents, request)
    if not found:
        raise DataError(f"{documents.tables[0].source}: no row has a readable time")
    if request.column is None and request.series is None:
        # A sheet of notes or prices beside a sheet of load is not a second load.
        named = {part.table.source for part in found if likeness(part.column) >= Likeness.QUALIFIED_LOAD}
        for names in documents.named.values():
            for part in found if named.intersection(names) else ():
                if part.table.source in names and likeness(part.column) <= Likeness.UNKNOWN:
                    documents.pass_over(part.table, NoLoadError(f"{part.table.source}: no column is load"))
        found = [part for part in found if part.table.source not in documents.passed_over]
    return _by_name(found, request.series), documents


def _by_name(found: list[Part], series: str | None) -> dict[str, list[Part]]:
    if _continue_one_another(found):
        found = [replace(part, column=found[0].column) for part in found]
    found = [piece for part in found for piece in split_by_block(part)]
    several_columns = len({part.column.casefold() for part in found}) > 1
    loads: dict[str, list[Part]] = {}
    spelled: dict[str, str] = {}
    for part in found:
        name = " / ".join([*part.labels, part.column] if several_columns or not part.labels else part.labels)
        loads.setdefault(spelled.setdefault(name.casefold(), name), []).append(part)
    if series is None:
        return loads
    if series in loads:
        return {series: loads[series]}
    chosen = {name: parts for name, parts in loads.items() if answers_to(parts[0], series)}
    if not chosen:
        raise DataError(
            f"{found[0].table.source}: there is no series={quoted(series)}; it has {listed(loads)}"
        )
    return chosen


def _continue_one_another(found: list[Part]) -> bool:
    """Whether files whose load columns are named differently hold one load, one after the other."""
    if not 1 < len(found) == len({id(part.table) for part in found}):
        return False
    if any(
        likeness(part.column) < Likeness.POWER and not part.column.startswith("column ") for part in found
    ):
        return False
    spans = sorted((np.fmin.reduce(part.times), np.fmax.reduce(part.times)) for part in found)
    return all(earlier[1] <= later[0] for earlier, later in pairwise(spans))


def _only(loads: dict[str, list[Part]]) -> tuple[str, list[Part]]:
    if len(loads) == 1:
        return next(iter(loads.items()))
    firsts = [parts[0] for parts in loads.values()]
    choices = {
        "series=": dict.fromkeys(" / ".join(part.labels) for part in firsts),
        "column=": dict.fromkeys(part.column for part in firsts),
    }
    ways = [f"{option} from {listed(names)}" for option, names in choices.items() if len(names) > 1]
    raise DataError(f"{firsts[0].table.source}: there are {len(loads):,} series; choose {' and '.join(ways)}")


def _index(times: Floats, parts: Sequence[Part], request: Request) -> pd.DatetimeIndex:
    if not len(times):
        raise DataError(
            f"{parts[0].table.source}: no readings; all of {quoted(parts[0].column)} is blank or left out"
        )
    zones = {part.zone for part in parts}
    zone = request.tz or (zones.pop() if len(zones) == 1 else "UTC")
    return as_index(times, zone).rename("time")
