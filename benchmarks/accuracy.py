"""The default forecaster's accuracy beside its peers, its intervals, and what each part is worth.

PYTHONPATH=tests python benchmarks/accuracy.py [SECTION ...] [GRID ...]

Without the folder of real data, `benchmarks/accuracy.py grids isone` downloads that one series.
"""

import time
from dataclasses import replace

import loadnow
import pandas as pd
import peers
from backtests import LARGE_GRIDS, TABLE_II, by_origin, mae, mean_error, on_grid, read, submit
from realdata import GRIDS
from tables import run_on_grids, show

SEVEN = (*LARGE_GRIDS, "substation", "north", "millwood", "isone_14_days")
LEVEL, CORES = 90, 2
VALIDATION = pd.DateOffset(months=3)
VARIANTS = {
    "Default (`networks=2`)": {},
    "`networks=0`": {"networks": 0},
    "`networks=1`": {"networks": 1},
    "`networks=6`": {"networks": 6},
    "No location": {"location": None},
    "No holidays": {"holidays": None},
    '`method="wnn"`': {"method": "wnn"},
}
WNN_WEIGHTS = (0.1,)
MONTHLY_STEP = 6  # a refit of all twelve would take half an hour for each grid
OPERATOR_STEPS = {"victoria": (1, 2, 3), "california": (6, 12)}  # around the lead of its forecast


def default(grid):
    """With intervals, so that one run serves every section."""
    return on_grid(grid, LEVEL)


def training_load(grid):
    load = read(grid)
    return load[load.index < pd.Timestamp(GRIDS[grid].start, tz=GRIDS[grid].tz)]


def beside_peers(grids):
    runs = {grid: default(grid) for grid in grids}
    results = {grid: run.result() for grid, run in runs.items()}  # all finished before any fit is timed

    def row(grid):
        actual = by_origin(results[grid], "y")
        problem = peers.Problem.of(read(grid), GRIDS[grid], actual.index)
        model, past = loadnow.Forecaster(threads=CORES, **GRIDS[grid].options), training_load(grid)
        began = time.perf_counter()
        model.fit(past)
        our_seconds = time.perf_counter() - began
        boosted, their_seconds = peers.boosted(problem, CORES)
        forecasts = {
            "Default": by_origin(results[grid]),
            "LightGBM": boosted,
            "Ridge": peers.ridge(problem),
            "Persistence": peers.persistence(problem),
        }
        return {
            "Grid": grid,
            **{name: f"{mean_error(actual, forecast):#.4g}" for name, forecast in forecasts.items()},
            "Default's fit, s": f"{our_seconds:.2f}",
            "LightGBM's fit, s": f"{their_seconds:.1f}",
            "Ratio": f"{their_seconds / our_seconds:.1f}x",
        }

    show(f"MAE over the 12 steps, and the time to fit on {CORES} cores", map(row, grids))


def monthly(grids):
    def row(grid):
        result = default(grid).result()
        actual, ours = (by_origin(result, column)[[MONTHLY_STEP]] for column in ("y", "forecast"))
        task = (read(grid), GRIDS[grid], actual.index)
        forecasts = {
            "Default": ours,
            "LightGBM, monthly": peers.boosted_monthly(*task, MONTHLY_STEP, CORES),
            "LightGBM, once": peers.boosted(peers.Problem.of(*task, [MONTHLY_STEP]), CORES)[0],
        }
        return {"Grid": grid} | {name: f"{mean_error(actual, each):#.4g}" for name, each in forecasts.items()}

    show(f"MAE {5 * MONTHLY_STEP} minutes ahead, beside LightGBM refitted every month", map(row, grids))


def operators(grids):
    runs = {grid: on_grid(grid) for grid in grids}

    def rows():
        for grid, run in runs.items():
            theirs = replace(GRIDS[grid], column="operator_mw").read()
            forecasts = run.result().forecasts
            forecasts["operator"] = theirs[~theirs.index.duplicated()].reindex(forecasts["ds"]).to_numpy()
            for step in OPERATOR_STEPS[grid]:
                both = forecasts[forecasts["step"] == step].dropna(subset=["y", "operator"])
                errors = both[["forecast", "operator"]].sub(both["y"], axis=0).abs().mean()
                yield {
                    "Grid": grid,
                    "Our lead, minutes": 5 * step,
                    "Default": f"{errors['forecast']:#.4g}",
                    "Operator": f"{errors['operator']:#.4g}",
                }

    show("MAE beside the operator's own forecast of the same targets", rows())


