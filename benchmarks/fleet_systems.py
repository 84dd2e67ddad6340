"""The systems that fleet_peers.py compares, each run through one trial.

The peers cannot take a gap, so theirs are filled with the last value. On the zones, LightGBM's loss and
SNARIMAX's orders and rate were chosen on 2018.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import holidays
import loadnow
import numpy as np
import pandas as pd
import realdata
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean, SeasonalRollingMean
from mlforecast.target_transforms import Differences, LocalStandardScaler
from river import linear_model, optim, time_series


@dataclass(frozen=True)
class Trial:
    grid: realdata.Grid
    loads: pd.DataFrame  # a column per series, in alphabetical order, and a row per step; NaN where missing
    start: int  # the first row that is not trained on
    ticks: int  # how many rows are then fed one at a time, each as a timed tick
    every: int  # steps between the later rows from which forecasts are scored
    threads: int

    @property
    def horizon(self):
        return pd.Timedelta("1h") // pd.Timedelta(self.loads.index.freq)

    @property
    def day(self):
        return 24 * self.horizon

    @property
    def options(self):
        return {**self.grid.options, "horizon": self.horizon, "threads": self.threads}

    @property
    def timed(self):
        return range(self.start, self.start + self.ticks)

    @property
    def origins(self):
        return np.arange(self.timed.stop, len(self.loads) - self.horizon, self.every)

    @property
    def stretches(self):
        """The first and last row that are fed before each scored forecast."""
        return zip([self.timed.stop, *(self.origins[:-1] + 1)], self.origins, strict=True)


@dataclass(frozen=True)
class Outcome:
    forecasts: np.ndarray  # by origin, series and step: the forecast, then any edges of a 90% band
    fit_seconds: float
    tick_seconds: float  # the mean time to take a reading of every series and return the forecasts


def long(loads):
    return loads.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")


def seconds(call, *arguments):
    began = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - began


def run_on_tables(trial, loads, fit, update, predict, predict_timed=None):
    """For a system that takes long tables, and predicts one with its series in alphabetical order."""

    def tick(rows):
        update(rows)
        (predict_timed or predict)()

    def forecast(first, last):
        update(long(loads[first : last + 1]))
        return predict().to_numpy().reshape(loads.shape[1], trial.horizon, -1)

    fit_seconds = seconds(fit, long(loads[: trial.start]))
    ticks = [seconds(tick, long(loads[row : row + 1])) for row in trial.timed]
    return Outcome(np.array([forecast(*rows) for rows in trial.stretches]), fit_seconds, np.mean(ticks))


def run_loadnow(trial, **options):
    """As for mlforecast, a timed tick takes a table and returns one, with no bands."""
    fleet = loadnow.Fleet(**trial.options, **options)

    def predict():
        return fleet.predict(level=90)[["forecast", "lo-90", "hi-90"]]

    return run_on_tables(trial, trial.loads, fleet.fit, fleet.update, predict, fleet.predict)


def calendar_features(grid):
    days_off = pd.DatetimeIndex(list(holidays.country_holidays(grid.holidays, years=[2018, 2019])))

    def wall_clock(dates):
        return pd.DatetimeIndex(dates).tz_localize("UTC").tz_convert(grid.tz).tz_localize(None)

    def minute_of_day(dates):
        local = wall_clock(dates)
        return np.asarray(60 * local.hour + local.minute)

    def day_type(dates):
        local = wall_clock(dates)
        return np.where(local.normalize().isin(days_off), 7, local.dayofweek)

    return [minute_of_day, day_type, "month", "minute"]


def run_mlforecast(trial):
    """One recursive model for all series: on a zone's differences, or on a home's levels with an L1 loss."""
    day, week, homes = trial.day, 7 * trial.day, "homes" in trial.grid.file
    trees = {"n_estimators": 300, "num_leaves": 63, "objective": "l1" if homes else "l2"}
    model = MLForecast(
        LGBMRegressor(**trees, n_jobs=trial.threads, random_state=0, verbose=-1),
        freq=trial.loads.index.freqstr,
        target_transforms=[*([] if homes else [Differences([1])]), LocalStandardScaler()],
        lags=[*range(1, 13), day, week],
        lag_transforms={
            1: [RollingMean(3), RollingMean(12), RollingMean(36)],
            day - 3: [RollingMean(7)],  # yesterday around this time
            day: [SeasonalRollingMean(day, 7)],
            day + 1: [RollingMean(12)],  # yesterday's last steps, to set today's against
            week - 3: [RollingMean(7)],
        },
        date_features=calendar_features(trial.grid),
    )
    names = pd.CategoricalDtype(trial.loads.columns)

    def fit(rows):
        model.fit(
            rows.assign(name=rows.unique_id.astype(names)), static_features=["name"], keep_last_n=2 * week
        )

    loads = trial.loads.ffill().bfill().tz_convert(None)
    return run_on_tables(
        trial, loads, fit, model.update, lambda: model.predict(trial.horizon)["LGBMRegressor"]
    )


def snarimax_zone(trial, zone):
    """The last hour of differences and errors, and the differences at this time on the last seven days."""
    load = trial.loads[zone].ffill().bfill()
    scale = load[: trial.start].diff().std()
    values = (load / scale).tolist()
    regressor = linear_model.LinearRegression(optim.SGD(0.001), optim.losses.Huber(1), intercept_lr=0)
    model = time_series.SNARIMAX(p=12, d=1, q=12, m=trial.day, sp=7, regressor=regressor)

    def learn(first, end):
        for value in values[first:end]:
            model.learn_one(value)

    def tick(first, last):
        learn(first, last + 1)
        return model.forecast(trial.horizon)

    fit_seconds = seconds(learn, 0, trial.start)
    ticks = [seconds(tick, row, row) for row in trial.timed]
    forecasts = [tick(*rows) for rows in trial.stretches]
    return Outcome(scale * np.array(forecasts), fit_seconds, np.mean(ticks))


def run_river(trial):
    """A model per zone. Its times are the zones' sum, as if shared perfectly among the threads."""
    with ProcessPoolExecutor(trial.threads) as pool:
        zones = list(pool.map(partial(snarimax_zone, trial), trial.loads.columns))
    return Outcome(
        np.stack([zone.forecasts for zone in zones], axis=1)[..., None],
        sum(zone.fit_seconds for zone in zones) / trial.threads,
        sum(zone.tick_seconds for zone in zones) / trial.threads,
    )


SYSTEMS = {
    "shared": partial(run_loadnow, method="shared"),
    "default": run_loadnow,
    "mlforecast": run_mlforecast,
    "river": run_river,
}
