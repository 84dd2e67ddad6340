"""The examples of Guan et al. (2013), "Very short-term load forecasting", beside the paper's own figures.

PYTHONPATH=tests python benchmarks/reproduce_paper.py [example1] [case1] ... [case8] [case10] [--runs N]
"""

from functools import cache, partial

import loadnow
import numpy as np
import pandas as pd
import pytest
import realdata
from backtests import TABLE_II, mae_against, submit
from faults import SEED, inject
from loadnow import kernels
from numpy.lib.stride_tricks import sliding_window_view
from tables import command_line, note, run, show

ISONE = realdata.GRIDS["isone"]
LEVEL = 90
OPTIONS = ISONE.options | {"method": "wnn", "interval": "resampling"}
INDICES = ("hour", "weekday", "month", "sunset")
# At this rate each of Example 1's three tones, 10, 150 and 200 Hz, falls in a band of its own.
SAMPLING_RATE = 700

# The paper's figures are (5 minutes, 60 minutes, mean of the 12 steps).
NOMINAL = (TABLE_II[0], TABLE_II[-1], np.mean(TABLE_II))
UNFILTERED = (15.56, 129.3, 74.09)
FIRST_NETWORK = (13.43, 74.4, 44.95)
CASES = {
    "case2": (
        "Case 2, spike threshold (Table III)",
        {
            "45 MW": ({"spike_threshold": 45}, (13.6, 75.2, 45.38)),
            "50 MW": ({"spike_threshold": 50}, (13.5, 74.3, 44.93)),
            "55 MW": ({"spike_threshold": 55}, (13.5, 75.9, 45.65)),
            "60 MW": ({"spike_threshold": 60}, (13.5, 75.5, 45.56)),
            "From the series' noise": ({}, (None, None, None)),
        },
    ),
    "case3": (
        "Case 3, levels of decomposition (Table IV)",
        {
            "0": ({"levels": 0}, (15.64, 102.04, 59.24)),
            "1": ({"levels": 1}, (17.94, 84.38, 51.01)),
            "2": ({}, FIRST_NETWORK),
            "3": ({"levels": 3}, (19.66, 79.11, 49.99)),
        },
    ),
    "case4": (
        "Case 4, wavelet, which the paper names by its taps (Table V)",
        {
            "Db2 (`db1`)": ({"wavelet": "db1"}, (27.43, 95.39, 60.02)),
            "Db4 (`db2`)": ({}, FIRST_NETWORK),
            "Db6 (`db3`)": ({"wavelet": "db3"}, (16.83, 94.93, 55.59)),
            "Db8 (`db4`)": ({"wavelet": "db4"}, (17.93, 93.87, 56.99)),
            "Db12 (`db6`)": ({"wavelet": "db6"}, (17.15, 94.27, 56.63)),
            "Db20 (`db10`)": ({"wavelet": "db10"}, (17.65, 97.23, 58.02)),
        },
    ),
    "case5": (
        "Case 5, padding (Table VI)",
        {
            "Zero": ({"padding": "zero"}, (7250.92, 7053.08, 7143.5)),
            "Periodic": ({"padding": "periodic"}, (668.44, 1481.67, 756.79)),
            "Symmetric": ({}, FIRST_NETWORK),
        },
    ),
    "case6": (
        "Case 6, time indices (Table VII)",
        {
            "Load alone": ({"indices": ()}, (35.18, 328.09, 176.67)),
            "+ hour": ({"indices": INDICES[:1]}, (29.57, 191.38, 111.46)),
            "+ weekday": ({"indices": INDICES[:2]}, (21.39, 140.44, 81.23)),
            "+ month": ({"indices": INDICES[:3]}, (19.34, 111.18, 67.27)),
            "+ sunset": ({}, FIRST_NETWORK),
        },
    ),
    "case7": (
        "Case 7, relative increments",
        {
            "On the lowest band": ({}, FIRST_NETWORK),
            "On no band": ({"increments": "none"}, (None, "very large", None)),
            "On every band": ({"increments": "all"}, (None, "very large", None)),
        },
    ),
}
TABLE_VIII = {
    "mape": (0.09, 0.45, 0.28),
    "mae": (12.52, 71.02, 42.5),
    "sd": (14.61, 72.93, 43.83),
    "mase": (0.23, 1.35, 0.81),
}
TABLE_X = {
    ("mape", "mean"): (0.09, 0.48, 0.29),
    ("mape", "std"): (0.0, 0.01, 0.01),
    ("mae", "mean"): (12.81, 71.51, 42.87),
    ("mae", "std"): (0.64, 1.67, 1.09),
    ("sd", "mean"): (16.42, 73.82, 44.91),
    ("sd", "std"): (3.42, 3.36, 2.55),
}
TABLE_XI = {
    ("mape", "mean"): (0.09, 0.5, 0.3),
    ("mape", "std"): (0.0, 0.05, 0.03),
    ("mae", "mean"): (12.43, 72.9, 43.29),
    ("mae", "std"): (0.81, 10.04, 5.22),
    ("sd", "mean"): (13.58, 75.15, 44.7),
    ("sd", "std"): (4.38, 10.89, 6.34),
}


