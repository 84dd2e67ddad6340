"""What the caller asked for, what the reader noted on the way, and how it refuses."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from loadnow._base.errors import DataError


class NoLoadError(DataError):
    """A file, sheet or table holds something else, and may be passed over if its neighbours hold load."""


@dataclass
class Request:
    """The options of one call (see `read_load`), and the notes for its summary."""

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
    notes: list[str] = field(default_factory=list, init=False)
    dropped: Counter[str] = field(default_factory=Counter, init=False)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def drop(self, what: str, count: float) -> None:
        """Count things left out; `what` marks its plural with "(s)"."""
        if count:
            self.dropped[what] += int(count)

    def bad_rows(self, count: float, message: str) -> None:
        """Refuse unreadable rows, unless the caller asked to skip them."""
        if not self.skip_bad_rows:
            more = f" (and {count - 1:,} more)" if count > 1 else ""
            raise DataError(f"{message}{more}; mend the file, or pass skip_bad_rows=True")
        self.drop("unreadable row(s)", count)
