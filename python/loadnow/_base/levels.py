"""Interval levels, and the columns named after them."""

from collections.abc import Iterable

from .checks import is_number, one_or_many
from .errors import OptionError
from .warnings import warn

Level = float | Iterable[float] | None


def as_levels(level: Level) -> list[float]:
    """Percentages, each once, in the order given."""
    if level is None:
        return []
    if (type(level) is int or type(level) is float) and 1 <= level < 100:  # the usual case, quickly
        return [float(level)]
    levels = one_or_many(level)
    for each in levels:
        if not (is_number(each) and 1 <= each < 100):
            raise OptionError(
                "level", f"level must be a percentage from 1 to below 100, such as 90, not {each!r}"
            )
    return list(dict.fromkeys(map(float, levels)))


def label(prefix: str, level: float) -> str:
    """
    >>> label("lo", 90.0), label("hi", 99.5)
    ('lo-90', 'hi-99.5')
    """
    return f"{prefix}-{level:.12g}"


def band_columns(levels: Iterable[float]) -> list[str]:
    return ["forecast", *(label(side, level) for level in levels for side in ("lo", "hi"))]


def warn_unsupported(levels: Iterable[float]) -> None:
    for level in levels:
        warn(f"too few forecast errors are known to place a {level:g}% band, so its width is a guess")
