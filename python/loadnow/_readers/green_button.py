"""Green Button XML: the Atom feeds of the Energy Services Provider Interface (ESPI).

Links tie the entries of a feed together. A UsagePoint has MeterReadings, each of which has a ReadingType that
says what is measured, and IntervalBlocks that hold the readings.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from loadnow._base.errors import DataError
from loadnow._base.wording import span

from .readings import Readings
from .request import NoLoadError, Request
from .words import Likeness
from .xml_tree import line_of, number_at, parse_xml, text_at

_UNITS = {"72": "Wh", "38": "W", "71": "VAh", "61": "VA", "73": "VArh", "63": "VAr", "169": "therms"}
_LOAD_UNITS = ("Wh", "W", "value")
_FLOWS = {"1": "delivered", "4": "net", "19": "received", "20": "total"}
_FLOW_RANKS = {"delivered": Likeness.LOAD, "net": Likeness.QUALIFIED_LOAD, "total": Likeness.QUALIFIED_LOAD}
_REGISTERS = ("1", "2", "3")  # kinds of accumulationBehaviour whose values only rise
_ELECTRICITY = "0"  # a kind of ServiceCategory
_LARGEST_POWER_OF_TEN = 24


@dataclass(eq=False)
class _Entry:
    resource: Element
    title: str
    address: str  # its own link, or else that of its collection
    related: list[str]
    position: int


def read_green_button(name: str, data: bytes, request: Request) -> list[Readings]:
    entries = _entries(parse_xml(name, data, request))
    points, meter_readings, types = (
        entries.get(tag, []) for tag in ("UsagePoint", "MeterReading", "ReadingType")
    )
    point_names = _point_names(points)
    channels: dict[tuple[_Entry | None, _Entry | None], list[Element]] = {}
    for block in entries.get("IntervalBlock", []):
        meter_reading = _owner(block, meter_readings) or block
        linked = (kind for kind in types if kind.address in meter_reading.related)
        kind = next(linked, None) or _nearest(meter_reading, types)
        channels.setdefault((_owner(meter_reading, points), kind), []).append(block.resource)
    found = []
    for (point, kind), blocks in channels.items():
        reading_type = kind.resource if kind else Element("ReadingType", line="1")
        if (readings := _readings(name, blocks, reading_type, request)) is None:
            continue
        if point and text_at(point.resource, "ServiceCategory/kind") not in ("", _ELECTRICITY):
            readings.rank = Likeness.OTHER_QUANTITY
        if point and point_names[point]:
            readings.labels = (point_names[point], *readings.labels)
        found.append(readings)
    if not found:
        raise NoLoadError(f"{name}: no readings, as this Green Button feed has no IntervalReading")
    request.note("Green Button, intervals stamped at their start")
    return _finest_first(found)


def _entries(root: Element) -> dict[str, list[_Entry]]:
    """By the tag of the resource. A file may also be a bare resource."""
    found: dict[str, list[_Entry]] = {}
    for position, entry in enumerate(list(root.iter("entry")) or [root]):
        links = [
            (link.get("rel"), link.get("href", "").strip().rstrip("/")) for link in entry.findall("link")
        ]
        address = dict(links).get("self") or dict(links).get("up", "")
        related = [href for relation, href in links if relation == "related" and href]
        title = text_at(entry, "title")
        for tag in ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock"):
            for resource in entry.iter(tag):
                found.setdefault(tag, []).append(_Entry(resource, title, address, related, position))
    return found


def _owner(entry: _Entry, owners: list[_Entry]) -> _Entry | None:
    """The one that links to the entry's collection, or under whose address it lies."""
    address = f"{entry.address}/"
    linked = [
        owner
        for owner in owners
        if any(link and address.startswith(f"{link}/") for link in (owner.address, *owner.related))
    ]
    return _nearest(entry, linked or owners)


def _nearest(entry: _Entry, others: list[_Entry]) -> _Entry | None:
    """Where links do not settle it, an entry belongs to the last one above it."""
    above = [other for other in others if other.position <= entry.position]
    return above[-1] if above else next(iter(others), None)


def _point_names(points: list[_Entry]) -> dict[_Entry, str]:
    """Titles, with the end of the address, or else a number, where several share one."""
    titles = Counter(point.title for point in points)
    ends = [point.address.rpartition("/")[2] for point in points]
    ends = ends if len(set(ends)) == len(ends) else [str(n + 1) for n in range(len(points))]
    return {
        point: " ".join(f"{point.title} {end if titles[point.title] > 1 else ''}".split())
        for point, end in zip(points, ends, strict=True)
    }


def _readings(name: str, blocks: list[Element], reading_type: Element, request: Request) -> Readings | None:
    try:
        power = number_at(reading_type, "powerOfTenMultiplier", 0)
        length = number_at(reading_type, "intervalLength")
        if not abs(power) <= _LARGEST_POWER_OF_TEN:
            raise ValueError(f"{power:g} is no powerOfTenMultiplier")
    except ValueError as error:
        raise DataError(f"{name}, line {line_of(reading_type)}: {error}") from None
    rows = []
    for block in blocks:
        for n, reading in enumerate(block.iter("IntervalReading")):
            try:
                start = number_at(reading, "timePeriod/start")
                if math.isnan(start):  # a regular interval may leave out its time
                    start = number_at(block, "interval/start") + n * length
                if math.isnan(start):
                    raise ValueError("a reading has no <start>")
                rows.append((start, number_at(reading, "value"), line_of(reading)))
            except ValueError as error:
                request.bad_rows(1, f"{name}, line {line_of(reading)}: {error}")
    if not rows:
        return None
    times, values, lines = np.array(rows).T
    code = text_at(reading_type, "uom")
    unit = _UNITS.get(code, f"unit {code}" if code else "value")
    flow = _FLOWS.get(text_at(reading_type, "flowDirection"), "delivered")
    rank = _FLOW_RANKS.get(flow, Likeness.OTHER_QUANTITY) if unit in _LOAD_UNITS else Likeness.OTHER_QUANTITY
    if text_at(reading_type, "accumulationBehaviour") in _REGISTERS:
        flow, rank = f"{flow} register", min(rank, Likeness.POWER)
    values = values * 10**power if power >= 0 else values / 10**-power  # 0.001 is not exact, but 1000 is
    return Readings.of_file(name, times, values, lines, labels=(flow,), column=unit, rank=rank)


def _finest_first(found: list[Readings]) -> list[Readings]:
    """Daily or monthly totals beside a meter's intervals become series of their own, of a lower rank."""
    steps = [float(np.median(np.diff(np.unique(r.times)))) if np.ptp(r.times) else math.inf for r in found]
    finest: dict[tuple[str, ...], float] = {}
    for readings, step in zip(found, steps, strict=True):
        key = (*readings.labels, readings.column)
        finest[key] = min(step, finest.get(key, step))
    return [
        readings
        if step == finest[(*readings.labels, readings.column)]
        else replace(
            readings,
            labels=(*readings.labels, span(step) if math.isfinite(step) else "total"),
            rank=min(readings.rank, Likeness.UNKNOWN),
        )
        for readings, step in zip(found, steps, strict=True)
    ]
