import loadnow
import pandas as pd
import pytest
from loadnow._data.simulate import simulate_load

SMALL = {"networks": 1, "hidden": [8], "threads": 1}


@pytest.fixture(scope="session")
def dirty():
    """Five days around an autumn clock change, with a spike on the 27th at 15:00 and a gap from 20:00."""
    load = simulate_load(5, start="2024-10-23").tz_convert("Europe/Berlin")
    load["2024-10-27 15:00"] = 30_000
    return load.drop(load["2024-10-27 20:00":"2024-10-27 21:30"].index)


@pytest.fixture(scope="session")
def markup():
    return '</script><img src=x onerror="console.error(1)"><!--{{7*7}}'


@pytest.fixture(scope="session")
def results(dirty, markup):
    table = pd.concat({markup: dirty, 7: dirty / 100}, names=["unique_id", "ds"]).reset_index(name="y")
    hourly = simulate_load(20, step=3600, start="2024-10-10").tz_convert("Europe/Berlin")
    return {
        "single": loadnow.backtest(loadnow.Forecaster(**SMALL), dirty, "2024-10-26", [80, 95]),
        "fleet": loadnow.backtest(loadnow.Fleet(**SMALL), table, "2024-10-27"),
        "day-ahead": loadnow.backtest(loadnow.DayAheadForecaster(method="m1"), hourly, "2024-10-26", 90),
    }
