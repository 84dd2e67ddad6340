"""Callers' tables of other inputs, such as a schedule or the temperature."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError, OptionError
from loadnow._base.wording import listed, quoted

from .conversions import as_readings


class Column(NamedTuple):
    """As the core takes it. `lead` is how many seconds before its time a value is known."""

    name: str
    lead: float
    times: Floats
    values: Floats


def as_frame(exog: Any) -> Any:
    """A DataFrame with a name of its own for each column, from one or a Series on a DatetimeIndex."""
    import pandas as pd

    if isinstance(exog, pd.Series):
        exog = exog.to_frame("exog" if exog.name is None else exog.name)
    if not isinstance(exog, pd.DataFrame) or exog.index.dtype.kind != "M":
        raise DataError("exog must be a DataFrame on a DatetimeIndex")
    frame = exog.rename(columns=str)
    if frame.columns.has_duplicates:
        raise DataError(f"exog repeats the column {frame.columns[frame.columns.duplicated()][0]!r}")
    return frame


def times_and_values(frame: Any, zone: str) -> tuple[Floats, Floats]:
    """Unix seconds in order, and rows x columns. Rows with one stamp keep their order."""
    values = np.empty(frame.shape)
    for position, (name, column) in enumerate(frame.items()):
        try:
            if column.dtype.kind in "cmM":
                raise TypeError(f"got {column.dtype}")
            values[:, position] = column.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise DataError(f"exog column {name!r} must be numbers: {error}") from None
    if not len(frame):
        return np.empty(0), values
    rows = as_readings(frame.index, np.arange(len(frame)), zone)
    return rows.times, values[rows.values.astype(np.int64)]


def as_columns(exog: Any, zone: str, leads: Mapping[str, float] | None = None) -> list[Column]:
    """Without `exog`, each name in `leads` is an empty column, to be learnt from live."""
    leads = leads or {}
    if exog is None:
        return [Column(name, lead, np.empty(0), np.empty(0)) for name, lead in leads.items()]
    frame = as_frame(exog)
    for name in leads:
        if name not in frame:
            raise OptionError(
                "leads", f"leads names {quoted(name)}, but exog has {listed(frame.columns) or 'no column'}"
            )
    times, values = times_and_values(frame, zone)
    return [
        Column(name, leads.get(name, 0.0), times, column)
        for name, column in zip(frame.columns, values.T, strict=True)
    ]
