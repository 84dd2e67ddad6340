import json
import os
import subprocess
import sys
import time
from functools import cache
from itertools import count, cycle

import loadnow
import numpy as np
import pytest
import pywt
import torch
from loadnow._data.simulate import simulate_load, simulate_telemetry
from scipy.signal import filtfilt
from tables import show

torch.set_num_threads(1)

YEAR, CORES = 365, 2
OPTIONS = {"tz": "UTC", "location": (51.5, 0.0), "holidays": "GB"}
BASELINE = os.environ.get(
    "LOADNOW_BASELINE_PYTHON"
)  # an interpreter with another release, to take turns with
FIT = """
import json, pathlib, resource, sys, time
import loadnow
from loadnow._data.simulate import simulate_load

days, options = json.loads(sys.argv[1])
model, load = loadnow.Forecaster(**options), simulate_load(days)
began = time.perf_counter()
model.fit(load)
seconds = time.perf_counter() - began
if sys.platform == "linux":  # where ru_maxrss starts at the parent's size
    peak = 1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
model.save(sys.argv[2])
print(json.dumps([seconds, peak]))
"""
UPDATE = """
import json, sys, time
import loadnow, numpy as np

times = 1_704_067_200 + 300.0 * np.arange(98 * 288)
values = 1000 + 200 * np.sin(times * 2 * np.pi / 86_400) + np.random.default_rng(0).normal(0, 5, len(times))
fitted = 70 * 288
model = loadnow.Forecaster(**json.loads(sys.argv[1])).fit(times[:fitted], values[:fitted])
seconds = []
for reading in zip(times[fitted:].tolist(), values[fitted:].tolist()):
    began = time.perf_counter()
    model.update(*reading)
    seconds.append(time.perf_counter() - began)
print(json.dumps([np.mean(seconds), np.percentile(seconds, 99)]))
"""
TICK = """
import json, sys, time
import loadnow, numpy as np

count, options = json.loads(sys.argv[1])
times, fitted = 1_704_067_200 + 300.0 * np.arange(4 * 288), 3 * 288
noise = np.random.default_rng(0).normal(0, 5, (count, len(times)))
values = 1000 + 200 * np.sin(times * 2 * np.pi / 86_400) + noise
names, stamps = np.arange(count).repeat(fitted), np.tile(times[:fitted], count)
fleet = loadnow.Fleet(**options).fit({"unique_id": names, "ds": stamps, "y": values[:, :fitted].ravel()})
seconds = []
for step in range(fitted, fitted + 96):
    began = time.perf_counter()
    fleet.update(times[step], values[:, step])
    seconds.append(time.perf_counter() - began)
print(np.reshape(seconds, (-1, 24)).mean(axis=1).min() / count)
"""


def running(method):
    """A model fitted on four weeks, those weeks, and an endless supply of the readings that follow."""
    load = simulate_load(28 + 70)
    past, future = load.iloc[: 28 * 288], load.iloc[28 * 288 :]
    model = loadnow.Forecaster(method=method, threads=1, **OPTIONS).fit(past)
    return model, past, zip(count(future.index[0].timestamp(), 300), cycle(future.tolist()))


class LibraryStep:
    """The paper's step from libraries: filter, split into bands, train the due bank once, forecast."""

    def __init__(self, past):
        self.recent = past.to_numpy(copy=True)[-48:]
        self.wavelet, self.box = pywt.Wavelet("db2"), np.ones(3) / 3
        self.banks = [self.bank() for _ in range(12)]
        self.waiting = [None] * 12

    @staticmethod
    def bank():
        networks = torch.nn.ModuleList(
            torch.nn.Sequential(
                torch.nn.Linear(12 + 43, hidden), torch.nn.Tanh(), torch.nn.Linear(hidden, 12)
            )
            for hidden in (18, 13, 6)
        )
        return networks, torch.optim.Adam(networks.parameters(), lr=1e-4, fused=True)

    def update(self, seconds, value):
        self.recent = np.append(self.recent[1:], value)
        smooth = filtfilt(self.box, 1, self.recent)
        cleaned = np.where(np.abs(self.recent - smooth) > 50, smooth, self.recent)
        low, *details = pywt.mra(cleaned, self.wavelet, 2, transform="dwt", mode="symmetric")
        bands = np.stack([np.diff(low[-13:]) / low[-13:-1], *(band[-12:] for band in details)])
        clock, indices = time.gmtime(seconds), np.zeros((3, 43))
        indices[:, [clock.tm_hour, 24 + clock.tm_wday, 30 + clock.tm_mon]] = 1
        inputs = torch.from_numpy(np.hstack([bands, indices]).astype("f4"))
        due = clock.tm_min // 5
        networks, optimiser = self.banks[due]

        def outputs(rows):
            return torch.stack([network(row) for network, row in zip(networks, rows, strict=True)])

        if self.waiting[due] is not None:
            optimiser.zero_grad()
            torch.nn.functional.mse_loss(outputs(self.waiting[due]), inputs[:, :12]).backward()
            optimiser.step()
        self.waiting[due] = inputs
        with torch.no_grad():
            increments, *rest = outputs(inputs).numpy()
        return low[-1] * np.cumprod(1 + increments) + sum(rest)


