import numpy as np
import pandas as pd
import pytest
from loadnow import DayAheadForecaster, backtest
from loadnow._evaluate.evaluation import Evaluation
from loadnow._models.dayahead.intervals import PastErrors
from synthetic_days import grid


@pytest.mark.parametrize("interval", ["adaptive", "resampling", "error-output"])
def test_every_slot_is_covered_at_the_stated_level(interval):
    random, sizes = np.random.default_rng(0), np.linspace(1, 4, 24)
    past, inside = PastErrors.empty(24), []
    for day in range(400):
        errors = random.laplace(size=24) * sizes
        expected = past.usual_size() if interval == "adaptive" else np.ones(24)
        if day >= 100:
            below, above = past.bounds(interval, expected, 80)
            inside.append((below <= errors) & (errors <= above))
        past = past.appended(errors, expected)
    assert np.mean(inside) == pytest.approx(0.8, abs=0.02)
    np.testing.assert_allclose(np.mean(inside, axis=0), 0.8, atol=0.07)


def test_moulins_intervals_surround_one_forecast_and_nest():
    load, _ = grid(20)
    tables = [
        DayAheadForecaster(method="moulin", interval=interval).fit(load).predict([50, 95])
        for interval in ("error-output", "resampling", "regression")
    ]
    for table in tables:
        assert table["forecast"].equals(tables[0]["forecast"])
        assert (np.diff(table[["lo-95", "lo-50", "forecast", "hi-50", "hi-95"]]) >= 0).all()
    assert len({table["hi-95"].sum() for table in tables}) == 3


def test_coverage_in_a_backtest():
    load, exog = grid(60)
    metrics = backtest(
        DayAheadForecaster(method="neural-wavelet"), load, "2024-01-31", level=90, exog=exog
    ).metrics
    assert 85 < metrics["coverage-90"].mean() < 97


def test_the_relative_interval_index_counts_only_loads_inside():
    table = pd.DataFrame({"step": 1, "y": [12, 9, 99, np.nan], "forecast": 10, "lo-90": 6, "hi-90": 12})
    assert Evaluation(table, [90], 1.0, None, None, day_ahead=True).metrics["rci-90"][1] == (1 + 0.25) / 2
