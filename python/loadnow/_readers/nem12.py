"""NEM12, the interval data of AEMO's Meter Data File Format.

A 200 record opens a channel of a meter. Each 300 record below it is one day of that channel, and the 400
records below that give the quality of ranges of its intervals.
"""

import csv
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._base.wording import quoted
from loadnow._data.zones import DAY, wall_to_utc

from .encodings import decode_text
from .readings import Readings
from .request import NoLoadError, Request
from .words import Likeness

_MARKET_TIME = "UTC+10:00"  # in every state, all year
_NULL = "N"  # the quality of an interval without data, which is written as 0
_QUALITY = re.compile(r"[AEFNSV](\d\d)?")
_NEEDLESS_DECIMALS = re.compile(r"(?<=\d)\.0+$")  # as in 300.0, from a round trip through a data frame
_UNITS = {unit.upper(): unit for unit in ("Wh", "kWh", "MWh", "kW", "MW", "kVArh", "kVAh")}


@dataclass(frozen=True)
class _Channel:
    meter: str  # the NMI
    suffix: str  # E is drawn from the grid, B is fed into it, and others are reactive power or the like
    unit: str


@dataclass
class _Day:
    line: int
    midnight: float
    values: Floats


@dataclass
class _Records:
    """The days of each channel, gathered a record at a time. A bad record raises ValueError."""

    days: dict[_Channel, list[_Day]] = field(default_factory=dict)
    channel: _Channel | None = None
    intervals: int = 0
    day: _Day | None = None

    def add(self, fields: list[str], line: int) -> None:
        if fields[0] == "200":
            self._open_channel(fields)
        elif fields[0] == "300":
            self._add_day(fields, line)
        elif fields[0] == "400":
            self._mark_quality(fields)
        elif fields[0] not in ("100", "500", "900") and self.days and re.search(r"\d{8}", " ".join(fields)):
            raise ValueError(f"{quoted(fields[0])} is no type of NEM12 record")

    def _open_channel(self, fields: list[str]) -> None:
        self.channel = self.day = None
        meter, _, _, suffix, _, _, unit, minutes = (fields + [""] * 8)[1:9]
        if not minutes.isdecimal() or not int(minutes) or DAY % (60 * int(minutes)):
            raise ValueError(f"{quoted(minutes)} is no interval length in minutes")
        self.channel = _Channel(meter, suffix.upper(), _UNITS.get(unit.upper(), unit) or "value")
        self.intervals = DAY // (60 * int(minutes))

    def _add_day(self, fields: list[str], line: int) -> None:
        self.day = None
        if self.channel is None:
            raise ValueError("a 300 record has no valid 200 record above it")
        end = next((n for n in range(2, len(fields)) if _QUALITY.fullmatch(fields[n].upper())), len(fields))
        if end - 2 != self.intervals:
            raise ValueError(
                f"a day has {max(end - 2, 0)} values, where the 200 record says {self.intervals}"
            )
        values = np.array([_number(text) for text in fields[2:end]])
        if "".join(fields[end : end + 1]).upper() == _NULL:
            values[:] = np.nan
        self.day = _Day(line, _midnight(fields[1]), values)
        self.days.setdefault(self.channel, []).append(self.day)

    def _mark_quality(self, fields: list[str]) -> None:
        first, last, quality = (fields + [""] * 3)[1:4]
        if self.day is None or quality.upper() != _NULL:
            return
        if not (first.isdecimal() and last.isdecimal() and 1 <= int(first) <= int(last) <= self.intervals):
            raise ValueError(f"{quoted(first)} to {quoted(last)} is no range of the day's intervals")
        self.day.values[int(first) - 1 : int(last)] = np.nan


def read_nem12(name: str, data: bytes, request: Request) -> list[Readings]:
    lines = re.split(r"\r*\n|\r", decode_text(name, data, request).rstrip("\0\x1a"))
    separator = max(",;\t|", key="".join(lines[:20]).count)  # a spreadsheet may have saved it again
    records, last_type = _Records(), ""
    for line, text in enumerate(lines, 1):
        try:
            fields = [
                _NEEDLESS_DECIMALS.sub("", cell.strip())
                for cell in next(csv.reader([text], delimiter=separator), [])
            ]
            if any(fields):
                last_type = fields[0]
                records.add(fields, line)
        except (ValueError, csv.Error) as error:
            request.bad_rows(1, f"{name}, line {line}: {error}")
    if not records.days:
        raise NoLoadError(f"{name}: no readings, as this NEM12 file has no 300 record")
    zone = request.stamps_tz or _MARKET_TIME
    request.note(f"NEM12, intervals stamped at their end in {zone}")
    if last_type != "900":
        request.note("no 900 record at the end, so it may be cut short")
    for channel, days in records.days.items():
        if channel.unit.endswith("h") and (odd := [d for d in days if len(d.values) != len(days[0].values)]):
            request.warnings.append(
                f"{name}, line {odd[0].line}: the intervals of {channel.meter!r} change their length here, "
                f"and so the {quoted(channel.unit)} in each change their scale"
            )
    return [_readings(name, channel, days, zone) for channel, days in records.days.items()]


def _readings(name: str, channel: _Channel, days: list[_Day], zone: str) -> Readings:
    # A day that is sent again replaces the earlier one whole, even at another interval length.
    days = list({day.midnight: day for day in days}.values())
    counts = [len(day.values) for day in days]
    ends = [day.midnight + np.arange(1, n + 1) * (DAY / n) for day, n in zip(days, counts, strict=True)]
    return Readings.of_file(
        name,
        wall_to_utc(np.concatenate(ends), zone),
        np.concatenate([day.values for day in days]),
        np.repeat([day.line for day in days], counts),
        labels=(channel.meter, channel.suffix),
        column=channel.unit,
        zone=zone,
        rank=Likeness.LOAD if channel.suffix[:1] in ("E", "") else Likeness.OTHER_QUANTITY,
        identified=True,
    )


def _midnight(text: str) -> float:
    try:
        if len(text) == len("YYYYMMDD"):
            return datetime.strptime(text, "%Y%m%d").replace(tzinfo=UTC).timestamp()
    except ValueError:
        pass
    raise ValueError(f"{quoted(text)} is not a date such as 20240131")


def _number(text: str) -> float:
    try:
        if not np.isinf(number := float(text.replace(",", ".") or "nan")):  # NEM12 groups no thousands
            return number
    except ValueError:
        pass
    raise ValueError(f"{quoted(text)} is not a number")
