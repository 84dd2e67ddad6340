"""The type of a caller's load."""

from datetime import tzinfo
from typing import Any

import numpy as np

from loadnow._base.errors import ShortLoadError
from loadnow._data.conversions import as_history
from loadnow._data.days_off import USUAL_WEEKEND, weekday
from loadnow._data.holidays import Weekend, checked_weekend
from loadnow._data.zones import HOUR, zone_name

from .dayahead.clock import Clock
from .regularity import LoadType, classify_days

MIN_HOURS = 300  # two weeks, less a few gaps


def classify_load(load: Any, tz: str | tzinfo | None = None, *, weekend: Weekend = None) -> LoadType:
    """Residential, or commercial and industrial, from two or more weeks of hourly or finer `load`.

    Units and size do not matter. The features are `lipschitz`, `daily_repeat` and `weekend_drop`,
    and the paper's `zero_crossings`, which is reported but adds nothing to those.
    `tz` is the local clock, and `weekend` names the days of rest if they are not Saturday and Sunday.

    >>> import pandas as pd
    >>> from loadnow import classify_load
    >>> hours = pd.date_range("2024-01-01", periods=14 * 24, freq="h")
    >>> office = pd.Series(20 + 50 * ((hours.hour // 8 == 1) & (hours.dayofweek < 5)), hours)
    >>> classify_load(office).label
    'commercial'
    """
    rest = USUAL_WEEKEND if weekend is None else checked_weekend(weekend)
    readings = as_history(load, tz=None if tz is None else zone_name(tz))
    readings = readings[np.isfinite(readings.values)]
    clock = Clock.fitting(readings, HOUR)
    first, last = (clock.day_of(step) for step in clock.step_of(readings.times[[0, -1]]))
    hours = clock.table(readings.times, readings.values, range(first, last + 1))
    if (count := np.isfinite(hours).sum()) < MIN_HOURS:
        raise ShortLoadError(
            f"classifying a load needs two weeks of readings, but only {count} hours have any"
        )
    return classify_days(hours, np.isin(weekday(np.arange(first, last + 1)), rest))
