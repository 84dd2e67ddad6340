"""Small made-up fleets, and the lone forecasters that they must match."""

import loadnow
import pandas as pd
from loadnow._data.simulate import simulate_load

SMALL = {"networks": 1, "hidden": [8]}
START = pd.Timestamp("2024-01-04", tz="UTC")
STEP = pd.Timedelta("5min")


def rows(name, load):
    return pd.DataFrame({"unique_id": name, "ds": load.index, "y": load.to_numpy()})


def feeders(names=("north", "east", "west"), days=3.25, **options):
    """A long table in time order, so that the rows of its series are mixed."""
    parts = [rows(name, simulate_load(days, seed=i, **options) / (1 + i)) for i, name in enumerate(names)]
    return pd.concat(parts).sort_values("ds", kind="stable", ignore_index=True)


def own(table, name):
    return table[table.unique_id == name].reset_index(drop=True)


def alone(table, name, **options):
    return loadnow.Forecaster(**SMALL | options).fit(own(table, name))


def assert_same(fleet, models):
    """The fleet has just these models' forecasts and intervals, to the last bit."""
    expected = pd.concat({name: model.predict(80) for name, model in models.items()}, names=["unique_id"])
    pd.testing.assert_frame_equal(fleet.predict(80), expected.reset_index(), check_exact=True)
