"""Scores of a table of forecasts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from loadnow._base.levels import label


def score(
    forecasts: pd.DataFrame, levels: Sequence[float], naive_error: "float | pd.Series[float]"
) -> pd.DataFrame:
    """A row per step. Targets without a finite value are left out; MAPE also leaves out zeros.

    `naive_error` is the mean absolute change from one step to the next in the training data, for the
    whole table or for each of its rows.
    """
    y = forecasts["y"].where(np.isfinite(forecasts["y"]))
    error = y - forecasts["forecast"]
    size = error.abs()

    def by_step(values: "pd.Series[float]") -> "pd.Series[float]":
        return values.groupby(forecasts["step"]).mean()

    columns: dict[str, pd.Series[Any]] = {
        "mae": by_step(size),
        "mape": by_step(100 * size / y.abs().where(y != 0)),
        "sd": error.groupby(forecasts["step"]).std(ddof=0),
        "mase": by_step((size / naive_error).replace(np.inf, np.nan)),
        "bias": by_step(error),
    }
    for level in levels:
        low, high = forecasts[label("lo", level)], forecasts[label("hi", level)]
        miss = (low - y).clip(lower=0) + (y - high).clip(lower=0)
        columns[label("coverage", level)] = by_step(100 * (miss == 0).astype(float).where(y.notna()))
        columns[label("width", level)] = by_step((high - low).where(y.notna()))
        columns[label("winkler", level)] = by_step(high - low + 200 / (100 - level) * miss)
    columns["scored"] = y.groupby(forecasts["step"]).count()
    columns["mape-skipped"] = (y == 0).groupby(forecasts["step"]).sum()
    return pd.DataFrame(columns)


def relative_interval_index(forecasts: pd.DataFrame, level: float) -> "pd.Series[float]":
    """Moulin's, by step: among the loads inside their band, the mean share of the way to its edge."""
    error = forecasts["y"] - forecasts["forecast"]
    edge = forecasts[label("hi", level)].where(error > 0, forecasts[label("lo", level)])
    share = (error / (edge - forecasts["forecast"])).abs()
    return share.where(share <= 1).groupby(forecasts["step"]).mean()
