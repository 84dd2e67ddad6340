"""What a user would otherwise write: LightGBM, ridge and persistence, each forecasting changes."""

import time
from dataclasses import dataclass

import holidays
import lightgbm
import numpy as np
import pandas as pd
from sklearn.impute import SimpleImputer
from sklearn.linear_model import RidgeCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

STEPS, LAGS, TREES = range(1, 13), 24, 800


@dataclass(frozen=True)
class Problem:
    """Inputs and targets (the change from the origin, a column per step), split as a backtest splits."""

    inputs: np.ndarray
    targets: np.ndarray
    test_inputs: np.ndarray
    test_load: np.ndarray

    @classmethod
    def of(cls, load, grid, origins):
        step = load.index.to_series().diff().median()
        load = load[~load.index.duplicated()].asfreq(step)
        known, past = load.ffill(), load[load.index < pd.Timestamp(grid.start, tz=grid.tz)]
        inputs = pd.concat([_history(known, step), _calendar(load.index, grid, step)], axis=1).astype("f4")
        targets = np.column_stack([past.shift(-ahead) - past for ahead in STEPS])
        return cls(
            inputs.to_numpy()[: len(past)], targets, inputs.loc[origins].to_numpy(), known[origins].to_numpy()
        )

    def training_sets(self):
        for target in self.targets.T:
            known = np.isfinite(target)
            yield self.inputs[known], target[known]

    def forecast(self, models):
        return self.test_load[:, None] + np.column_stack(
            [model.predict(self.test_inputs) for model in models]
        )


def _history(load, step):
    columns = {"load": load} | {f"increment {lag}": load.diff().shift(lag) for lag in range(LAGS)}
    for days in (1, 7):
        back = pd.Timedelta(days=days) // step
        columns |= {f"path {days} {ahead}": load.shift(back - ahead) - load.shift(back) for ahead in STEPS}
    return pd.DataFrame(columns)


def _calendar(times, grid, step):
    country, _, region = grid.holidays.partition("-")
    days_off = holidays.country_holidays(country, region or None, years=set(times.year))
    columns = {
        "minute": 60 * times.hour + times.minute,
        "weekday": times.weekday,
        "weekend": times.weekday >= 5,
        "holiday": pd.Index(times.date).isin(list(days_off)),
    }
    for name, turns in (("day", columns["minute"] / 1440), ("year", times.dayofyear / 365.25)):
        columns |= {f"{name} sine": np.sin(2 * np.pi * turns), f"{name} cosine": np.cos(2 * np.pi * turns)}
    if grid.location is not None:
        now, later = (_sun(times + ahead * step, *grid.location) for ahead in (0, STEPS[-1]))
        columns |= {"sun": now, "sun's rise": later - now}
    return pd.DataFrame({name: np.asarray(values) for name, values in columns.items()}, times)


def _sun(times, latitude, longitude):
    """The sine of its elevation."""
    utc, latitude = times.tz_convert("UTC"), np.radians(latitude)
    declination = np.radians(23.44) * np.sin(2 * np.pi * (utc.dayofyear - 80) / 365.25)
    from_noon = np.radians(15 * (utc.hour + utc.minute / 60 - 12) + longitude)
    return np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(from_noon)


def boosted(problem, threads):
    """LightGBM's forecasts, and the seconds that its fit took."""
    settings = {"objective": "huber", "learning_rate": 0.05, "num_leaves": 63, "feature_fraction": 0.7}
    settings |= {"num_threads": threads, "verbose": -1}
    began = time.perf_counter()
    # Huber's delta caps each tree's move. The default, 0.9, would leave a load in MW barely fitted.
    models = [
        lightgbm.train(settings | {"alpha": np.abs(target).mean()}, lightgbm.Dataset(inputs, target), TREES)
        for inputs, target in problem.training_sets()
    ]
    seconds = time.perf_counter() - began
    return problem.forecast(models), seconds


def ridge(problem):
    def fitted(inputs, target):
        model = make_pipeline(SimpleImputer(), StandardScaler(), RidgeCV(np.logspace(-1, 5, 7)))
        return model.fit(inputs.astype(float), target)

    return problem.forecast([fitted(*each) for each in problem.training_sets()])


def persistence(problem):
    return np.repeat(problem.test_load[:, None], len(STEPS), axis=1)
