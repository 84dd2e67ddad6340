"""Buildings, a steel plant, a solar array and homes, in 15-minute steps, beside LightGBM.

    PYTHONPATH=tests python benchmarks/small_loads.py [sites] [homes] [other-homes]

Both forecast the next hour from the same origins. The sites' peer is also refitted every month.
"""

import numpy as np
import pandas as pd
import peers
import realdata
from backtests import by_origin, mean_error, submit
from tables import command_line, run, show

LEVEL = 90
CAMPUS = {"tz": "America/Los_Angeles", "location": (32.9, -117.2), "holidays": "US"}
STEEL = {"tz": "Asia/Seoul", "holidays": "KR"}
SWISS = {"tz": "Europe/Zurich", "holidays": "CH"}


def read(file, tz):
    """A column for each load. The hour that the clock repeats is left out."""
    table = pd.read_csv(realdata.path(f"{file}.csv.gz"), index_col=0, parse_dates=True)
    table = table.tz_localize(tz, ambiguous="NaT", nonexistent="NaT")
    return table[table.index.notna() & ~table.index.duplicated()].asfreq("15min")


def scores(load, start, options, monthly):
    backtest = submit(load.dropna(), start, LEVEL, horizon=peers.SMALL_HORIZON, **options)
    problem = peers.SmallProblem.of(load, options["holidays"])
    start = pd.Timestamp(start, tz=options["tz"])
    theirs = {"LightGBM": problem.boosted([start])}
    if monthly:
        theirs["LightGBM, monthly"] = problem.boosted(pd.date_range(start, load.index[-1], freq="MS"))
    actual, ours, low, high = (
        by_origin(backtest.result(), column).loc[theirs["LightGBM"].index]
        for column in ("y", "forecast", f"lo-{LEVEL}", f"hi-{LEVEL}")
    )
    error = mean_error(actual, ours)
    return {
        "MAE": error,
        **{f"Over {name}": error / mean_error(actual, forecast) for name, forecast in theirs.items()},
        "Coverage": 100 * np.mean(((low <= actual) & (actual <= high)).to_numpy()),
    }


def report(title, rows):
    table = pd.DataFrame(rows).T
    summary = table.drop(columns="MAE").agg(["mean", "min", "max"])
    cells = pd.concat([table, summary]).map(lambda figure: "" if np.isnan(figure) else f"{figure:#.4g}")
    show(title, cells.reset_index(names="Load").to_dict("records"))


def sites():
    campus = read("campus_15min", CAMPUS["tz"])
    steel = read("steel_plant_15min", STEEL["tz"])["usage_kwh"]
    rows = {"steel plant": scores(steel, "2018-10-01", STEEL, monthly=True)}
    for name in [*campus.filter(like="load_"), "pv_CUP_PV"]:
        rows[name] = scores(campus[name], "2019-06-01", CAMPUS, monthly=True)
    report("Sites", rows)


def homes(first, end):
    table = read("swiss_homes_15min", SWISS["tz"])
    lived_in = table.columns[(table > 0).mean() > 0.9]
    rows = {name: scores(table[name], "2018-12-03", SWISS, monthly=False) for name in lived_in[first:end]}
    report(f"Homes {first + 1} to {end}", rows)


SECTIONS = {"sites": sites, "homes": lambda: homes(0, 12), "other-homes": lambda: homes(12, 24)}

if __name__ == "__main__":
    run(SECTIONS, command_line(__doc__, SECTIONS).parse_args().names)