def band_networks(signal, level, hidden, window=48, width=12):
    """Errors on the last third, 1 to 12 samples ahead, of a network per band fed its last 12 values."""
    bands = kernels.filter_bank(sliding_window_view(signal, window), level=level)[..., -width:]
    inputs, targets = bands[:, :-width], bands[:, width:]
    first_target = window + np.arange(inputs.shape[1])
    third = len(signal) // 3
    train, validation, test = (
        (first_target >= part * third) & (first_target + width <= (part + 1) * third) for part in range(3)
    )
    errors = 0
    for x, y, neurons in zip(inputs, targets, hidden, strict=True):
        scale = x[train].std()
        x, y = x / scale, y / scale
        networks = [
            kernels.MLP([width, neurons, width]).fit(x[train], y[train], epochs=epochs)
            for epochs in (100, 400, 1600)
        ]
        misses = [y - network.predict(x) for network in networks]
        errors += scale * min(misses, key=lambda miss: np.abs(miss[validation]).mean())[test]
    return errors


def example1():
    turns = 2 * np.pi * np.arange(1, 3601) / SAMPLING_RATE
    noise = np.random.default_rng(0).normal(size=len(turns))
    signal = 100 * np.sin(10 * turns) + 20 * np.sin(150 * turns) + np.sin(200 * turns) + noise

    def row(name, errors, paper_mae=None, paper_sd=None):
        ours = {"MAE": f"{np.abs(errors).mean():.2f}", "SD": f"{errors.std():.2f}"}
        return {"Model": name, **ours, "Paper's MAE": paper_mae, "Paper's SD": paper_sd}

    rows = [
        row("One network", band_networks(signal, 0, [11]), 1.73, 2.33),
        row("Two-level wavelet networks", band_networks(signal, 2, [13, 7, 8]), 0.85, 1.06),
        row("The noise alone", noise[2400:]),
    ]
    show("Example 1, three tones in noise, 1 to 12 samples ahead", rows)
    note(f"The paper gives no sampling rate: {SAMPLING_RATE} Hz is assumed, so each tone has its own band.")


@cache
def isone(download=False):
    return loadnow.datasets.isone(None if download else realdata.path(f"{ISONE.file}.csv.gz"))


def summary(truth, result):
    """Metrics per step, with MAE against the untouched load, and the last month's coverage."""
    scored = result.forecasts.dropna(subset="y")
    recent = scored[scored["ds"] > scored["ds"].max() - pd.DateOffset(months=1)]
    inside = 100 * recent["y"].between(recent[f"lo-{LEVEL}"], recent[f"hi-{LEVEL}"])
    return result.metrics.assign(
        mae=mae_against(result, truth), coverage=inside.groupby(recent["step"]).mean()
    )


def beside(by_step, paper):
    ours = (by_step.iloc[0], by_step.iloc[-1], by_step.mean())
    names = ("5 min", "60 min", "Mean", "Paper, 5 min", "Paper, 60 min", "Paper, mean")
    return {
        name: f"{value:.2f}" if isinstance(value, float) else value
        for name, value in zip(names, (*ours, *paper), strict=True)
    }


