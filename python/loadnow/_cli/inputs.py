"""The loads and models that commands are given."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from loadnow._base.errors import DataError, ShortLoadError
from loadnow._base.wording import listed
from loadnow._readers import read_many

from .flags import Cleaning, DayAheadModel, Reading
from .notices import explain, flag, notice

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Loads:
    """One series or several, as rows of unique_id, ds and y."""

    table: pd.DataFrame
    names: list[str]
    title: str
    summary: str

    @property
    def several(self) -> bool:
        return len(self.names) > 1

    def only(self) -> "pd.Series[float]":
        if self.several:
            raise DataError(f"this takes one series; choose series= from {listed(self.names)}")
        return self.table.set_index("ds")["y"]

    def __iter__(self) -> Iterator[tuple[str, "pd.Series[float]"]]:
        for name, rows in self.table.groupby("unique_id", sort=False):
            yield str(name), rows.set_index("ds")["y"]

    def each(self, work: Callable[["pd.Series[float]"], _Result]) -> dict[str, _Result]:
        """The work done on each series. Of several, one that fails is named and left out."""
        results, short = {}, True
        for name, load in self:
            try:
                results[name] = work(load)
            except DataError as error:
                if not self.several:
                    raise
                short &= isinstance(error, ShortLoadError)
                notice(f"Warning: left out {name!r}: {explain(error)}")
        if not results:
            raise (ShortLoadError if short else DataError)("no series could be used")
        return results


def read(files: Sequence[str], reading: Reading, zone: str | None = None) -> Loads:
    """Also says what was read. `zone` is that of a saved model."""
    table = read_many(files, **({"tz": zone} if zone else {}) | reading.keywords())
    summary = explain(table.attrs.pop("summary"))
    notice(summary)
    names = [str(name) for name in table["unique_id"].unique()]
    source = "standard input" if files[0] == "-" else Path(files[0]).absolute().name
    source += f" and {len(files) - 1} more" if len(files) > 1 else ""
    return Loads(table, names, source if len(names) > 1 else f"{names[0]} in {source}", summary)


def is_model(file: str) -> bool:
    path = Path(file)
    if path.suffix == ".loadnow" or not path.is_file():  # a pipe cannot be peeked at
        return path.suffix == ".loadnow"
    with path.open("rb") as stream:
        return stream.read(7) == b"LOADNOW"


def refuse_models(files: Sequence[str]) -> None:
    for file in filter(is_model, files):
        raise DataError(f"{file} is a saved model, where a file of load should be")


def open_model(
    file: str | Path, flags: Cleaning | DayAheadModel | None = None, *, day_ahead: bool = False
) -> Any:
    """A saved model, whose options are settled."""
    from loadnow._models.dayahead import DayAheadForecaster
    from loadnow._models.loading import load

    for name, value in (flags.keywords() if flags else {}).items():
        if name != "threads":
            given = flag(f"no_{name}" if value is False else name)
            raise ValueError(f"{given} cannot change a saved model; fit a new one with it")
    model = load(file)
    if isinstance(model, DayAheadForecaster) != day_ahead:
        kind, command = ("real-time", "forecast") if day_ahead else ("day-ahead", "dayahead")
        raise ValueError(f"{file} is a {kind} model; give it to `loadnow {command}`")
    return model
