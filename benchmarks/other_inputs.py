"""What other inputs, neighbours and totals are worth. Prints the tables of docs/other-inputs.md."""

import warnings
from functools import cache

import loadnow
import numpy as np
import pandas as pd
import realdata
from tables import command_line, run, show

CAMPUS = {"tz": "America/Los_Angeles", "location": (32.9, -117.2), "holidays": "US", "horizon": 4}
HOMES = {"tz": "Europe/Zurich", "holidays": "CH", "horizon": 4}
ZONES = realdata.GRIDS["north"]


@cache
def table(name, tz):
    frame = pd.read_csv(realdata.path(f"{name}.csv.gz"))
    stamps = frame.pop("timestamp")
    if "+" in stamps[0] or stamps[0].count("-") > 2:
        times = pd.DatetimeIndex(pd.to_datetime(stamps, utc=True)).tz_convert(tz)
    else:
        times = pd.DatetimeIndex(stamps).tz_localize(tz, ambiguous="NaT", nonexistent="NaT")
    return frame.set_axis(times)[times.notna() & ~times.duplicated()]


def errors(load, start, options, exog=None, lead="1h"):
    """Absolute errors by origin and step."""
    leads = None if exog is None else dict.fromkeys(exog.columns, lead)
    rows = loadnow.backtest(loadnow.Forecaster(leads=leads, **options), load, start, exog=exog).forecasts
    return (rows.y - rows.forecast).abs().set_axis(pd.MultiIndex.from_frame(rows[["ds", "step"]]))


def compared(name, alone, informed):
    return {
        "Case": name,
        "Without": f"{alone:.4g}",
        "With": f"{informed:.4g}",
        "Ratio": f"{informed / alone:.3f}",
    }


def inputs():
    def rows():
        load = table("nyiso_zones_5min", ZONES.tz)["GENESE"]["2018-09":"2019-02"].dropna()
        usual = errors(load, ZONES.start, ZONES.options).mean()
        rng = np.random.default_rng(0)
        spell = (load.index - load.index[0]) // pd.Timedelta("45min")
        pump = pd.DataFrame({"pump": rng.integers(0, 2, spell.max() + 1)[spell]}, load.index)
        both = load + 6 * usual * pump["pump"]
        yield compared("A block added, no schedule", usual, errors(both, ZONES.start, ZONES.options).mean())
        yield compared("The same, scheduled", usual, errors(both, ZONES.start, ZONES.options, pump).mean())
        for name, values in {
            "noise": rng.normal(size=len(load)),
            "a schedule of nothing": pump["pump"],
        }.items():
            useless = pd.DataFrame({"useless": values}, load.index)
            yield compared(
                f"Useless: {name}", usual, errors(load, ZONES.start, ZONES.options, useless).mean()
            )

        campus = table("campus_15min", CAMPUS["tz"])
        load = campus["load_TradeStreetTotal"].dropna()
        alone = errors(load, "2019-06-01", CAMPUS).mean()
        solar = campus.filter(like="pv_")
        elsewhere = solar.drop(columns="pv_TradeStreetPV").clip(lower=0).mean(axis=1).to_frame("solar")
        for name, exog in {
            "the mean of the other arrays": elsewhere,
            "the sum of all arrays": solar.sum(axis=1).to_frame("solar"),
            "its own array": solar[["pv_TradeStreetPV"]],
        }.items():
            yield compared(f"Trade Street, {name}", alone, errors(load, "2019-06-01", CAMPUS, exog).mean())

        station = realdata.GRIDS["substation"]
        frame, options = table(station.file, station.tz), station.options | {"horizon": 4}
        load = frame["load"].dropna()
        alone = errors(load, station.start, options).mean()
        for name, lead in {"as measured": 0, "known an hour ahead": "1h"}.items():
            informed = errors(load, station.start, options, frame.drop(columns="load"), lead).mean()
            yield compared(f"Substation, weather {name}", alone, informed)

    show("MAE with other inputs", rows())


def operator():
    options = {"tz": "Australia/Melbourne", "location": (-37.8, 145.0), "holidays": "AU-VIC"}
    frame = table("victoria_5min", options["tz"])
    load, theirs = frame["load_mw"], (frame["load_mw"] - frame["operator_mw"]).abs().dropna()
    row = {"The operator": f"{theirs.mean():.1f}"}
    for name, exog in {"loadnow alone": None, "With it": frame[["operator_mw"]]}.items():
        second = errors(load, "2026-05-28", options, exog, "10min").xs(2, level="step")
        row[name] = f"{second.reindex(theirs.index).mean():.1f}"
    show("Victoria: MAE in MW at the second step", [row])


