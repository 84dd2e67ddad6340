"""Callers' tables of outside influences, such as temperature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from loadnow._base.arrays import Floats, Ints
from loadnow._base.errors import DataError
from loadnow._data.conversions import as_index, as_readings

from .clock import Clock

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Exog:
    names: tuple[str, ...]
    times: Floats
    values: Floats  # rows x columns

    @classmethod
    def of(cls, table: Any, zone: str, names: Sequence[str] | None = None) -> Self:
        """From a DataFrame or Series on a DatetimeIndex. `names` picks the columns of a fitted model."""
        import pandas as pd

        if table is None:
            return cls(tuple(names or ()), np.empty(0), np.empty((0, len(names or ()))))
        if isinstance(table, pd.Series):
            table = table.to_frame("exog" if table.name is None else table.name)
        if not isinstance(table, pd.DataFrame) or not isinstance(table.index, pd.DatetimeIndex):
            raise DataError("exog must be a DataFrame on a DatetimeIndex")
        table = table.rename(columns=str)
        if table.columns.has_duplicates:
            raise DataError(f"exog repeats the column {table.columns[table.columns.duplicated()][0]!r}")
        if names is None:
            names = list(table.columns)
        elif not names and len(table.columns):
            raise DataError("the model was fitted without exog; fit it again with these columns")
        if table.empty:
            return cls.of(None, zone, names)
        rows = as_readings(table.index, np.arange(len(table)), zone)
        values = np.column_stack([_column(table, name) for name in names])
        return cls(tuple(names), rows.times, values[rows.values.astype(np.int64)])

    def __getitem__(self, rows: NDArray[np.bool_] | Ints) -> Exog:
        return Exog(self.names, self.times[rows], self.values[rows])

    def updated(self, newer: Exog) -> Exog:
        kept = self[~np.isin(self.times, newer.times)]
        both = Exog(self.names, np.append(kept.times, newer.times), np.vstack([kept.values, newer.values]))
        return both[np.argsort(both.times, kind="stable")]

    def table(self, clock: Clock, days: range) -> Floats:
        """Days x slots x columns."""
        table = np.empty((len(days), clock.slots, len(self.names)))
        for column, values in enumerate(self.values.T):
            table[..., column] = clock.table(self.times, values, days)
        return table

    def require(self, clock: Clock, steps: Ints) -> None:
        """Every column must have a value for each of these steps."""
        cells = clock.cell(clock.step_of(self.times))
        for name, values in zip(self.names, self.values.T, strict=True):
            missing = steps[~np.isin(clock.cell(steps), cells[np.isfinite(values)])]
            if len(missing):
                time = as_index(clock.stamp(missing[:1]), clock.zone)[0]
                others = f" and {len(missing) - 1} later steps" if len(missing) > 1 else ""
                raise DataError(
                    f"exog column {name!r} has no value for {time}{others}; "
                    "pass exog= with a value for every step to be forecast"
                )


def _column(table: pd.DataFrame, name: str) -> Floats:
    if name not in table:
        return np.full(len(table), np.nan)
    try:
        if table[name].dtype.kind in "cmM":
            raise TypeError(f"got {table[name].dtype}")
        return table[name].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise DataError(f"exog column {name!r} must be numbers: {error}") from None