class Example2:
    """Trained on 2007, and scored at every origin of January to June 2008."""

    def __init__(self, download):
        self._download, self._begun = download, {}

    @property
    def load(self):
        try:
            return isone(self._download)
        except pytest.skip.Exception as reason:
            pytest.skip(f"{reason}, or pass --download")

    def submit(self, load, start, **options):
        return submit(load, start, LEVEL, partial(summary, self.load), **OPTIONS | options)

    def half_year(self, faulty=False, **options):
        key = (faulty, repr(loadnow.Forecaster(**OPTIONS | options)))
        if key not in self._begun:
            load = self.load[ISONE.since :]
            self._begun[key] = self.submit(inject(load, SEED)[0] if faulty else load, ISONE.start, **options)
        return self._begun[key]

    def compare(self, title, settings):
        runs = {name: (self.half_year(**options), paper) for name, (options, paper) in settings.items()}
        rows = (
            {"Setting": name, **beside(ours.result()["mae"], paper)} for name, (ours, paper) in runs.items()
        )
        show(f"{title}: MAE in MW", rows)

    def case1(self):
        settings = {
            "As given, filtered": ({}, NOMINAL),
            "As given, unfiltered": ({"filter_spikes": False}, UNFILTERED),
            "A fault a day, filtered": ({"faulty": True}, (None, None, None)),
            "A fault a day, unfiltered": ({"faulty": True, "filter_spikes": False}, (None, None, None)),
        }
        self.compare("Case 1, spike filters (Table II)", settings)
        note(
            "The paper's 4-second readings are not public, so this can only switch all filters on and off, "
            "on the 5-minute load as given and with injected faults. Errors are against the load as given."
        )

    def case8(self):
        metrics = self.half_year().result()
        rows = [
            {"Measure": name.upper(), **beside(metrics[name], paper)} for name, paper in TABLE_VIII.items()
        ]
        rows.append({"Measure": "Bias", **beside(metrics["bias"], (None, None, "-2.1 to 0"))})
        coverage = beside(metrics["coverage"], (87.02, None, None))
        show(
            "Case 8, test results (Table VIII)",
            [*rows, {"Measure": f"Last month's {LEVEL}% coverage", **coverage}],
        )
        note("The paper tests on July 2008 to December 2009. The public data end in June 2008.")

    def case10(self, runs):
        seeds = [self.half_year(seed=seed) for seed in range(runs)]
        year, month = pd.DateOffset(years=1), pd.DateOffset(months=1)
        load = self.load.tz_convert("UTC")  # where every date has every hour
        possible = load[load.index[0] + year : load.index[-1] - month].index
        starts = possible[np.random.default_rng(0).integers(len(possible), size=runs)]
        months = [self.submit(load[start - year : start + month], start) for start in starts]
        monte_carlo(f"Case 10, {runs} random initial weights (Table X)", seeds, TABLE_X)
        monte_carlo(
            f"Case 10, {runs} random months, each after a year's training (Table XI)", months, TABLE_XI
        )
        note(
            f"The months begin between {possible[0]:%Y-%m-%d} and {possible[-1]:%Y-%m-%d}. "
            "The paper draws on July 2008 to December 2009, after the public data end."
        )


def monte_carlo(title, runs, paper):
    steps = pd.concat([each.result() for each in runs]).groupby("step")
    rows = [
        {"Measure": f"{name.upper()}, {statistic}", **beside(steps[name].agg(statistic), figures)}
        for (name, statistic), figures in paper.items()
    ]
    show(title, rows)


def main():
    parser = command_line(__doc__, ["example1", "case1", *CASES, "case8", "case10"])
    parser.add_argument("--runs", type=int, default=20, help="the size of each Monte Carlo set")
    parser.add_argument("--download", action="store_true", help="fetch the load from the paper's repository")
    arguments = parser.parse_args()
    if arguments.runs < 2:
        parser.error("--runs must be at least 2")
    example2 = Example2(arguments.download)
    sections = {
        "example1": example1,
        "case1": example2.case1,
        **{name: partial(example2.compare, *case) for name, case in CASES.items()},
        "case8": example2.case8,
        "case10": partial(example2.case10, arguments.runs),
    }
    note(
        "Every origin is scored. In Cases 3 to 7 the paper scores one of its 12 networks, one origin an hour."
    )
    run(sections, arguments.names)


if __name__ == "__main__":
    main()
