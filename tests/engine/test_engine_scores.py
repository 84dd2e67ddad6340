"""Bands, and the table that scores them."""

import warnings

import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow._data.simulate import simulate_load
from loadnow._evaluate.metrics import score
from small_models import INTERVALS, METHODS, fitted, small


@pytest.mark.parametrize("interval", INTERVALS)
@pytest.mark.parametrize("method", METHODS)
def test_bands_nest_and_cover(method, interval):
    """On normal errors of a steady size, which every method should manage."""
    times = pd.date_range("2024-01-01", periods=30 * 96, freq="15min")
    noise = np.random.default_rng(0).normal(0, 10, len(times))
    load = pd.Series(1000 + 100 * np.sin(np.arange(len(times)) * 2 * np.pi / 96) + noise, times)
    model = small(method, interval=interval, horizon=4)
    result = loadnow.backtest(model, load, "2024-01-19", level=[50, 80, 95])
    edges = result.forecasts[["lo-95", "lo-80", "lo-50", "hi-50", "hi-80", "hi-95"]].to_numpy()
    assert (np.diff(edges) >= 0).all()
    coverage = result.metrics.mean()
    for level, tolerance in ((50, 4), (80, 3), (95, 2)):
        assert coverage[f"coverage-{level}"] == pytest.approx(level, abs=tolerance)


@pytest.mark.parametrize("interval", INTERVALS)
def test_only_a_level_that_too_few_errors_support_warns(interval):
    model = fitted(interval=interval)
    with warnings.catch_warnings(action="error"):
        model.predict(80)
    with pytest.warns(UserWarning, match=r"too few.*99\.99%"):
        bands = model.predict([80, 99.99])
    assert np.isfinite(bands).all(axis=None)
    assert (bands["hi-99.99"] >= bands["hi-80"]).all()


@pytest.mark.parametrize("level", [0, 0.9, 100, -5, np.nan, "90"])
def test_a_level_must_be_a_percentage(level):
    with pytest.raises(ValueError, match="percentage"):
        fitted().predict(level)


def test_metrics_equal_values_worked_by_hand():
    rows = [
        (1, 100, 90, 85, 105),  # error 10, inside
        (1, -50, -46, -48, -44),  # error -4, 2 below
        (1, 0, -3, -4, -1),  # error 3, 1 above, and no MAPE
        (1, np.nan, 7, 0, 1000),
        (1, np.inf, 7, 0, 1000),
        (2, 10, 12, 10, 14),  # on the edge is inside
    ]
    table = score(pd.DataFrame(rows, columns=["step", "y", "forecast", "lo-80", "hi-80"]), [80], 2.0)
    assert table.loc[1].to_dict() == pytest.approx(
        {
            "mae": 17 / 3,
            "mape": (10 + 8) / 2,
            "sd": (98 / 3) ** 0.5,
            "mase": 17 / 6,
            "bias": 3,
            "coverage-80": 100 / 3,
            "width-80": 9,
            "winkler-80": (20 + 24 + 13) / 3,
            "scored": 3,
            "mape-skipped": 1,
        }
    )
    assert table.loc[2, ["mae", "bias", "coverage-80", "winkler-80"]].tolist() == [2, -2, 100, 4]


def test_a_backtest_scores_against_the_load_as_given():
    load = simulate_load(2.5)
    load["2024-01-03 08:00"] = 30_000
    result = loadnow.backtest(small(), load, "2024-01-03 06:00")
    np.testing.assert_array_equal(result.forecasts["y"], load.reindex(result.forecasts["ds"]))
    naive_error = load[:"2024-01-03 05:55"].diff().abs().mean()
    np.testing.assert_allclose(result.metrics["mase"], result.metrics["mae"] / naive_error)
