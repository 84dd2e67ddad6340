"""A fleet beside mlforecast with LightGBM and river's SNARIMAX, on the 11 zones of New York.

    python benchmarks/fleet_peers.py

All three learn from the readings before --start, are then fed the rest in time order, and forecast the
next hour from the same origins. Errors are against the readings as given. The peers cannot take a gap, so
theirs are filled with the last value. LightGBM's loss, and SNARIMAX's orders and rate, were chosen on 2018.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import holidays
import loadnow
import numpy as np
import pandas as pd
from lightgbm import LGBMRegressor
from loadnow._readers.api import read_many
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean, SeasonalRollingMean
from mlforecast.target_transforms import Differences, LocalStandardScaler
from river import linear_model, optim, time_series

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import realdata

GRID = realdata.GRIDS["north"]  # every zone has the same file, clock and split
HORIZON, DAY, WEEK = 12, 288, 7 * 288
HOLIDAYS = pd.DatetimeIndex(list(holidays.country_holidays(GRID.holidays, years=[2018, 2019])))


@dataclass(frozen=True)
class Trial:
    loads: pd.DataFrame  # a column per zone and a row per step, NaN where a reading is missing
    start: int  # the first row that is not trained on
    timed: range  # rows that are fed one at a time, each as a timed tick
    origins: np.ndarray  # later rows, from which the forecasts are scored
    threads: int
    networks: int


@dataclass(frozen=True)
class Outcome:
    forecasts: np.ndarray  # by origin, zone and step
    fit_seconds: float
    tick_seconds: float  # the mean time to take a reading of every zone and return the forecasts


def long(loads):
    return loads.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")


def seconds(call, *arguments):
    began = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - began


def run_on_tables(trial, loads, fit, update, predict):
    """For a system that takes long tables, and predicts one with its zones in alphabetical order."""

    def tick(rows):
        update(rows)
        return predict().to_numpy().reshape(-1, HORIZON)

    fit_seconds = seconds(fit, long(loads[: trial.start]))
    ticks = [seconds(tick, long(loads[row : row + 1])) for row in trial.timed]
    firsts = [trial.timed.stop, *(trial.origins[:-1] + 1)]
    forecasts = [
        tick(long(loads[first : last + 1])) for first, last in zip(firsts, trial.origins, strict=True)
    ]
    return Outcome(np.array(forecasts), fit_seconds, np.mean(ticks))


def run_loadnow(trial):
    fleet = loadnow.Fleet(**GRID.options, threads=trial.threads, networks=trial.networks)
    return run_on_tables(trial, trial.loads, fleet.fit, fleet.update, lambda: fleet.predict()["forecast"])


def wall_clock(dates):
    return pd.DatetimeIndex(dates).tz_localize("UTC").tz_convert(GRID.tz).tz_localize(None)


def minute_of_day(dates):
    local = wall_clock(dates)
    return np.asarray(60 * local.hour + local.minute)


def day_type(dates):
    local = wall_clock(dates)
    return np.where(local.normalize().isin(HOLIDAYS), 7, local.dayofweek)


def run_mlforecast(trial):
    """One recursive model for all zones, on each zone's standardised differences."""
    model = MLForecast(
        LGBMRegressor(n_estimators=300, num_leaves=63, n_jobs=trial.threads, random_state=0, verbose=-1),
        freq="5min",
        target_transforms=[Differences([1]), LocalStandardScaler()],
        lags=[*range(1, 13), DAY, WEEK],
        lag_transforms={
            1: [RollingMean(3), RollingMean(12), RollingMean(36)],
            DAY - 3: [RollingMean(7)],  # yesterday's ramp around this time
            DAY: [SeasonalRollingMean(DAY, 7)],
            DAY + 1: [RollingMean(12)],  # yesterday's last hour, to set today's against
            WEEK - 3: [RollingMean(7)],
        },
        date_features=[minute_of_day, day_type, "month", "minute"],
    )
    zones = pd.CategoricalDtype(trial.loads.columns)

    def fit(rows):
        model.fit(
            rows.assign(zone=rows.unique_id.astype(zones)), static_features=["zone"], keep_last_n=2 * WEEK
        )

    loads = trial.loads.ffill().bfill().tz_convert(None)
    return run_on_tables(trial, loads, fit, model.update, lambda: model.predict(HORIZON)["LGBMRegressor"])


