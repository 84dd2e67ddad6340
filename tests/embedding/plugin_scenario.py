"""Faulty telemetry for the C example, and what Python makes of it.

As a script it checks a build of the example: plugin_scenario.py [--tolerance T] -- [EMULATOR...] HOST PLUGIN
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import loadnow
import numpy as np
from loadnow._data.simulate import simulate_load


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
            stale = model.status.stale_steps
            rows += [("forecast", ds.timestamp(), *row, stale) for ds, *row in model.predict(90).itertuples()]
    return rows


def host_rows(command, scans):
    lines = "".join(f"{time}\n" if value is None else f"{time},{value}\n" for time, value in scans)
    output = subprocess.run(command, input=lines, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [(kind, *map(float, rest)) for kind, *rest in (line.split(",") for line in output.splitlines())]


def check(command, folder, method="auto", tolerance=0.0):
    """Runs the host, restarted halfway through a step, beside Python. Returns how far they differ."""
    model = loadnow.Forecaster(method=method, threads=1).fit(simulate_load(days=4).iloc[: 3 * 288])
    state = Path(folder, "state.loadnow")
    model.save(state)
    telemetry = scans(model.status.origin.timestamp())

    theirs = host_rows([*command, state], telemetry[:307]) + host_rows([*command, state], telemetry[307:])
    ours = python_rows(model, telemetry)

    assert [row[0] for row in theirs] == [row[0] for row in ours]
    assert {"forecast", "reading-spike", "invalid", "late", "missing"} <= {row[0] for row in ours}
    actual, expected = (np.concatenate([row[1:] for row in rows]) for rows in (theirs, ours))
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=0)
    np.testing.assert_allclose(loadnow.load(state).predict(90), model.predict(90), rtol=tolerance, atol=0)
    return np.nanmax(np.abs(actual - expected)[expected != 0] / np.abs(expected[expected != 0]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--tolerance", type=float, default=0.0)
    parser.add_argument("command", nargs="+")
    arguments = parser.parse_args()
    for method in ("auto", "wnn"):
        with tempfile.TemporaryDirectory() as folder:
            difference = check(arguments.command, folder, method, arguments.tolerance)
        print(f"{method}: the largest relative difference from Python is {difference:.2g}")
