"""The zone that stamps are in, as far as the file says: abbreviations, zone columns and headers."""

import re
from datetime import UTC, datetime

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._base.wording import quoted, spelled
from loadnow._data.zones import DAY, get_zone, offset_table

from ..request import Request
from ..words import ZONE, means
from .grammar import Kind
from .table import CellTable

# A zone, its standard offset in hours, and its names in winter, in summer and the year round.
_REGIONS = [
    ("America/New_York", -5, "EST", "EDT", "EPT ET"),
    ("America/Chicago", -6, "CST", "CDT", "CPT"),
    ("America/Denver", -7, "MST", "MDT", "MPT"),
    ("America/Los_Angeles", -8, "PST", "PDT", "PPT"),
    ("America/Anchorage", -9, "AKST", "AKDT", ""),
    ("America/Halifax", -4, "AST", "ADT", ""),
    ("America/St_Johns", -3.5, "NST", "NDT", ""),
    ("America/Sao_Paulo", -3, "BRT", "BRST", ""),
    ("Pacific/Honolulu", -10, "HST", "", ""),
    ("UTC", 0, "UTC Z", "", ""),
    ("Europe/London", 0, "GMT", "BST", ""),
    ("Europe/Lisbon", 0, "WET", "WEST", "WET"),
    ("Europe/Brussels", 1, "CET MEZ", "CEST MESZ", "CET MEZ"),
    ("Europe/Athens", 2, "EET", "EEST", "EET"),
    ("Africa/Johannesburg", 2, "SAST", "", ""),
    ("Europe/Moscow", 3, "MSK", "", ""),
    ("Asia/Singapore", 8, "SGT", "", ""),
    ("Asia/Tokyo", 9, "JST", "", ""),
    ("Asia/Seoul", 9, "KST", "", ""),
    ("Australia/Perth", 8, "AWST", "", ""),
    ("Australia/Adelaide", 9.5, "ACST", "ACDT", ""),
    ("Australia/Sydney", 10, "AEST", "AEDT", ""),
    ("Pacific/Auckland", 12, "NZST", "NZDT", "NZT"),
]
_ABBREVIATIONS = {
    name: (zone, 3600.0 * (hours + summer))
    for zone, hours, *seasons, _ in _REGIONS
    for summer, names in enumerate(seasons)
    for name in names.split()
}
_PREVAILING = {name: zone for zone, *_, names in _REGIONS for name in names.split()}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]?)(\d\d?)(?::?(\d\d)(?::00)?|(\.\d+))?")


def _offset_of(abbreviation: str, request: Request) -> float | None:
    """The caller's zone comes first, since CST is also China's and IST India's, Ireland's and Israel's."""
    for name in filter(None, (request.stamps_tz, request.tz)):
        for month in (1, 7):
            local = datetime(2024, month, 15, tzinfo=UTC).astimezone(get_zone(name))
            if local.tzname() == abbreviation and (offset := local.utcoffset()) is not None:
                return offset.total_seconds()
    return _ABBREVIATIONS[abbreviation][1] if abbreviation in _ABBREVIATIONS else None


def abbreviation_offset(abbreviation: str, request: Request, where: str) -> float:
    """Seconds east of UTC, or NaN if that is left to the caller's zone."""
    offset = _offset_of(abbreviation, request)
    if offset is None and not (request.stamps_tz or request.tz):
        raise DataError(
            f"{where}: the time zone {quoted(abbreviation)} is unknown or ambiguous; pass {spelled('tz')}"
        )
    return np.nan if offset is None else offset


def _written_offset(text: str) -> float | None:
    if not (match := _OFFSET.fullmatch(text.upper())) or int(match[2]) > 15:
        return None
    seconds = (int(match[2]) + float(match[4] or 0)) * 3600 + int(match[3] or 0) * 60
    return -seconds if match[1] == "-" else seconds


