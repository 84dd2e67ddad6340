"""Made-up hourly load with known causes."""

import numpy as np
import pandas as pd

ZONE = "America/New_York"


def grid(days, start="2024-01-01", freq="h", tz=ZONE, seed=0):
    """Load with daily and weekly cycles that follows a wandering temperature, and that temperature."""
    random = np.random.default_rng(seed)
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    times = pd.date_range(start, end, freq=freq, tz=tz, inclusive="left").as_unit("ns")
    hour = times.hour + times.minute / 60
    elapsed = np.asarray((times - times[0]) / pd.Timedelta(days=1))
    temp = 60 + np.interp(elapsed, np.arange(days + 2), random.normal(0, 8, days + 2))
    load = 1000 - 200 * np.cos(2 * np.pi * (hour - 3) / 24) - 60 * (times.dayofweek >= 5) + 5 * (temp - 60)
    return pd.Series(load + random.normal(0, 4, len(times)), times), pd.DataFrame({"temp": temp}, times)


def mape(forecasts):
    return 100 * ((forecasts["y"] - forecasts["forecast"]) / forecasts["y"]).abs().mean()
