"""A day-ahead forecaster's options."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from loadnow._base.checks import checked_location, checked_threads, one_of, one_or_many, whole
from loadnow._base.errors import OptionError
from loadnow._base.options import Declared, Option
from loadnow._base.wording import spelled
from loadnow._data.conversions import Duration, as_seconds
from loadnow._data.holidays import Holidays, Weekend, checked_holidays, checked_weekend
from loadnow._data.zones import zone_name

from .clock import STEPS
from .intervals import INTERVALS, NETWORK_INTERVALS
from .methods import METHODS
from .rules import Rules


def _methods(method: str | Iterable[str], name: str) -> str | list[str]:
    names: list[Any] = one_or_many(method)
    for each in names or [method]:
        if not isinstance(each, str) or each not in METHODS:
            raise OptionError(
                name, f"{name} must be one of {', '.join(METHODS)}, or a list of them, not {each!r}"
            )
    names = list(dict.fromkeys(map(str, names)))
    return names[0] if len(names) == 1 else names


def _interval(interval: str | None, name: str) -> str:
    return INTERVALS[0] if interval is None else one_of(*INTERVALS)(interval, name)


def _rule_lines(rules: str | Iterable[str], name: str) -> list[str] | None:
    lines = rules.splitlines() if isinstance(rules, str) else one_or_many(rules)
    if not all(isinstance(line, str) for line in lines):
        raise OptionError(
            name, f"{name} must be text, or a list of lines such as 'holiday: -4%', not {rules!r}"
        )
    Rules(lines)
    return list(map(str, lines)) or None


def _step(step: Duration, name: str) -> int:
    if (seconds := as_seconds(step, name)) not in STEPS:
        raise OptionError(name, f"{name} must be '1h' or '30min', not {step!r}")
    return int(seconds)


# ruff: noqa: RUF009  (each default is a descriptor)
@dataclass(frozen=True, kw_only=True)
class Options(Declared):
    """`DayAheadForecaster` says what each means."""

    tz: Option[str | tzinfo | None, str | None] = Option(
        None, zone_name, "Time zone of the load, such as America/New_York."
    )
    location: Option[tuple[float, float] | None, tuple[float, ...] | None] = Option(
        None, checked_location, "Latitude and longitude, for sunrise and sunset."
    )
    holidays: Option[Holidays, str | list[str] | None] = Option(
        None, checked_holidays, "A country such as US or AU-SA, or dates."
    )
    weekend: Option[Weekend, tuple[int, ...] | None] = Option(
        None, checked_weekend, "Days of rest, such as Fri,Sat. By default, the country's."
    )
    method: Option[str | Iterable[str], str | list[str]] = Option(
        "auto", _methods, "A day-ahead method, or several to combine."
    )
    interval: Option[str | None, str] = Option(
        INTERVALS[0], _interval, "adaptive, resampling, error-output or regression."
    )
    rules: Option[str | Iterable[str] | None, list[str] | None] = Option(
        None, _rule_lines, "Rules for special days, such as 'holiday: -4%'."
    )
    step: Option[Duration | None, int | None] = Option(None, _step, "1h or 30min.")
    seed: Option[int, int] = Option(0, whole, "Seed of the networks.")
    threads: Option[int | None, int | None] = Option(
        None, checked_threads, "Threads to train on. They change no result."
    )

    def __post_init__(self) -> None:
        if self.interval in NETWORK_INTERVALS and self.method != "moulin":
            raise OptionError(
                "interval", f"{spelled('interval', self.interval)} needs {spelled('method', 'moulin')}"
            )
