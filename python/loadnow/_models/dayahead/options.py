"""A forecaster's options, checked, in a form that JSON keeps."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, Self

from loadnow._base.checks import checked_location, checked_threads, one_or_many, whole
from loadnow._data.conversions import Duration, as_seconds
from loadnow._data.holidays import Holidays, checked_holidays
from loadnow._data.zones import zone_name

from .clock import STEPS
from .intervals import INTERVALS, NETWORK_INTERVALS
from .methods import METHODS
from .rules import Rules


@dataclass(frozen=True)
class Options:
    tz: str | None
    location: tuple[float, float] | None
    holidays: str | list[str] | None
    method: str | list[str]
    interval: str
    rules: list[str]
    step: int | None
    seed: int
    threads: int | None

    @classmethod
    def checked(
        cls,
        tz: str | tzinfo | None,
        location: Iterable[float] | None,
        holidays: Holidays,
        method: str | Iterable[str],
        interval: str | None,
        rules: str | Iterable[str] | None,
        step: Duration | None,
        seed: int,
        threads: int | None,
    ) -> Self:
        methods = _checked_method(method)
        interval = INTERVALS[0] if interval is None else interval
        if interval not in INTERVALS:
            raise ValueError(f"interval must be one of {', '.join(INTERVALS)}, not {interval!r}")
        if interval in NETWORK_INTERVALS and methods != "moulin":
            raise ValueError(f"interval={interval!r} needs method='moulin'")
        lines = _rule_lines(rules)
        Rules(lines)
        seconds = None if step is None else as_seconds(step, "step")
        if seconds is not None and seconds not in STEPS:
            raise ValueError(f"step must be '1h' or '30min', not {step!r}")
        return cls(
            None if tz is None else zone_name(tz),
            checked_location(location),
            checked_holidays(holidays),
            methods,
            interval,
            lines,
            None if seconds is None else int(seconds),
            whole(seed, "seed"),
            checked_threads(threads),
        )


def _rule_lines(rules: str | Iterable[str] | None) -> list[str]:
    if rules is None:
        return []
    lines = rules.splitlines() if isinstance(rules, str) else one_or_many(rules)
    if not all(isinstance(line, str) for line in lines):
        raise ValueError(f"rules must be text, or a list of lines such as 'holiday: -4%', not {rules!r}")
    return lines


def _checked_method(method: str | Iterable[str]) -> str | list[str]:
    names: list[Any] = one_or_many(method)
    for name in names or [method]:
        if not isinstance(name, str) or name not in METHODS:
            raise ValueError(f"method must be one of {', '.join(METHODS)}, or a list of them, not {name!r}")
    names = list(dict.fromkeys(names))
    return names[0] if len(names) == 1 else names