def test_paper_update(compare):
    model, past, readings = running("wnn")
    peer, its_readings = LibraryStep(past), zip(count(0, 300), cycle(past.tolist()))
    for _ in range(24):  # until every bank has trained
        peer.update(*next(its_readings))
    compare(
        "A whole `wnn` update",
        lambda: model.update(*next(readings)),
        {"SciPy, PyWavelets and PyTorch": (lambda: peer.update(*next(its_readings)), 50)},
    )


def test_cleaning(compare):
    readings = simulate_telemetry(YEAR)

    def peer():
        return readings.rolling(11).median().resample("5min").mean()

    compare(
        "Cleaning and aggregating a year of 4-second readings",
        lambda: loadnow.clean(readings, step="5min"),
        {"pandas' rolling median and resample": (peer, 10)},
        rounds=3,
    )


def timings(python, program, argument):
    """What a program prints, as this interpreter runs it."""
    bare = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    command = [python, "-c", program, json.dumps(argument)]
    environment = None if python == sys.executable else bare
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, env=environment).stdout)


def test_default_update(record, capsys):
    pythons = [sys.executable, *filter(None, [BASELINE])]
    ours, *baseline = np.min([[timings(each, UPDATE, OPTIONS) for each in pythons] for _ in range(7)], axis=0)
    with capsys.disabled():
        print()
        row = {"Mean, µs": f"{1e6 * ours[0]:.0f}", "99th percentile, µs": f"{1e6 * ours[1]:.0f}"}
        show("The default `update`, with retraining", [row])
    for theirs in baseline:
        record("Default `update`: mean", "the baseline release", ours[0], theirs[0], 2)
        record("The same: 99th percentile", "the baseline release", ours[1], theirs[1], 2)


@pytest.mark.skipif(not BASELINE, reason="LOADNOW_BASELINE_PYTHON is not set")
def test_a_shared_tick(record):
    """Both fleets are far larger than the cache."""
    fleets = [(sys.executable, [5000, OPTIONS | {"method": "shared"}]), (BASELINE, [60, OPTIONS])]
    ours, theirs = np.min([[timings(python, TICK, job) for python, job in fleets] for _ in range(2)], axis=0)
    record("A shared fleet's tick, per series", "the baseline release's default fleet", ours, theirs, 15)


def test_bands_as_an_array(compare):
    model, _, _ = running("auto")
    compare("`bands(90)`", lambda: model.bands(90), {"`predict(90)`": (lambda: model.predict(90), None)})


@cache
def fit_in_a_process(method, days, folder):
    """Seconds, peak bytes of the whole process, and bytes of the saved model."""
    file = folder / f"{method}-{days}.loadnow"
    job = json.dumps([days, OPTIONS | {"method": method, "threads": CORES}])
    output = subprocess.run([sys.executable, "-c", FIT, job, file], stdout=subprocess.PIPE, check=True).stdout
    return *json.loads(output), file.stat().st_size


def test_fitting_a_year(tmp_path_factory, capsys):
    def row(method):
        seconds, peak, size = fit_in_a_process(method, YEAR, tmp_path_factory.getbasetemp())
        figures = {
            "Seconds": f"{seconds:.2f}",
            "Peak MB": f"{peak / 1e6:.0f}",
            "File MB": f"{size / 1e6:.2f}",
        }
        return {"Method": f"`{method}`", **figures}

    with capsys.disabled():
        print()
        show(f"Fitting a simulated year on {CORES} cores", map(row, ("auto", "wnn")))


def test_fitting_ten_years(tmp_path_factory, record):
    one, ten = (
        fit_in_a_process("auto", years * YEAR, tmp_path_factory.getbasetemp())[0] for years in (1, 10)
    )
    record("Fitting ten years", "ten times the fit of one year", ten, 10 * one, 1)
