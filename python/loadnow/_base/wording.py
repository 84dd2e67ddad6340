"""Counts, spans of time and users' own text, as messages and reports give them."""

import reprlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager

Spelling = Callable[[str, object], str]  # takes an option's name in Python, and a value or `...`
_spellings: list[Spelling] = []


@contextmanager
def spelling(spell: Spelling) -> Iterator[None]:
    """Within the block, on all threads, messages name options as `spell` does: by their flags, say."""
    _spellings.append(spell)
    try:
        yield
    finally:
        _spellings.pop()


def spelled(name: str, value: object = ...) -> str:
    """An option as the user would pass it.

    >>> spelled("stamps_tz"), spelled("dayfirst", False)
    ('stamps_tz=', 'dayfirst=False')
    >>> with spelling(lambda name, value: f"--{name} {value}"):
    ...     spelled("readings", "counter")
    '--readings counter'
    """
    if _spellings:
        return _spellings[-1](name, value)
    return f"{name}=" if value is ... else f"{name}={value!r}"


def named(name: str) -> str:
    """An option as the subject of a sentence."""
    return _spellings[-1](name, ...) if _spellings else name


def counted(count: int, what: str) -> str:
    """
    >>> counted(1, "line(s) of notes"), counted(1200, "step(s)")
    ('1 line of notes', '1,200 steps')
    """
    return f"{count:,} {what.replace('(s)', '' if count == 1 else 's')}"


def span(seconds: float) -> str:
    """
    >>> span(300), span(5400), span(7200), span(3 * 86_400)
    ('5 min', '90 min', '2 hours', '3 days')
    """
    if seconds >= 2 * 86_400:
        return f"{seconds / 86_400:,.0f} days"
    return f"{seconds / 60:g} min" if seconds % 3600 or seconds <= 3600 else f"{seconds / 3600:g} hours"


def quoted(text: str) -> str:
    """The user's text made short, and harmless to a terminal. Paths and headers often differ only at the end.

    >>> print(quoted("exports/" * 20 + "notes.txt"))
    'exports/exports/exports/exports/export...ports/exports/exports/exports/notes.txt'
    """
    return repr(text if len(text) <= 80 else f"{text[:38]}...{text[-39:]}")


def listed(names: Iterable[str], most: int = 20) -> str:
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest


def written_call(name: str, options: Mapping[str, object]) -> str:
    """A calendar's thousands of holidays are cut short.

    >>> written_call("Fleet", {"horizon": 3, "holidays": ["2024-01-01"]})
    "Fleet(horizon=3, holidays=['2024-01-01'])"
    """
    shown = (
        f"{key}={(reprlib.repr if key == 'holidays' else repr)(value)}" for key, value in options.items()
    )
    return f"{name}({', '.join(shown)})"


def printable(text: object) -> str:
    r"""With control characters spelled out, so that a terminal or a page shows them and obeys none.

    >>> print(printable("Zürich\x1b[2J"))
    Zürich\x1b[2J
    """
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(text))


def tally(kinds: Iterable[str]) -> str:
    """
    >>> tally(["gap", "spike", "spike"]), tally([])
    (' (2 spike, 1 gap)', '')
    """
    counts = ", ".join(f"{count:,} {kind}" for kind, count in Counter(kinds).most_common())
    return counts and f" ({counts})"