def _fixed_zone(offset: float) -> str:
    hours, minutes = divmod(int(abs(offset)) // 60, 60)
    return f"UTC{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}" if offset else "UTC"


def common_zone(offsets: Floats) -> str:
    """The zone to show stamps in that bring their own offsets."""
    return _fixed_zone(offsets[0]) if len(offsets) and (offsets == offsets[0]).all() else "UTC"


def zone_in_header(name: str, request: Request) -> str | None:
    """The zone that a name such as "Time (CET/CEST)" or "datetime_utc" declares."""
    if found := re.search(r"(?i)(?:UTC|GMT) ?[-+]\d\d?(:?\d\d)?", name):
        offset = _written_offset(found[0])
        return None if offset is None else _fixed_zone(offset)
    tokens = re.findall("[A-Z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).upper())
    known = [t for t in tokens if len(t) > 2 and (t in _ABBREVIATIONS or t in _PREVAILING)]
    if len({_offset_of(token, request) for token in known}) > 1:
        return _PREVAILING.get(known[0]) or _ABBREVIATIONS[known[0]][0]
    if known and known[0] not in _PREVAILING:
        return _fixed_zone(_offset_of(known[0], request) or 0)
    return _PREVAILING[known[0]] if known else None


def zone_in_title(table: CellTable, request: Request) -> str | None:
    """The zone that a line such as "All times in UTC" declares."""
    for line in table.blocks[0].title:
        if found := re.search(r"(?i)\b(?:time ?zone|zeitzone|times(?:tamps)? (?:are )?in)\b[ :=]*(.+)", line):
            return _iana(found[1]) or zone_in_header(found[1], request)
    return None


def _iana(text: str) -> str | None:
    try:
        return text if "/" in text and get_zone(text) else None
    except ValueError:
        return None


def zone_column(table: CellTable) -> int | None:
    for n in table.of_kind(Kind.TEXT, Kind.NUMBER, Kind.CLOCK):
        if means(ZONE, table.names[n]):
            return n
        if n and table.columns[n - 1].kind >= Kind.DATE and table.columns[n].kind == Kind.TEXT:
            labels = {label.upper() for label in table.columns[n][:1000].labels()[1] if label}
            if labels != {"WEST"} and all(
                t in _ABBREVIATIONS or re.fullmatch(r"[-+]\d\d:\d\d", t) for t in labels
            ):
                return n
    return None


def read_zone_column(table: CellTable, n: int, request: Request) -> tuple[Floats, str | None]:
    """The offset of each row, NaN if it has none, and the zone of those that have none."""
    codes, labels = table.columns[n].labels()
    offsets, zones = np.full(len(labels), np.nan), set()
    for code, label in enumerate(labels):
        if zone := _iana(label) or (
            None if label.upper() in _ABBREVIATIONS else _PREVAILING.get(label.upper())
        ):
            zones.add(zone)
        elif (offset := _written_offset(label)) is not None:
            offsets[code] = offset
        elif label:
            offsets[code] = abbreviation_offset(label.upper(), request, table.where(np.argmax(codes == code)))
    if len(zones) > 1:
        raise DataError(f"{table.source}: {quoted(table.names[n])} names several time zones; split the file")
    return offsets[codes], min(zones, default=None)


def agreement(table: CellTable, midnight: Floats) -> float:
    """How many rows have an abbreviation in their zone column that fits their date."""
    if (n := zone_column(table)) is None:
        return 0
    codes, labels = table.columns[n].labels()
    count = 0
    for code, label in enumerate(label.upper() for label in labels):
        if label in _ABBREVIATIONS:
            zone, offset = _ABBREVIATIONS[label]
            starts, offsets = offset_table(zone)
            days = midnight[codes == code] - offset
            early, late = (offsets[np.searchsorted(starts, time, "right") - 1] for time in (days, days + DAY))
            count += int(((early == offset) | (late == offset)).sum())
    return count
