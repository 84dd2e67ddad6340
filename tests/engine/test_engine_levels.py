"""Loads that keep to levels, and weeks that end on other days."""

import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow._data.simulate import simulate_load
from small_models import METHODS, small


def home(days, seed):
    """A base load, a boiler on a timer, and an appliance that runs for a step now and then."""
    random = np.random.default_rng(seed)
    times = pd.date_range("2024-01-01", periods=96 * days, freq="15min", tz="UTC")
    usual = pd.Series(np.where(times.hour.isin([2, 3]), 1.0, 0.1), times)
    appliance = (random.random(len(times)) < 0.15) * random.exponential(0.6, len(times))
    return usual, usual + appliance + random.normal(0, 0.005, len(times))


@pytest.mark.parametrize("seed", [0, 1])
def test_a_home_is_forecast_nearly_as_well_as_by_knowing_its_levels(seed):
    usual, load = home(28, seed)
    model = small(horizon=4, hidden=[32], filter_spikes=False)
    rows = loadnow.backtest(model, load, "2024-01-22").forecasts.dropna(subset="y")
    best = np.abs(rows["y"] - usual[rows["ds"]].to_numpy()).mean()
    assert np.abs(rows["y"] - rows["forecast"]).mean() < 1.05 * best


@pytest.mark.parametrize("method", METHODS)
def test_a_weekend_on_friday_and_saturday_is_learned_as_well_as_the_usual_one(method):
    load = simulate_load(21, step=900)

    def error(days_earlier, **options):
        moved = load.shift(-days_earlier, "D").shift(7, "D")  # and all within January
        model = small(method, horizon=4, **options)
        return loadnow.backtest(model, moved, moved.index[14 * 96]).metrics["mae"].mean()

    assert error(1, weekend=[4, 5]) == pytest.approx(error(0), rel=0.02)
    assert error(1, weekend=[4, 5]) != error(1)
