"""What a user would otherwise write: LightGBM, ridge and persistence."""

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
SMALL_HORIZON, SMALL_DAY = 4, 96  # in 15-minute steps


@dataclass(frozen=True)
class Problem:
    """Inputs and targets (the change from the origin, a column per step) from before the origins."""

    inputs: np.ndarray
    targets: np.ndarray
    test_inputs: np.ndarray
    test_load: np.ndarray

    @classmethod
    def of(cls, load, grid, origins, steps=STEPS):
        step = load.index.to_series().diff().median()
        load = load[~load.index.duplicated()].asfreq(step)
        known, past = load.ffill(), load[load.index < origins[0]]
        inputs = pd.concat([_history(known, step), _calendar(load.index, grid, step)], axis=1).astype("f4")
        targets = np.column_stack([past.shift(-ahead) - past for ahead in steps])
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


def _on_holiday(times, code):
    country, _, region = code.partition("-")
    days_off = holidays.country_holidays(country, region or None, years=set(times.year))
    return pd.Index(times.date).isin(list(days_off))


def _calendar(times, grid, step):
    columns = {
        "minute": 60 * times.hour + times.minute,
        "weekday": times.weekday,
        "weekend": times.weekday >= 5,
        "holiday": _on_holiday(times, grid.holidays),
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


def boosted_monthly(load, grid, origins, step, threads):
    """LightGBM's forecasts of one step, refitted on all that is known at the start of each month."""
    months = origins.groupby(12 * origins.year + origins.month).values()
    return np.vstack([boosted(Problem.of(load, grid, month, [step]), threads)[0] for month in months])


def ridge(problem):
    def fitted(inputs, target):
        model = make_pipeline(SimpleImputer(), StandardScaler(), RidgeCV(np.logspace(-1, 5, 7)))
        return model.fit(inputs.astype(float), target)

    return problem.forecast([fitted(*each) for each in problem.training_sets()])


def persistence(problem):
    return np.repeat(problem.test_load[:, None], len(STEPS), axis=1)


@dataclass(frozen=True)
class SmallProblem:
    """For loads that keep to levels: the inputs say where the load stood at this time on earlier days."""

    inputs: pd.DataFrame
    targets: pd.DataFrame
    load: pd.Series

    @classmethod
    def of(cls, load, country):
        known, times, steps = load.ffill().bfill(), load.index, range(1, SMALL_HORIZON + 1)

        def earlier(days, ahead):
            return known.shift(days * SMALL_DAY - ahead)

        calendar = (60 * times.hour + times.minute, times.weekday, _on_holiday(times, country))
        columns = [known.diff().shift(lag) for lag in range(12)]
        columns += [known, *(pd.Series(values, times) for values in calendar)]
        columns += [known.rolling(SMALL_DAY).mean() - known, known.rolling(12).median() - known]
        columns += [sum(earlier(days, ahead) for days in range(1, 8)) / 7 - known for ahead in steps]
        for days in (1, 7):
            columns += [earlier(days, ahead) - base for base in (known, earlier(days, 0)) for ahead in steps]
        targets = pd.DataFrame({ahead: load.shift(-ahead) - load for ahead in steps})
        targets = targets.iloc[7 * SMALL_DAY + 24 :].dropna()
        return cls(pd.concat(columns, axis=1).astype(float).loc[targets.index], targets, load[targets.index])

    def boosted(self, fits):
        """Forecasts by origin, from a model for each step with an L1 loss, fitted at each of these times."""
        settings = {"objective": "l1", "learning_rate": 0.06, "feature_fraction": 0.6}
        settings |= {"num_threads": 1, "verbose": -1}
        origins, inputs = self.targets.index, self.inputs.to_numpy()
        changes = pd.DataFrame(np.nan, origins, self.targets.columns)
        for fit in fits:
            past, later = origins + SMALL_HORIZON * pd.Timedelta("15min") < fit, origins >= fit
            for step, target in self.targets.items():
                model = lightgbm.train(settings, lightgbm.Dataset(inputs[past], target[past]), 300)
                changes.loc[later, step] = model.predict(inputs[later])
        return changes.add(self.load, axis=0).dropna()