def snarimax_zone(trial, zone):
    """The last hour of differences and errors, and the differences at this time on the last seven days."""
    load = trial.loads[zone].ffill().bfill()
    scale = load[: trial.start].diff().std()
    values = (load / scale).tolist()
    regressor = linear_model.LinearRegression(optim.SGD(0.001), optim.losses.Huber(1), intercept_lr=0)
    model = time_series.SNARIMAX(p=12, d=1, q=12, m=DAY, sp=7, regressor=regressor)

    def learn(first, end):
        for value in values[first:end]:
            model.learn_one(value)

    def tick(first, last):
        learn(first, last + 1)
        return model.forecast(HORIZON)

    fit_seconds = seconds(learn, 0, trial.start)
    ticks = [seconds(tick, row, row) for row in trial.timed]
    forecasts = list(map(tick, [trial.timed.stop, *(trial.origins[:-1] + 1)], trial.origins))
    return Outcome(scale * np.array(forecasts), fit_seconds, np.mean(ticks))


def run_river(trial):
    """A model per zone. Its times are the zones' sum, as if shared perfectly among the threads."""
    with ProcessPoolExecutor(trial.threads) as pool:
        zones = list(pool.map(partial(snarimax_zone, trial), trial.loads.columns))
    return Outcome(
        np.stack([zone.forecasts for zone in zones], axis=1),
        sum(zone.fit_seconds for zone in zones) / trial.threads,
        sum(zone.tick_seconds for zone in zones) / trial.threads,
    )


def make_trial(options):
    table = read_many(realdata.FOLDER / f"{GRID.file}.csv.gz", tz=GRID.tz)
    loads = table.astype({"unique_id": str}).pivot_table("y", "ds", "unique_id").asfreq("5min")
    loads = loads.rename_axis(columns=None).iloc[:, : options.zones]
    start = loads.index.searchsorted(pd.Timestamp(options.start, tz=GRID.tz))
    first = max(start - options.train_days * DAY, 0)
    loads, start = loads[first : start + options.test_days * DAY], start - first
    timed = range(start, start + options.ticks)
    origins = np.arange(timed.stop, len(loads) - HORIZON, options.every)
    return Trial(loads, start, timed, origins, options.threads, options.networks)


def mae_by_zone(trial, outcome):
    actual = trial.loads.to_numpy()[trial.origins[:, None] + np.arange(1, HORIZON + 1)].transpose(0, 2, 1)
    assert np.isfinite(outcome.forecasts).all()
    return np.nanmean(np.abs(actual - outcome.forecasts), axis=(0, 2))


def print_table(trial, outcomes):
    def row(label, figures):
        ours, *theirs = figures
        cells = [f"{ours:.4g}", *(f"{each:.4g} | {each / ours:.3g}x" for each in theirs)]
        print(f"| {label} | {' | '.join(cells)} |")

    print("| | loadnow | mlforecast + LightGBM | Ratio | river SNARIMAX | Ratio |\n|---|---|---|---|---|---|")
    errors = np.array([mae_by_zone(trial, outcome) for outcome in outcomes]).T
    for zone, figures in zip(trial.loads, errors, strict=True):
        row(f"MAE, {zone} (MW)", figures)
    row("Fit (s)", [outcome.fit_seconds for outcome in outcomes])
    row("Tick (ms)", [1000 * outcome.tick_seconds for outcome in outcomes])
    wins = (errors[:, 0] < errors[:, 1:].min(axis=1)).sum()
    print(
        f"\nloadnow has the lowest MAE in {wins} of {len(errors)} zones. {len(trial.origins):,} origins, "
        f"{trial.start / DAY:.0f} days of training, {trial.threads} threads."
    )


def parse(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__.splitlines()[0], formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--start", default=GRID.start, help="the first day that is not trained on")
    parser.add_argument("--zones", type=int, default=11, help="how many, in alphabetical order")
    parser.add_argument("--train-days", type=int, default=365, help="at least 10")
    parser.add_argument("--test-days", type=int, default=181, help="from --start on")
    parser.add_argument("--every", type=int, default=71, help="steps between origins; keep it coprime to 288")
    parser.add_argument("--ticks", type=int, default=48, help="ticks to time")
    parser.add_argument("--threads", type=int, default=2, help="for each system")
    parser.add_argument("--networks", type=int, default=6, help="in each of loadnow's models")
    return parser.parse_args(arguments)


if __name__ == "__main__":
    trial = make_trial(parse())
    outcomes = []
    for run in (run_loadnow, run_mlforecast, run_river):
        print(
            f"{run.__name__}: {seconds(lambda run=run: outcomes.append(run(trial))):.0f} s", file=sys.stderr
        )
    print_table(trial, outcomes)