def fleet_rows(loads, start, **options):
    long = loads.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y").dropna()
    return loadnow.backtest(loadnow.Fleet(**options), long, start, level=[90]).forecasts


def maes(rows):
    return (rows.y - rows.forecast).abs().groupby(rows.unique_id, observed=True).mean()


@cache
def zones_alone():
    """The zones and their sum, each forecast on its own."""
    zones = table(ZONES.file, ZONES.tz)
    return fleet_rows(zones.assign(state=zones.sum(axis=1, skipna=False)), ZONES.start, **ZONES.options)


def neighbours():
    def rows():
        homes = table("swiss_homes_15min", HOMES["tz"])
        for name, loads, start, options in [
            ("11 zones", table(ZONES.file, ZONES.tz), ZONES.start, ZONES.options),
            (
                "7 campus loads",
                table("campus_15min", CAMPUS["tz"]).filter(like="load_"),
                "2019-06-01",
                CAMPUS,
            ),
            ("40 homes", homes.loc[:, (homes > 0).mean() > 0.9].iloc[:, :40], "2018-12-03", HOMES),
        ]:
            for method in ("auto", "shared"):
                known = (name, method) == ("11 zones", "auto")
                alone = zones_alone() if known else fleet_rows(loads, start, method=method, **options)
                informed = fleet_rows(loads, start, method=method, neighbours=True, **options)
                errors = pd.concat([maes(alone), maes(informed)], axis=1, keys=["alone", "informed"]).dropna()
                ratios = errors.informed / errors.alone
                yield {
                    "Fleet": name,
                    "Method": method,
                    "Mean MAE": f"{errors.informed.mean() / errors.alone.mean():.3f}",
                    "Mean of the ratios": f"{ratios.mean():.3f}",
                    "Worst": f"{ratios.max():.3f}",
                }

    show("MAE with neighbours, over the same fleet's without", rows())


def min_trace(rows, method):
    """hierarchicalforecast's, for each step. It learns from the first two weeks that it is scored on."""
    from hierarchicalforecast.methods import MinTrace

    reconciled = []
    for _, step in rows.groupby("step"):
        wide = step.pivot(index="ds", columns="unique_id", values=["y", "forecast"]).dropna()
        names = ["state", *wide["y"].columns.drop("state")]
        y, base = wide["y"][names].to_numpy().T, wide["forecast"][names].to_numpy().T
        summing, seen = np.vstack([np.ones(len(names) - 1), np.eye(len(names) - 1)]), slice(14 * 288)
        mean = MinTrace(method).fit_predict(
            S=summing, y_hat=base, y_insample=y[:, seen], y_hat_insample=base[:, seen]
        )
        reconciled.append(np.abs(mean["mean"] - y).mean(axis=1))
    return pd.Series(np.mean(reconciled, axis=0), names)


def totals():
    zones, alone = table(ZONES.file, ZONES.tz), maes(zones_alone())

    def row(name, scores, rows=None):
        covered = (
            None
            if rows is None
            else rows.dropna().eval("`lo-90` <= y <= `hi-90`").groupby(rows.unique_id).mean()
        )
        return {
            "Forecast": name,
            "Total, MW": f"{scores['state']:.2f}",
            "Over its own model's": f"{scores['state'] / alone['state']:.3f}",
            "Zones, over theirs": f"{(scores / alone).drop('state').mean():.3f}",
            "90% band covers": "" if covered is None else f"{covered.min():.1%} to {covered.max():.1%}",
        }

    def rows():
        yield row("Each on its own", alone, zones_alone())
        for method in ("wls_var", "mint_shrink"):
            yield row(f"MinTrace, {method}", min_trace(zones_alone(), method))
        for name, informed in {"`totals`": False, "`totals` and `neighbours`": True}.items():
            fleet = fleet_rows(
                zones, ZONES.start, totals={"state": list(zones)}, neighbours=informed, **ZONES.options
            )
            yield row(name, maes(fleet), fleet)

    show("New York's total", rows())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sections = {section.__name__: section for section in (inputs, operator, neighbours, totals)}
    run(sections, command_line(__doc__, sections).parse_args().names)
