"""The market documents of ENTSO-E's Transparency Platform (IEC 62325-451).

Each Period of a TimeSeries has a start and a resolution, and each of its Points a position, counted from 1.
"""

import math
import re
from datetime import UTC, datetime
from xml.etree.ElementTree import Element

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._base.wording import quoted
from loadnow._data.zones import DAY

from . import limits
from .readings import Readings
from .request import NoLoadError, Request
from .words import Likeness
from .xml_tree import line_of, number_at, parse_xml, text_at

_TOTAL_LOAD = "A65"  # a type of document
_REALISED = "A16"  # a type of process; the others are forecasts
_CONSUMPTION = "A04"  # a type of business
_VARIABLE_BLOCKS = "A03"  # a type of curve, whose points last until the next
_YES = "A01"
_AREAS = ("outBiddingZone_Domain.mRID", "inBiddingZone_Domain.mRID", "out_Domain.mRID", "in_Domain.mRID")
_RESOLUTION = re.compile(r"P(?:(\d{1,4})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,4})M)?(?:(\d{1,5})S)?)?")


def read_entsoe(name: str, data: bytes, request: Request) -> list[Readings]:
    root = parse_xml(name, data, request)
    if root.find("TimeSeries") is None and (reason := text_at(root, "Reason/text")):
        raise NoLoadError(f"{name}: ENTSO-E sent no data, but the reason {quoted(reason)}")
    periods, points = [], 0
    for series in root.findall("TimeSeries"):
        value_tag = "quantity" if series.find("Period/Point/price.amount") is None else "price.amount"
        column, rank = _quantity(root, value_tag)
        fields = {"labels": _labels(series, column), "column": column, "rank": rank, "identified": True}
        for period in series.findall("Period") if text_at(series, "cancelledTS") != _YES else ():
            start, step, count = _extent(name, period)
            rows = _points(name, period, value_tag, count, request)
            if text_at(series, "curveType") == _VARIABLE_BLOCKS and len(rows):
                if (points := points + count) > limits.CURVE_POINTS:
                    raise DataError(f"{name}: more points than the limit of {limits.CURVE_POINTS:,}")
                rows = _filled(rows, count)
            positions, values, lines = rows.T
            times = start + (positions - 1) * step
            periods.append((step, Readings.of_file(name, times, values, lines, **fields)))
    # Where an area publishes at two resolutions, the finer comes later and so prevails.
    found = [readings for _, readings in sorted(periods, key=lambda pair: -pair[0]) if len(readings.times)]
    if not found:
        raise NoLoadError(f"{name}: no readings, as this ENTSO-E document has no Point")
    request.note("ENTSO-E, intervals stamped at their start")
    return found


def _quantity(root: Element, value_tag: str) -> tuple[str, Likeness]:
    if value_tag != "quantity":
        return "price", Likeness.NEVER
    if text_at(root, "type") not in (_TOTAL_LOAD, ""):
        return "quantity", Likeness.OTHER_QUANTITY
    if text_at(root, "process.processType") not in (_REALISED, ""):
        return "load forecast", Likeness.NEVER
    return "actual load", Likeness.LOAD


def _labels(series: Element, column: str) -> tuple[str, ...]:
    areas = [text_at(series, tag) for tag in _AREAS]
    business = text_at(series, "businessType")
    kinds = [text_at(series, "MktPSRType/psrType"), "" if business == _CONSUMPTION else business]
    if column == "quantity" and areas[0]:  # what a plant draws, beside what it generates
        kinds.append("consumption")
    return tuple(dict.fromkeys(filter(None, [*areas, *kinds])))


def _extent(name: str, period: Element) -> tuple[float, float, int]:
    """The start of a period, its step and the number of its positions."""
    where, resolution = f"{name}, line {line_of(period)}", text_at(period, "resolution")
    match = _RESOLUTION.fullmatch(resolution)
    counts = match.groups("0") if match else ()
    if not (step := sum(int(count) * unit for count, unit in zip(counts, (DAY, 3600, 60, 1), strict=False))):
        raise DataError(f"{where}: the resolution {quoted(resolution)} is no fixed length such as PT15M")
    start, end = (_time(text_at(period, f"timeInterval/{tag}"), where) for tag in ("start", "end"))
    return start, step, round((end - start) / step)  # days may span a change of clocks


def _time(text: str, where: str) -> float:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise DataError(f"{where}: {quoted(text)} is not a time such as 2024-01-31T23:00Z") from None
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()


def _points(name: str, period: Element, value_tag: str, count: int, request: Request) -> Floats:
    """Rows of position, value and line, by position."""
    rows = {}
    for point in period.findall("Point"):
        try:
            position = number_at(point, "position")
            if not (1 <= position <= count and position.is_integer()):
                raise ValueError(f"position {position:g} is not one of the period's {max(count, 0):,}")
            rows[position] = (
                position,
                math.nan,
                line_of(point),
            )  # a bad value still ends the block before it
            rows[position] = (position, number_at(point, value_tag), line_of(point))
        except ValueError as error:
            request.bad_rows(1, f"{name}, line {line_of(point)}: {error}")
    return np.array(sorted(rows.values()), np.float64).reshape(-1, 3)


def _filled(rows: Floats, count: int) -> Floats:
    """Each point repeated until the next, and the last until the end of the period."""
    filled = np.repeat(rows, np.diff(rows[:, 0], append=count + 1).astype(np.int64), axis=0)
    filled[:, 0] = np.arange(rows[0, 0], count + 1)
    return filled
