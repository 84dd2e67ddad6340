"""Homes told from businesses by the regularity of their load (Gao and Tsoukalas)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from loadnow._base.arrays import Bools, Floats
from loadnow._base.errors import DataError
from loadnow.kernels import filter_bank

_LEVELS = 4
_LAGS = 48  # hours of autocorrelation

# Log-odds of "commercial". benchmarks/reproduce_dayahead.py fits them; docs/load-types.md says on what.
WEIGHTS = {"lipschitz": 3.81, "daily_repeat": -0.44, "weekend_drop": 4.80}
INTERCEPT = -1.95


@dataclass(frozen=True)
class LoadType:
    """What `classify_load` returns. `probability` is that of `label`, so it is at least one half."""

    __module__ = "loadnow"

    label: Literal["residential", "commercial"]
    probability: float
    features: dict[str, float]


def classify_days(hours: Floats, weekends: Bools) -> LoadType:
    """From days x 24 local hours, with NaN for gaps, and which of the days are on a weekend."""
    features = _features(hours, weekends)
    odds = INTERCEPT + sum(WEIGHTS[name] * features[name] for name in WEIGHTS)
    return LoadType("commercial" if odds > 0 else "residential", 1 / (1 + math.exp(-abs(odds))), features)


def _features(hours: Floats, weekends: Bools) -> dict[str, float]:
    known = np.flatnonzero(np.isfinite(hours))
    values = hours.ravel()[known]
    low, high = np.quantile(values, [0.005, 0.995])  # a few wild readings must not decide
    if high - low <= 1e-9 * max(-low, high):
        raise DataError("the load is constant, so it shows no type")
    values = (np.clip(values, low, high) - low) / (high - low)
    values = (values - values.mean()) / values.std()

    details = _details(np.interp(np.arange(known[0], known[-1] + 1), known, values))[:, known - known[0]]
    sizes = np.log2(np.abs(details).mean(axis=1) + 1e-9)
    product = details[1] * details[2]
    product -= product.mean()
    autocorrelation = np.array([product[lag:] @ product[: len(product) - lag] for lag in range(_LAGS + 1)])
    weekend = weekends[known // 24]
    both = weekend.any() and not weekend.all()
    return {
        "lipschitz": float(np.polyfit(np.arange(_LEVELS), sizes, 1)[0]),
        "zero_crossings": float(np.count_nonzero(np.diff(autocorrelation > 0))),
        "daily_repeat": float(autocorrelation[24] / (autocorrelation[0] or 1)),
        "weekend_drop": float(values[~weekend].mean() - values[weekend].mean()) if both else 0.0,
    }


def _details(series: Floats) -> Floats:
    """d1 to d4, averaged over every alignment of the bank so that the starting hour does not matter."""
    shifts = 2**_LEVELS
    padded = np.pad(series, (shifts, 0), mode="symmetric")
    total = sum(
        filter_bank(padded[shift:], "db2", _LEVELS)[:0:-1, shifts - shift :] for shift in range(shifts)
    )
    return np.asarray(total / shifts)
