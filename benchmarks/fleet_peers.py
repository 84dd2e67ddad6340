"""Fleets beside mlforecast with LightGBM and river's SNARIMAX, on New York's 11 zones and on Swiss homes.

    python benchmarks/fleet_peers.py [zones] [homes] [new_zones] [new_homes] [plain_ticks]

All systems learn from the readings before the split, are then fed the rest in time order, and forecast the
next hour from the same origins. Errors are against the readings as given.
"""

import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import loadnow
import numpy as np
import pandas as pd
from loadnow._readers.api import read_many

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
import realdata
import tables
from fleet_systems import SYSTEMS, Trial, long, run_on_tables, seconds

HOMES = realdata.Grid("swiss_homes_15min", "Europe/Zurich", None, "CH", "2018-12-03")
# Each with the steps between scored origins: prime to a day's, so that they visit every time of it.
DATA = {"zones": (realdata.GRIDS["north"], "5min", 71), "homes": (HOMES, "15min", 7)}
NEW_HISTORY_DAYS, NEW_SCORED_DAYS = 3, 7


def make_trial(name, options):
    grid, step, every = DATA[name]
    table = read_many(realdata.path(f"{grid.file}.csv.gz"), tz=grid.tz)
    loads = table.astype({"unique_id": str}).pivot_table("y", "ds", "unique_id").asfreq(step)
    start = loads.index.searchsorted(pd.Timestamp(grid.start, tz=grid.tz))
    moving = loads[:start].std() > 0  # the peers cannot scale a constant
    loads = loads.loc[:, moving].rename_axis(columns=None).iloc[:, : options.series]
    trial = Trial(grid, loads, start, options.ticks, options.every or every, options.threads)
    first = max(start - options.train_days * trial.day, 0)
    return replace(trial, loads=loads[first : start + options.test_days * trial.day], start=start - first)


def actuals(trial):
    """By origin, series and step."""
    targets = trial.origins[:, None] + np.arange(1, trial.horizon + 1)
    return trial.loads.to_numpy()[targets].transpose(0, 2, 1)


def mae_by_series(trial, outcome):
    assert np.isfinite(outcome.forecasts).all()
    return np.nanmean(np.abs(actuals(trial) - outcome.forecasts[..., 0]), axis=(0, 2))


def coverage(trial, outcome):
    if outcome.forecasts.shape[-1] == 1:
        return None
    actual = actuals(trial)
    inside = (outcome.forecasts[..., 1] <= actual) & (actual <= outcome.forecasts[..., 2])
    return f"{inside[np.isfinite(actual)].mean():.1%}"


def print_table(title, trial, outcomes):
    """Each figure after the first has its ratio to the first."""

    def row(label, figures):
        first, *rest = figures
        cells = [f"{first:.4g}", *(f"{figure:.4g} ({figure / first:.4g}x)" for figure in rest)]
        return {"": label, **dict(zip(outcomes, cells, strict=True))}

    errors = pd.DataFrame({name: mae_by_series(trial, each) for name, each in outcomes.items()})
    errors.index = trial.loads.columns
    rows = [row(f"MAE, {name}", figures) for name, figures in errors.iterrows()] if len(errors) < 20 else []
    scored = errors[errors.min(axis=1) > 0]
    ratios = scored.div(scored.iloc[:, 0], axis=0).median().map("{:.3f}".format)
    rows += [
        row("Mean MAE", errors.mean()),
        {"": "Median of the series' ratios", **ratios},
        {"": "90% band covers", **{name: coverage(trial, each) for name, each in outcomes.items()}},
        row("Fit (s)", [each.fit_seconds for each in outcomes.values()]),
        row("Tick (ms)", [1000 * each.tick_seconds for each in outcomes.values()]),
    ]
    tables.show(title, rows)
    tables.note(f"{len(errors)} series, {len(trial.origins):,} origins, {trial.threads} threads.")


def compare(name, options):
    trial, outcomes = make_trial(name, options), {}
    for system in options.systems:
        if system != "river" or name == "zones":
            began = time.perf_counter()
            outcomes[system] = SYSTEMS[system](trial)
            print(f"{system}: {time.perf_counter() - began:.0f} s", file=sys.stderr)
    print_table(f"The {name}", trial, outcomes)


def compare_new_series(name, options):
    """Some series are kept out of the shared fleet's fit, and then join it with a few days of history."""
    whole = make_trial(name, options)
    new = whole.loads.columns[1 :: 3 if name == "zones" else 10]
    history, end = NEW_HISTORY_DAYS * whole.day, whole.start + NEW_SCORED_DAYS * whole.day
    trial = replace(whole, loads=whole.loads[new][whole.start - history : end], start=history, every=5)
    others = whole.loads.drop(columns=new)
    fleet = loadnow.Fleet(**trial.options, method="shared").fit(long(others[: whole.start]))

    def update(rows):
        fleet.update(pd.concat([long(others[rows.ds.min() : rows.ds.max()]), rows]))

    def predict():
        rows = fleet.predict(level=90)
        return rows.loc[rows.unique_id.isin(new), ["forecast", "lo-90", "hi-90"]]

    outcomes = {
        "shared": run_on_tables(trial, trial.loads, fleet.add, update, predict),
        "default": SYSTEMS["default"](trial),
    }
    print_table(f"New {name}, with {NEW_HISTORY_DAYS} days of history", trial, outcomes)


def compare_plain_ticks(options):
    """river takes and gives plain numbers. Here the default fleet does too, in place of tables."""
    trial = make_trial("zones", options)
    trial = replace(trial, loads=trial.loads[: trial.start + trial.day + trial.ticks])
    fleet = loadnow.Fleet(**trial.options).fit(long(trial.loads[: trial.start]))
    times, loads = trial.loads.index, trial.loads.to_numpy()
    ours = np.mean([seconds(fleet.update, times[row], loads[row]) for row in trial.timed])
    theirs = SYSTEMS["river"](trial).tick_seconds
    row = {"default": f"{1000 * ours:.3g}", "river": f"{1000 * theirs:.3g}", "Ratio": f"{theirs / ours:.3g}x"}
    tables.show("A tick of the zones in plain numbers, with its forecasts (ms)", [row])


def parser(sections):
    line = tables.command_line(__doc__.splitlines()[0], sections)
    line.add_argument(
        "--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS), help="ratios are to the first"
    )
    line.add_argument("--series", type=int, help="how many, in alphabetical order")
    line.add_argument("--train-days", type=int, default=365, help="at least 15")
    line.add_argument("--test-days", type=int, default=181, help="from the split on")
    line.add_argument("--every", type=int, help="steps between origins")
    line.add_argument("--ticks", type=int, default=48, help="ticks to time")
    line.add_argument("--threads", type=int, default=2, help="for each system")
    return line


if __name__ == "__main__":
    sections = {name: partial(compare, name) for name in DATA}
    sections |= {f"new_{name}": partial(compare_new_series, name) for name in DATA}
    sections["plain_ticks"] = compare_plain_ticks
    options = parser(sections).parse_args()
    tables.run({name: partial(section, options) for name, section in sections.items()}, options.names)
