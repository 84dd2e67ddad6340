"""Fuzzy rules for special events (Gao and Tsoukalas). They are parsed as text, and never run as code."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError, OptionError
from loadnow._data.days_off import WEEKDAYS, weekday

from .calendar import Calendar

_NUMBER = r"[+-]?(?:\d{1,15}(?:\.\d*)?|\.\d+)"
_DEFINITION = re.compile(r"([\w-]+)\s*=\s*(.+)")
_RAMP = re.compile(rf"(.+) from ({_NUMBER}) to ({_NUMBER})")
_BAND = re.compile(rf"(.+) between ({_NUMBER}) and ({_NUMBER})")
_RULE = re.compile(rf"([^:]+):\s*({_NUMBER})\s*%")
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class _Day:
    number: int
    calendar: Calendar
    quantities: Mapping[str, Any]


_Term = Callable[[_Day], Any]  # how true something is, from 0 to 1: for the day, or for each slot


def _on_weekday(number: int) -> _Term:
    return lambda day: weekday(day.number) == number


_BUILT_IN: dict[str, _Term] = {
    "holiday": lambda day: day.calendar.is_holiday(day.number),
    "before-holiday": lambda day: day.calendar.is_holiday(day.number + 1),
    "after-holiday": lambda day: day.calendar.is_holiday(day.number - 1),
    "weekday": lambda day: not day.calendar.is_weekend(day.number),
    "weekend": lambda day: day.calendar.is_weekend(day.number),
    **{name: _on_weekday(number) for number, name in enumerate(WEEKDAYS)},
}


class Rules:
    """Lines that define a term ("hot = temp from 75 to 90") or state a rule ("holiday and hot: +4%")."""

    def __init__(self, lines: Sequence[str] | None) -> None:
        self._terms = dict(_BUILT_IN)
        self._columns: set[str] = set()
        self._rules: list[tuple[list[list[tuple[bool, str]]], float]] = []
        stripped = [line.strip() for line in lines or ()]
        wanted = [line for line in stripped if line and not line.startswith("#")]
        for line in sorted(wanted, key=lambda line: not _DEFINITION.fullmatch(line)):
            try:
                self._read(line)
            except ValueError as error:
                raise OptionError("rules", f"cannot read the rule {line!r}: {error}") from None

    def require(self, names: Sequence[str]) -> None:
        if missing := sorted(self._columns - {*names, "hour", "month"}):
            raise DataError(f"the rules need the exog column {missing[0]!r}, but exog has {list(names)}")

    def change(self, number: int, calendar: Calendar, exog: Mapping[str, Floats]) -> Floats:
        """The share to add to each slot of a day. "and" is the least truth, "or" the greatest."""
        slots = calendar.clock.slots
        month = date.fromordinal(_EPOCH.toordinal() + number).month
        day = _Day(number, calendar, {"hour": np.arange(slots) * 24 / slots, "month": month, **exog})

        def truth(negated: bool, name: str) -> Floats:
            degree: Floats = np.zeros(slots) + self._terms[name](day)
            return np.nan_to_num(1 - degree if negated else degree)

        total = np.zeros(slots)
        for alternatives, share in self._rules:
            degrees = [np.min([truth(*term) for term in terms], axis=0) for terms in alternatives]
            total += share * np.max(degrees, axis=0)
        return total

    def _read(self, line: str) -> None:
        if definition := _DEFINITION.fullmatch(line):
            name = definition[1].lower()
            if name in self._terms or name in ("and", "or", "not"):
                raise ValueError(f"the name {name!r} is taken")
            self._terms[name] = self._meaning(definition[2])
        elif rule := _RULE.fullmatch(line):
            condition = " ".join(rule[1].lower().split())
            alternatives = [
                [self._use(term) for term in part.split(" and ")] for part in condition.split(" or ")
            ]
            self._rules.append((alternatives, float(rule[2]) / 100))
        else:
            raise ValueError(
                "write a rule as 'holiday and hot: +4%', or a term as 'hot = temp from 75 to 90'"
            )

    def _use(self, text: str) -> tuple[bool, str]:
        name = text.removeprefix("not ")
        if name not in self._terms:
            raise ValueError(
                f"{name!r} is no known term; define it on a line such as 'hot = temp from 75 to 90', "
                f"or use one of {', '.join(self._terms)}"
            )
        return name != text, name

    def _meaning(self, text: str) -> _Term:
        if found := _RAMP.fullmatch(text) or _BAND.fullmatch(text):
            column, start, end = found[1].strip(), float(found[2]), float(found[3])
            self._columns.add(column)
            if found.re is _BAND:
                if start > end:
                    raise ValueError("'between' takes the lower number first")
                return lambda day: (start <= day.quantities[column]) & (day.quantities[column] <= end)
            if start == end:
                raise ValueError("'from' and 'to' must differ")
            return lambda day: np.clip((day.quantities[column] - start) / (end - start), 0, 1)
        try:
            days = {(date.fromisoformat(part.strip()) - _EPOCH).days for part in text.split(",")}
        except ValueError:
            raise ValueError(
                "a term is 'COLUMN from A to B', 'COLUMN between A and B', or dates such as '2024-02-11'"
            ) from None
        return lambda day: day.number in days
