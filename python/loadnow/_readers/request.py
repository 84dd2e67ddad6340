"""What the caller asked for, what the reader found on the way, and how it refuses."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from loadnow._base.errors import DataError
from loadnow._base.wording import listed, spelled


class NoLoadError(DataError):
    """A file, sheet or table holds something else, and may be passed over if its neighbours hold load."""


@dataclass
class Request:
    """The options for reading one load (see `read_load`), and the findings for its summary."""

    tz: str | None = None
    stamps_tz: str | None = None
    column: str | None = None
    series: str | None = None
    time_column: str | Sequence[str] | None = None
    dayfirst: bool | None = None
    date: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_bad_rows: bool = False
    other_input: bool = (
        False  # `column` is no option of the caller's, but the name of an input beside the load
    )
    notes: dict[str, str] = field(default_factory=dict, init=False)  # by topic
    warnings: list[str] = field(default_factory=list, init=False)
    dropped: Counter[str] = field(default_factory=Counter, init=False)
    passed_over: dict[str, NoLoadError] = field(default_factory=dict, init=False)  # files and sheets

    def branch(self, **changes: Any) -> "Request":
        """The same options but for `changes`, with no findings yet."""
        return replace(self, **changes)

    def absorb(self, branches: Sequence["Request"]) -> None:
        """Take over the findings of branches that each read the same rows."""
        dropped: Counter[str] = Counter()
        for branch in branches:
            self.notes |= branch.notes
            self.warnings += branch.warnings
            for what, count in branch.dropped.items():
                dropped[what] = max(dropped[what], count, key=abs)
        self.dropped.update(dropped)
        self.passed_over |= passed_over_by_all(branches)

    def note(self, text: str, topic: str | None = None) -> None:
        """Of several notes on one topic, the first is kept."""
        self.notes.setdefault(topic or text, text)

    def drop(self, what: str, count: float) -> None:
        """Count things left out; `what` marks its plural with "(s)"."""
        if count:
            self.dropped[what] += int(count)

    def no_column(self, source: str, known: Iterable[str]) -> NoLoadError:
        wanted = f"column {self.column!r}" if self.other_input else spelled("column", self.column)
        return NoLoadError(f"{source}: there is no {wanted}; it has {listed(known)}")

    def bad_rows(self, count: float, message: str) -> None:
        """Refuse unreadable rows, unless the caller asked to skip them."""
        if not self.skip_bad_rows:
            more = f" (and {count - 1:,} more)" if count > 1 else ""
            raise DataError(f"{message}{more}; mend the file, or pass {spelled('skip_bad_rows', True)}")
        self.drop("unreadable row(s)", count)


def passed_over_by_all(branches: Sequence[Request]) -> dict[str, NoLoadError]:
    return {
        name: error
        for first in branches[:1]
        for name, error in first.passed_over.items()
        if all(name in branch.passed_over for branch in branches)
    }
