import io
import json
import sys
from dataclasses import dataclass
from pathlib import Path

import loadnow
import pandas as pd
import pytest
from loadnow._cli import main
from loadnow._data.simulate import simulate_load

ZONE = "Europe/Berlin"


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out), float_precision="round_trip")

    def records(self, kind):
        return [each for each in map(json.loads, self.out.splitlines()) if each["type"] == kind]


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, stdin=b""):
        if not isinstance(stdin, Path):
            Path(".stdin").write_bytes(stdin.encode() if isinstance(stdin, str) else stdin)
        with (stdin if isinstance(stdin, Path) else Path(".stdin")).open() as file:
            monkeypatch.setattr(sys, "stdin", file)
            status = main(line.split() if isinstance(line, str) else line)
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def days():
    """Five days in 5-minute steps. The last one ends an autumn clock change."""
    return simulate_load(5, start="2024-10-23").round(2).tz_convert(ZONE)


@pytest.fixture
def csv(run, days):
    days.tz_localize(None).rename_axis("timestamp").rename("load_mw").to_csv("load.csv")
    return Path("load.csv")


@pytest.fixture(scope="session")
def _saved(days, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "grid.loadnow"
    loadnow.Forecaster(networks=1, hidden=[8], threads=1).fit(days.iloc[: 3 * 288]).save(path)
    return path.read_bytes()


@pytest.fixture
def saved(run, _saved):
    """grid.loadnow, fitted on the first three of `days`."""
    Path("grid.loadnow").write_bytes(_saved)
    return Path("grid.loadnow")


@pytest.fixture
def unseen(days):
    return days.iloc[3 * 288 :]
