"""read_load against pandas.read_csv with date parsing, on clean files of simulated 4-second rows."""

import subprocess
import sys

import loadnow
import numpy as np
import pandas as pd
import pytest

ROWS_A_DAY = 21_600
PEAK_RISE = """
import re, sys
from pathlib import Path
from loadnow import read_load

def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])

before = peak()
read_load(sys.argv[1], tz="America/New_York")
print(peak() - before)
"""


def write_rows(path, days, date_format, suffix):
    rng = np.random.default_rng(0)
    clocks = (
        pd.date_range("2023-01-01", periods=ROWS_A_DAY, freq="4s").strftime(f" %H:%M:%S{suffix},").tolist()
    )
    values = (
        12_000 + 3000 * np.sin(np.linspace(0, 2 * np.pi, ROWS_A_DAY)) + rng.normal(0, 20, (7, 1))
    ).tolist()
    week = [[f"{clock}{value:.2f}\n" for clock, value in zip(clocks, day, strict=True)] for day in values]
    with path.open("w") as file:
        file.write("timestamp,load_mw\n")
        for n, date in enumerate(pd.date_range("2023-01-01", periods=days).strftime(date_format)):
            file.write(date + date.join(week[n % 7]))


@pytest.mark.parametrize(
    ("stamps", "days", "date_format", "suffix"),
    [
        pytest.param("ISO stamps", 365, "%Y-%m-%d", "", id="year"),
        pytest.param("ISO stamps", 36, "%Y-%m-%d", "", id="tenth"),
        pytest.param("US stamps", 14, "%m/%d/%Y", "", id="us"),
        pytest.param("stamps with offsets", 14, "%Y-%m-%d", "-05:00", id="offsets"),
    ],
)
def test_reading(benchmark, compare, tmp_path, stamps, days, date_format, suffix):
    path = tmp_path / "load.csv"
    write_rows(path, days, date_format, suffix)
    benchmark.group = work = f"Read {days} days of 4-second rows, {stamps}"

    def ours():
        assert len(loadnow.read_load(path, tz="America/New_York")) >= days * ROWS_A_DAY - 900

    def theirs():
        assert pd.read_csv(path, parse_dates=["timestamp"])["timestamp"].dtype.kind == "M"

    compare(work, ours, {"pandas.read_csv": (theirs, 1)}, rounds=1 if days > 100 else 2)
    path.unlink()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory(tmp_path, capsys):
    """The rise in a fresh process's peak resident size."""
    path = tmp_path / "load.csv"
    write_rows(path, 120, "%Y-%m-%d", "")
    rise = int(subprocess.check_output([sys.executable, "-c", PEAK_RISE, path]))
    with capsys.disabled():
        print(f"\nPeak memory: {rise / path.stat().st_size:.2f} times the file's size")
    assert rise < 3 * path.stat().st_size
    path.unlink()
