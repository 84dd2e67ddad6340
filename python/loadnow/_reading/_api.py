"""The three ways to read a file: one load, every load, or named columns."""

import logging
import sys
from collections.abc import Sequence
from os import PathLike

import numpy as np
import pandas as pd

from .._errors import DataError
from .._zones import get_zone, wall_to_utc

Source = str | PathLike[str] | Sequence[str | PathLike[str]]


class SeveralSeriesError(DataError):
    """The file holds several loads and none was chosen."""


def _table(source: Source, tz: str | None, stamps_tz: str | None) -> pd.DataFrame:
    paths = [source] if isinstance(source, str | PathLike) else source
    table = pd.concat(pd.read_csv(sys.stdin if path == "-" else path, index_col=0) for path in paths)
    has_offsets = pd.Timestamp(table.index[0]).tzinfo is not None
    times = pd.to_datetime(table.index, format="ISO8601", utc=True).as_unit("ns")
    if not has_offsets:
        seconds = wall_to_utc(times.to_numpy("int64") / 1e9, stamps_tz or tz or "UTC")
        times = pd.to_datetime(seconds, unit="s", utc=True)
    table.index = times.tz_convert(get_zone(tz or stamps_tz or "UTC")).rename("time")
    table = table[table.index.notna() & ~table.index.duplicated(keep="last")].sort_index().astype(np.float64)
    table.attrs["summary"] = f"Read {len(table):,} rows in {tz or stamps_tz or 'UTC'}."
    logging.getLogger("loadnow").info(table.attrs["summary"])
    return table


def read_load(
    source: Source,
    *,
    tz: str | None = None,
    column: str | None = None,
    series: str | None = None,
    stamps_tz: str | None = None,
) -> "pd.Series[float]":
    """Read one load from a CSV file whose first column is the time."""
    table = _table(source, tz, stamps_tz)
    names = [name for name in table.columns if "load" in name] or list(table.columns)
    chosen = column or series
    if chosen is None and len(names) > 1:
        raise SeveralSeriesError(f"several series: {', '.join(names)}; choose one with column=")
    return table[chosen or names[0]].dropna()


def read_many(
    source: Source,
    *,
    tz: str | None = None,
    column: str | None = None,
    series: str | None = None,
    stamps_tz: str | None = None,
) -> pd.DataFrame:
    """Read every load as rows of unique_id, ds and y."""
    table = _table(source, tz, stamps_tz)
    chosen = column or series
    names = [chosen] if chosen else [name for name in table.columns if "load" in name] or list(table.columns)
    long = table[names].rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")
    long = long[["unique_id", "ds", "y"]].dropna().reset_index(drop=True)
    long.attrs = table.attrs
    return long


def read_columns(
    source: Source, columns: Sequence[str], *, tz: str | None = None, stamps_tz: str | None = None
) -> pd.DataFrame:
    """Read the named numeric columns, keeping rows whose load is blank."""
    return _table(source, tz, stamps_tz)[list(columns)]
