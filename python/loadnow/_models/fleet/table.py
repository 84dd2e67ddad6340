"""A long table of unique_id, ds and y, taken apart by series."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from loadnow._base.errors import DataError
from loadnow._data.conversions import as_times, column_names, zone_of

_COLUMNS = ("unique_id", "ds", "y")


@dataclass(frozen=True)
class Table:
    """Times and values stay as given, so that a fault in them can be laid at one series' door."""

    names: list[Hashable]  # in order of first appearance; None for rows without one
    codes: NDArray[np.intp]  # per row, the position of its name
    times: NDArray[Any]
    values: NDArray[Any]
    zone: str | None

    @classmethod
    def of(cls, table: Any) -> Self:
        """From a pandas, Polars or Arrow table, or a dict of columns."""
        import pandas as pd

        if (columns := column_names(table)) is None:
            raise DataError(
                f"a fleet takes a table with the columns unique_id, ds and y, not {type(table).__name__}"
            )
        if any(columns.count(name) != 1 for name in _COLUMNS):
            raise DataError(f"the table needs one column each of unique_id, ds and y, but has {columns}")
        ids, times, values = (table[name] for name in _COLUMNS)
        if zone := zone_of(times):
            times = as_times(times, zone)
        ids = ids if isinstance(ids, pd.Series) else as_column(ids)
        times, values = as_column(times), as_column(values)
        if not (ids.ndim == 1 and ids.shape == times.shape == values.shape):
            raise DataError("unique_id, ds and y must be columns of one length")
        try:
            codes, names = pd.factorize(ids, use_na_sentinel=False)
        except TypeError as error:
            raise DataError(f"unique_id must hold text or whole numbers: {error}") from None
        plain = [
            None if missing else _plain(name)
            for name, missing in zip(names.tolist(), np.asarray(pd.isna(names)), strict=True)
        ]
        return cls(plain, codes, times, values, zone)

    def series(self) -> Iterator[tuple[Hashable, NDArray[Any], NDArray[Any]]]:
        """Each series' name, times and values. A series is copied only when its turn comes."""
        order = np.argsort(self.codes, kind="stable")
        bounds = np.searchsorted(self.codes[order], np.arange(len(self.names) + 1))
        for name, first, end in zip(self.names, bounds[:-1], bounds[1:], strict=True):
            yield name, self.times[order[first:end]], self.values[order[first:end]]


def as_column(cells: Any) -> NDArray[Any]:
    """An array of the cells as they are: NumPy would turn a mixed list into text, and drop a mask."""
    return np.fromiter(cells, object) if isinstance(cells, list | tuple) else np.asanyarray(cells)


def check_name(name: Hashable) -> None:
    """A name must come back from a saved fleet as it went in."""
    if name is None:
        raise DataError("these rows have no unique_id")
    if not isinstance(name, str | int):
        raise DataError(f"a unique_id must be text or a whole number, not {type(name).__name__}")


def _plain(name: Hashable) -> Hashable:
    """A column of whole numbers turns to floats when one of them is missing."""
    name = name.item() if isinstance(name, np.number | np.str_) else name
    return int(name) if isinstance(name, float) and name.is_integer() else name
