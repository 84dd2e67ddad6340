"""A warning is given once, and points at the caller's line."""

import loadnow
import pandas as pd
import pytest
from loadnow._data.simulate import simulate_load
from loadnow.adapters.statsforecast import LoadNow
from small_models import fitted, small

LOAD = simulate_load(3, step=1800)
START, RARE = "2024-01-03 12:00", 99.99


def fleet():
    return loadnow.Fleet(networks=0, threads=1)


def table(**loads):
    return pd.concat(loads, names=["unique_id", "ds"]).reset_index(name="y")


CALLS = {
    "predict": ("too few", lambda: fitted().predict(RARE)),
    "backtest": ("too few", lambda: loadnow.backtest(small(), LOAD, START, RARE)),
    "fleet's levels": ("too few", lambda: loadnow.backtest(fleet(), table(a=LOAD, b=LOAD), START, RARE)),
    "fleet's fit": ("left out", lambda: fleet().add(table(a=LOAD, b=LOAD[:9]))),
    "fleet's backtest": ("left out", lambda: loadnow.backtest(fleet(), table(a=LOAD, b=LOAD[:9]), START)),
    "adapter's fit": ("last value", lambda: LoadNow().fit([1.0, 2.0])),
    "adapter's level": ("too few", lambda: LoadNow(step="30min", networks=0).forecast(LOAD, 1, level=RARE)),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_warning_points_at_the_caller(name):
    message, call = CALLS[name]
    with pytest.warns(UserWarning, match=message) as caught:
        call()
    assert [(each.filename, each.lineno) for each in caught] == [(__file__, call.__code__.co_firstlineno)]