def online(grids):
    runs = {grid: (default(grid), on_grid(grid, online=False)) for grid in grids}

    def row(grid):
        on, off = map(mae, runs[grid])
        return {
            "Grid": grid,
            "Default": f"{on:#.4g}",
            "`online=False`": f"{off:#.4g}",
            "Change": f"{off / on - 1:+.1%}",
        }

    show("Without online learning: MAE", map(row, grids))


def steps(grids):
    for grid in grids:
        runs = {"Default": default(grid), "`wnn`": on_grid(grid, method="wnn")}
        errors = pd.DataFrame({name: run.result().metrics["mae"] for name, run in runs.items()})
        errors["The paper's Table II"] = TABLE_II
        errors.index *= 5
        errors.loc["Mean"] = errors.mean()
        rows = errors.map("{:.2f}".format).reset_index(names="Minutes ahead").to_dict("records")
        show(f"MAE by step, {grid}", rows)


def intervals(grids):
    runs = {
        (grid, method): on_grid(grid, LEVEL, interval=method)
        for grid in grids
        for method in ("adaptive", "resampling", *(("error-output", "regression") if grid == "isone" else ()))
    }

    def winkler(grid, method):
        return runs[grid, method].result().metrics[f"winkler-{LEVEL}"].mean()

    def row(key):
        grid, method = key
        result = runs[key].result()
        scored = result.forecasts.dropna(subset="y")
        inside = 100 * scored["y"].between(scored[f"lo-{LEVEL}"], scored[f"hi-{LEVEL}"])
        groups = {"By step": scored["step"], "By target's hour": scored["ds"].dt.hour}
        coverage = {name: inside.groupby(group).mean() for name, group in groups.items()}
        return {
            "Grid": grid,
            "Interval": f"`{method}`",
            **{name: f"{each.min():.1f} to {each.max():.1f}" for name, each in coverage.items()},
            "Width": f"{result.metrics[f'width-{LEVEL}'].mean():.1f}",
            "Winkler": f"{winkler(*key):.1f}",
            "Against `resampling`": f"{winkler(*key) / winkler(grid, 'resampling') - 1:+.1%}",
        }

    show(f"{LEVEL}% intervals: coverage in percent, width and Winkler score in MW", map(row, runs))


def parts(grids):
    def validate(grid, options):
        start = pd.Timestamp(GRIDS[grid].start) - VALIDATION
        return submit(training_load(grid), start, **GRIDS[grid].options | options)

    runs = {name: {grid: validate(grid, options) for grid in grids} for name, options in VARIANTS.items()}

    def blended(grid, weight):
        ours, *_, papers = (variant[grid].result() for variant in runs.values())
        return mean_error(by_origin(ours, "y"), (1 - weight) * by_origin(ours) + weight * by_origin(papers))

    def rows():
        for name, variant in runs.items():
            yield {"Model": name, **{grid: f"{mae(run):.2f}" for grid, run in variant.items()}}
        for weight in WNN_WEIGHTS:
            errors = {grid: f"{blended(grid, weight):.2f}" for grid in grids}
            yield {"Model": f"Default averaged with {weight:.0%} `wnn`", **errors}

    show("What each part is worth: MAE on the last three months of the training period", rows())


SECTIONS = {
    "grids": (beside_peers, SEVEN),
    "monthly": (monthly, LARGE_GRIDS),
    "operators": (operators, list(OPERATOR_STEPS)),
    "online": (online, SEVEN),
    "steps": (steps, ["isone"]),
    "intervals": (intervals, LARGE_GRIDS),
    "parts": (parts, ["isone", "south_australia"]),
}

if __name__ == "__main__":
    run_on_grids(__doc__, SECTIONS)
