"""What a cell holds, told from its shape: its text with every digit turned into 0.

A column of millions of cells has a handful of shapes, so each is worked out once, and NumPy then
reads the digits of all cells that share it.
"""

import re
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache

from ..words import fold, month_number

ZERO_DIGITS = bytes.maketrans(b"123456789", b"0" * 9)


class Kind(IntEnum):
    BLANK = 0
    MISSING = 1
    NUMBER = 2
    TEXT = 3
    DATE = 4  # with or without a time of day
    CLOCK = 5


@dataclass
class NumberShape:
    negative: bool
    decimals: str  # the marks that could be its decimal mark
    marked: bool  # it has a point or comma, so the decimal mark matters
    body: list[int]  # byte positions of its digits, marks and exponent
    unit: str | None


@dataclass
class StampShape:
    fields: dict[str, list[int]] = field(default_factory=dict)  # byte positions of each field's digits
    month: int | None = None
    dotted: bool = False
    half: str = ""  # "a" or "p" on a 12-hour clock
    sign: int = 0  # of a numeric offset
    abbreviation: str = ""
    maybe_range: bool = False  # "00:00-01:00" ends in an offset or in a second time


_MISSING = re.compile(
    r"[-\u2013\u2014\u2212?*.x_/\\#]+|#?n[./]? ?[aedv]\.?|-?nan|nat|null|none|nil|missing|no data"
    r"|not available|unavailable|undefined|unknown|invalid|bad|bad input|error|err|[+-]?inf(inity)?"
    r"|\\n|<na>|\(?(blank|empty)\)?|#[a-z/0]+[!?]?|k\. ?a\.|s/d|m|欠測"
)
_UNIT = r"(?: ?(?P<unit>[kmg]?(?:wh?|va)))?"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+\u2212\u2013])? ?(?P<body>[.,]?0[0., '\u2019]*?)(?P<power>e[-+]?0+)?"
    rf"(?P<after>-)?{_UNIT}(?(open)\))"
)
_GROUPED = {
    mark: re.compile(rf"(0*|0{{1,3}}(?P<by>[ '\u2019{other}])(00(?P=by))*(000(?P=by))*000)([{mark}]0*)?")
    for mark, other in (".,", ",.")
}
_WHOLE = "(?!(?<=0)0)"  # does not stop within a number
_NAME = r"(?P<name>[^\W\d_]{3,12})\.?"
_DATES = [
    re.compile(pattern + _WHOLE)
    for pattern in (
        r"(?P<year>0000)(?:[-/.]|[年년.] ?)(?P<month>00?)(?:[-/.]|[月월.] ?)(?P<day>00?)[日일.]?",
        r"(?P<first>00?)(?P<by>[-/.]) ?(?P<middle>00?)(?P=by) ?(?P<year>0000|00)\.?",
        rf"(?P<day>00?)(?:st|nd|rd|th|\.| de(?= ))?[-/ ]?{_NAME}(?: de|,)?[-/ ]?(?P<year>0000|00(?!:00$))",
        rf"{_NAME}[-/ ](?P<day>00?)(?:st|nd|rd|th)?,?[-/ ](?P<year>0000)",
        rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)(?=[t _-]00?)",
    )
]
_C_DATE = re.compile(rf"[a-z]{{3}} {_NAME} (?P<day>00?) (?=00:00:00( [a-z]+)? 0000$)")
_C_YEAR = re.compile(" (?P<year>0000)")
_WEEKDAY = re.compile(r"[^\W\d_]{2,10}(-feira)?\.?,? ")
_BETWEEN = re.compile(r"(?: ?\([^\W\d_]{1,3}\))?(?:, | - | at | kl\.? | um |[t _:-]|(?<=[日일]))")
_HALF = r"(?: ?(?P<half>[ap])\.? ?m\b\.?)"
_HOUR = r"(?P<before>(?:午前|午後|上午|下午|오전|오후) ?)?(?P<hour>00?)"
_SECONDS = r"(?P<second>00)(?:[.,:](?P<fraction>0+))?"
_CLOCKS = [
    re.compile(pattern + _WHOLE)
    for pattern in (
        rf"{_HOUR}[ab]?:(?P<minute>00)(?::{_SECONDS})?{_HALF}?",
        rf"{_HOUR}(?:h|[時时시] ?)(?:(?P<minute>00?)[分분]?)?",
        rf"{_HOUR}{_HALF}",
        r"(?P<hour>00?)(?= ?- ?00?$)",
    )
]
_CLOCKS_AFTER_A_DATE = [
    *_CLOCKS[:3],
    re.compile(rf"(?P<hour>00?)(?P<by>[.-])(?P<minute>00)(?:(?P=by){_SECONDS})?{_HALF}?"),
    re.compile(rf"(?P<hour>00?)(?:(?P<minute>00)(?:{_SECONDS})?)?"),
]
# Marks on the repeated autumn hour add nothing to the order of the rows.
_REMARK = re.compile(r" ?(?:\*|(?:uhr|hrs?|h|dst|[abx])\b)")
_OFFSET = re.compile(
    r" ?\(?(?:utc|gmt)? ?(?P<sign>[-+\u2212])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?\)?"
)
_ABBREVIATION = re.compile(r" ?\(?(?P<zone>z|(?![ap]m|bis)[a-z]{3,4})\b\)?")
_ZONE_NAME = re.compile(r" ?\[[a-z_/]+\]")
_RANGE_END = re.compile(r"(?: ?[-~/\u2013\u2014\u301c] ?| (?:to|bis|a) )(?P<end>\w.*)")


