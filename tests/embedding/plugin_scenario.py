"""Faulty telemetry for the C example, and what Python makes of it.

As a script it checks a build of the example: plugin_scenario.py [OPTION...] -- [EMULATOR...] HOST PLUGIN
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import loadnow
import numpy as np
from loadnow._data.simulate import simulate_load

SETTINGS = {"tz": "America/New_York", "location": "42.2,-72.6", "holidays": "2024-01-01,2024-01-02"}


def scans(start):
    """Four hours of (time, value) every 20 seconds; the value is None where the meter is silent."""
    load = simulate_load(days=4, step=20)
    times = np.array([stamp.timestamp() for stamp in load.index])
    times, values = times[times > start][:720], load.to_numpy()[times > start][:720].astype(object)
    values[40] *= 1.4
    values[70] = np.nan
    times[90] -= 3000
    values[200:245] *= 1.2
    values[400:470] = None
    values[560:590] = 0.0
    return list(zip(times.tolist(), values.tolist(), strict=True))


def forecast_rows(model):
    stale = model.status.stale_steps
    return [("forecast", ds.timestamp(), *row, stale) for ds, *row in model.predict(90).itertuples()]


def python_rows(model, scans):
    rows = []
    for time, value in scans:
        origin = model.status.origin
        if value is None:
            model.advance(time)
        else:
            model.ingest(time, value)
        rows += [(each.kind, each.time.timestamp(), each.raw, each.repaired) for each in model.events()]
        if model.status.origin != origin:
            rows += forecast_rows(model)
    return rows


def host_rows(command, scans):
    lines = "".join(f"{time}\n" if value is None else f"{time},{value}\n" for time, value in scans)
    output = subprocess.run(command, input=lines, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [(kind, *map(float, rest)) for kind, *rest in (line.split(",") for line in output.splitlines())]


def difference(theirs, ours, tolerance):
    assert [row[0] for row in theirs] == [row[0] for row in ours]
    actual, expected = (np.concatenate([row[1:] for row in rows]) for rows in (theirs, ours))
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=0)
    return np.nanmax(np.abs(actual - expected)[expected != 0] / np.abs(expected[expected != 0]))


def check(command, folder, method="auto", tolerance=0.0):
    """Python fits. The host opens its file, is restarted halfway through a step, and saves a file for Python.

    Returns how far the two differ.
    """
    model = loadnow.Forecaster(method=method, threads=1).fit(simulate_load(days=4).iloc[: 3 * 288])
    state = Path(folder, "state.loadnow")
    model.save(state)
    telemetry = scans(model.status.origin.timestamp())

    theirs = host_rows([*command, state], telemetry[:307]) + host_rows([*command, state], telemetry[307:])
    ours = python_rows(model, telemetry)

    assert {"forecast", "reading-spike", "invalid", "late", "missing"} <= {row[0] for row in ours}
    return difference(theirs + forecast_rows(loadnow.load(state)), ours + forecast_rows(model), tolerance)


def check_from_nothing(command, folder, method="auto", tolerance=0.0):
    """The host starts with no file, and fits at two days. Python does the same, and opens its file."""
    load = simulate_load(days=3, step=20).iloc[: 2 * 4320 + 360]
    telemetry = [(stamp.timestamp(), value) for stamp, value in load.items()]
    state = Path(folder, "new.loadnow")
    settings = [f"{name}={value}" for name, value in (SETTINGS | {"method": method}).items()]

    theirs = host_rows([*command, state, *settings], telemetry)
    location = [float(degrees) for degrees in SETTINGS["location"].split(",")]
    model = loadnow.Forecaster(
        SETTINGS["tz"], location, SETTINGS["holidays"].split(","), method=method, threads=1
    )
    model.fit(load.iloc[: 2 * 4320 + 1])
    ours = forecast_rows(model) + python_rows(model, telemetry[2 * 4320 + 1 :])

    return difference(theirs + forecast_rows(loadnow.load(state)), ours + forecast_rows(model), tolerance)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--tolerance", type=float, default=0.0, help="on a model that Python fitted")
    parser.add_argument("--fit-tolerance", type=float, default=0.0, help="on one that each side fitted")
    parser.add_argument("command", nargs="+")
    arguments = parser.parse_args()
    for method in ("auto", "wnn"):
        with tempfile.TemporaryDirectory() as folder:
            opened = check(arguments.command, folder, method, arguments.tolerance)
            fitted = check_from_nothing(arguments.command, folder, method, arguments.fit_tolerance)
        print(f"{method} differs by at most {opened:.2g} on a model from Python, {fitted:.2g} on its own")
