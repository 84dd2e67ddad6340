"""JSON and JSON lines as sheets: a row for each record, and a column for each field."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from loadnow._base.errors import DataError

from .. import limits
from ..encodings import document_text
from ..readings import stem
from ..request import NoLoadError, Request
from ..words import IDENTITY, means
from .cells import Column, Sheet
from .grammar import Kind, kind_of_text

Record = dict[str, str]
Path = tuple[str, ...]

# Numbers stay as they were written.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_BETWEEN_DOCUMENTS = re.compile(r"[\s,\x1e]*")
_RECORD_LINE = re.compile(r"\{.*\}\s*$", re.MULTILINE)
_CONSTANTS = {None: "", True: "true", False: "false"}
_EIA_HOUR = re.compile(r"(\d{4}-\d\d-\d\dT\d\d)([-+]\d\d)?")
_EIA_TYPES = {
    "D": "Demand",
    "DF": "Day-ahead demand forecast",
    "NG": "Net generation",
    "TI": "Total interchange",
}


def json_sheets(name: str, data: bytes, request: Request) -> list[Sheet]:
    """The longest list of records in the file, wherever it stands."""
    by_path: dict[Path, list[Record]] = {}
    try:
        documents = _documents(name, document_text(name, data, request).decode(), request)
        for path, records in _lists(_streamed_steps(documents) or documents, (), {}, depth=0):
            by_path.setdefault(path, []).extend(_in_plain_terms(records))
    except RecursionError:
        raise DataError(
            f"{name}: the JSON is nested deeper than the limit of {limits.DOCUMENT_DEPTH}"
        ) from None
    records = max(by_path.values(), key=lambda found: (_has_time(found), len(found)), default=[])
    names = list(dict.fromkeys(field for record in records for field in record))
    if not names or (len(records) == 1 and not _has_time(records)):
        raise NoLoadError(
            f"{name}: no readings, as this JSON has no list of records with a time and a number"
        )
    if len(names) > limits.COLUMNS or len(names) * len(records) > limits.SHEET_CELLS:
        raise DataError(f"{name}: the records have {len(names):,} different fields, so this is no table")
    columns = [Column.of_texts(record.get(field, "") for record in records) for field in names]
    return [Sheet(name, stem(name), columns, np.arange(1, len(records) + 1, dtype=np.int32), names=names)]


def _documents(name: str, text: str, request: Request) -> list[Any]:
    """One for plain JSON, and one a line for JSON lines, which may have a broken line among good ones."""
    documents, at = [], 0
    while (at := _BETWEEN_DOCUMENTS.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, at = _DECODER.raw_decode(text, at)
            documents.append(document)
        except json.JSONDecodeError as error:
            line_end = text.find("\n", at)
            if not documents and not (
                text[at] == "{" and line_end >= 0 and _RECORD_LINE.match(text, line_end + 1)
            ):
                raise DataError(
                    f"{name}, line {error.lineno}: the JSON is cut short or damaged ({error.msg})"
                ) from None
            if line_end < 0:
                request.drop("last line(s) cut short", 1)
                break
            request.bad_rows(
                1, f"{name}, line {text.count(chr(10), 0, at) + 1}: this is not JSON ({error.msg})"
            )
            at = line_end
    return documents


def _lists(node: Any, path: Path, inherited: Record, depth: int) -> Iterator[tuple[Path, list[Record]]]:
    """Each list of records, with the fields of the records that enclose it."""
    if depth > limits.DOCUMENT_DEPTH:
        raise RecursionError
    if isinstance(node, dict):
        yield from _lists_in_object(node, path, inherited, depth)
        return
    records = []
    for item in node:
        if isinstance(item, dict):
            fields = _fields(item, "", depth)
            records.append(inherited | fields)
            if any(isinstance(value, list | dict) for value in item.values()):
                labels = fields if len(node) > 1 else {}
                yield from _lists(item, (*path, "[]"), inherited | _labels(labels), depth + 1)
        elif _is_flat(item):
            records.append(inherited | {f"column {n}": _text(cell) for n, cell in enumerate(item, 1)})
        elif isinstance(item, list):
            yield from _lists(item, (*path, "[]"), inherited, depth + 1)
    if records:
        yield path, records


def _lists_in_object(
    node: dict[str, Any], path: Path, inherited: Record, depth: int
) -> Iterator[tuple[Path, list[Record]]]:
    """Lists of like records are series under their keys, and lists of values of one length are columns."""
    flat = {key: value for key, value in node.items() if _is_flat(value)}
    if len(flat) > 1 and len(set(map(len, flat.values()))) == 1:
        rows = zip(*flat.values(), strict=True)
        yield path, [inherited | dict(zip(flat, map(_text, row), strict=True)) for row in rows]
    nested = {
        key: value
        for key, value in node.items()
        if value and isinstance(value, list | dict) and key not in flat
    }
    firsts = [value[0] if isinstance(value, list) else None for value in nested.values()]
    alike = len(firsts) > 1 and all(isinstance(first, dict) for first in firsts)
    alike = alike and len({frozenset(first or ()) for first in firsts}) == 1
    for key, value in nested.items():
        label = {"series": key} if alike and kind_of_text(key) < Kind.DATE else {}
        yield from _lists(value, (*path, "" if alike else key), inherited | label, depth + 1)


def _fields(record: dict[str, Any], prefix: str, depth: int) -> Record:
    """Those of an inner object get dotted names. Lists are no fields."""
    if depth > limits.DOCUMENT_DEPTH:
        raise RecursionError
    fields: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            fields |= _fields(value, f"{prefix}{key}.", depth + 1)
        elif not isinstance(value, list):
            fields[prefix + key] = _text(value)
    return fields


def _labels(fields: Record) -> Record:
    """What an enclosing record passes down. Its other numbers are totals and counts."""
    return {
        key: text for key, text in fields.items() if kind_of_text(text) != Kind.NUMBER or means(IDENTITY, key)
    }


def _is_flat(value: Any) -> bool:
    return (
        isinstance(value, list) and bool(value) and not any(isinstance(cell, list | dict) for cell in value)
    )


def _text(value: str | bool | None) -> str:
    return value if isinstance(value, str) else _CONSTANTS[value]


def _has_time(records: list[Record]) -> bool:
    fields = records[0].items() if records else ()
    return any(
        kind_of_text(text) >= Kind.DATE or (text[:9].isdigit() and len(text) >= 9) for _, text in fields
    )


def _in_plain_terms(records: list[Record]) -> list[Record]:
    """Spells out what well-known sources leave unsaid."""
    if "entity_id" in records[0]:  # Home Assistant may name the entity in its first state only
        return [{"entity_id": records[0]["entity_id"]} | record for record in records]
    if _EIA_HOUR.fullmatch(records[0].get("period", "")):
        return [_from_eia(record) for record in records]
    return records


def _streamed_steps(documents: list[Any]) -> list[dict[str, Any]]:
    """In the output of `loadnow stream`, each forecast has the load of the step that it starts from."""
    return [
        {key: line[key] for key in ("unique_id", "origin", "value") if key in line}
        for line in documents
        if isinstance(line, dict) and line.get("type") == "forecast" and "origin" in line
    ]


def _from_eia(record: Record) -> Record:
    """Its hours are in UTC unless they have an offset, and its types are codes."""
    if hour := _EIA_HOUR.fullmatch(record.get("period", "")):
        record["period"] = f"{hour[1]}:00{hour[2] or '+00'}00"
    if record.get("type") in _EIA_TYPES:
        record.setdefault("type-name", _EIA_TYPES[record["type"]])
    return record