@lru_cache(maxsize=4096)
def kind_of(shape: bytes) -> Kind:
    text = _plain(shape)
    if not text:
        return Kind.BLANK
    if _MISSING.fullmatch(text):
        return Kind.MISSING
    if "0" not in text:
        return Kind.TEXT
    if number_shape(shape):
        return Kind.NUMBER
    if stamp := stamp_shape(shape):
        return Kind.DATE if "year" in stamp.fields else Kind.CLOCK
    return Kind.TEXT


def kind_of_text(text: str) -> Kind:
    return kind_of(text.encode().translate(ZERO_DIGITS))


def is_missing(text: str) -> bool:
    """Whether a cell is blank, or one of the many ways to write "no value"."""
    return kind_of_text(text) <= Kind.MISSING


def _plain(shape: bytes) -> str:
    """Folded text, without the padding and the quoting that spreadsheets add."""
    text = " ".join(fold(shape.decode(errors="replace")).replace("\u200e", "").replace("\u200f", "").split())
    text = text.removeprefix('="').strip("\"'\ufeff\u200b\x1a ")
    # Folding turns digits of other scripts into ASCII ones, which have no place among the bytes.
    return text if sum(map(str.isdigit, text)) == shape.count(b"0") else "text"


@lru_cache(maxsize=4096)
def number_shape(shape: bytes) -> NumberShape | None:
    if not (match := _NUMBER.fullmatch(_plain(shape))):
        return None
    decimals = "".join(mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(match["body"]))
    if not decimals:
        return None
    marked = any(mark in match["body"] for mark in ".,")
    if match["power"] and marked:
        decimals = "." if "." in match["body"] else ","
    start, stop = re.search(rb"[.,]?0", shape).start(), shape.rindex(b"0") + 1  # type: ignore[union-attr]
    body = [at for at in range(start, stop) if shape[at] in b"0.,eE+-"]
    negative = bool(match["open"] or match["after"]) or match["sign"] not in (None, "+")
    return NumberShape(negative, decimals, marked, body, match["unit"])


class _Scanner:
    """Walks along a shape, noting where the digits of each named group are."""

    def __init__(self, shape: bytes) -> None:
        self.text, self.at, self.stamp = _plain(shape), 0, StampShape()
        self._digits = [at for at, byte in enumerate(shape) if byte == ord("0")]

    def take(self, *patterns: re.Pattern[str]) -> dict[str, str] | None:
        for pattern in patterns:
            if not (match := pattern.match(self.text, self.at)):
                continue
            found = {name: text for name, text in match.groupdict().items() if text}
            if "name" in found and not month_number(found["name"]):
                continue
            for name, text in found.items():
                if not text.strip("0"):
                    first = self.text.count("0", 0, match.start(name))
                    self.stamp.fields[name] = self._digits[first : first + len(text)]
            self.at = match.end()
            return found
        return None

    def date(self) -> bool:
        start = self.at
        found = self.take(*_DATES)
        if not found and self.take(_WEEKDAY) is not None and _is_weekday(self.text[start : self.at]):
            found = self.take(*_DATES)
        if not found:
            self.at = start
            return False
        self.stamp.month = month_number(found["name"]) if "name" in found else None
        self.stamp.dotted = found.get("by") == "."
        return True

    def clock(self, patterns: list[re.Pattern[str]]) -> bool:
        if not (found := self.take(*patterns)):
            return False
        self.stamp.half = found.get("half", "")
        if before := found.get("before"):
            self.stamp.half = "a" if before.strip() in ("午前", "上午", "오전") else "p"
        self.take(_REMARK)
        return True

    def zone(self) -> None:
        rest, fields = self.text[self.at :], self.stamp.fields
        if re.match(r" ?- |-00?[-/.]0|-0000[-/.]|-00?:00:", rest):
            return
        if re.match(r" ?-00?(:00)?$", rest):
            if "day" not in fields and "second" not in fields:
                return
            self.stamp.maybe_range = True
        if found := self.take(_OFFSET):
            self.stamp.sign = 1 if found["sign"] == "+" else -1
            self.take(_ABBREVIATION, _ZONE_NAME)
        elif found := self.take(_ABBREVIATION):
            self.stamp.abbreviation = found["zone"].upper()

    def range_end(self) -> bool:
        """Accept the end of a range, of which only a zone counts."""
        found = _RANGE_END.fullmatch(self.text, self.at)
        if not found:
            return False
        end = stamp_shape(found["end"].encode())
        if end and not self.stamp.sign:
            self.stamp.abbreviation = self.stamp.abbreviation or end.abbreviation
        return bool(end and bool(end.half) == bool(self.stamp.half)) or found["end"] in ("0", "00")


def _is_weekday(word: str) -> bool:
    starts = "mo tu we th fr sa su di mi do so lu ma me je ve ju vi gi wo vr za zo se te qu"
    return word[:2] in starts.split()


@lru_cache(maxsize=4096)
def stamp_shape(shape: bytes) -> StampShape | None:
    """Where the parts of a date, a time of day, or both, stand in cells of this shape."""
    if len(shape) > 100:
        return None
    scan = _Scanner(shape)
    if found := scan.take(_C_DATE):  # Mon Mar 25 14:05:00 2024
        scan.stamp.month = month_number(found["name"])
        scan.clock(_CLOCKS)
        scan.zone()
        scan.take(_C_YEAR)
    elif scan.date():
        after_date = scan.at
        if scan.take(_BETWEEN) is None or not scan.clock(_CLOCKS_AFTER_A_DATE):
            scan.at = after_date
    elif scan.clock(_CLOCKS):
        after_clock = scan.at
        if scan.take(re.compile(",? ")) is None or not scan.date():
            scan.at = after_clock
    else:
        return None
    if "hour" in scan.stamp.fields:
        scan.zone()
    return scan.stamp if scan.at == len(scan.text) or scan.range_end() else None
