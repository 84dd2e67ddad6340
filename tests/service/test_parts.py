"""The parts of the service that need no server."""

import math

import numpy as np
import pytest
from loadnow._service.newcomer import Newcomer
from loadnow._service.pace import Pace
from loadnow._service.records import Forecast
from loadnow._service.scores import Score

from .support import LOAD

START, DAY = 1_704_067_200, 86_400


def newcomer(readings="samples", limits=(-math.inf, math.inf)):
    return Newcomer("a", "UTC", 300, 0, 12, readings, limits, fixed_step=False)


def fed(series, times, values):
    for time, value in zip(times, np.broadcast_to(values, len(times)), strict=True):
        series.take(START + float(time), float(value))
    return series


def test_a_newcomers_step_is_the_mean_of_its_valid_readings():
    series = fed(newcomer(limits=(0, 10)), [100, 200, 250, 300, 290], [1, 99, math.nan, 3, 5])
    forecast = series.forecast((90,))
    assert (forecast.origin, forecast.value, forecast.loads.min()) == (START + 300, 2, 0)
    assert [event.kind for event in series.events] == ["invalid", "invalid", "late"]


def test_a_newcomer_takes_the_step_of_a_slow_meter():
    series = fed(newcomer(), 900 * np.arange(96), 1)
    series.take(START + 900 * 95 + 600, None)
    forecast = series.forecast(())
    assert (forecast.step, forecast.origin, forecast.stale_steps) == (900, START + 900 * 95, 0)
    assert series.share_of_history() == 0.5


@pytest.mark.parametrize("leap", [30 * DAY, -30 * DAY, 5 * 3600])
@pytest.mark.parametrize("count", [1, 2, 3, 20])
def test_a_newcomer_follows_a_clock_that_leaps_and_comes_back(leap, count):
    times = 300 * np.arange(200)
    times[100 : 100 + count] += leap
    series = fed(newcomer(), times, np.arange(200))
    assert (series.origin, series.value) == (START + times[-1], 199)
    assert series.history()[1].tolist().count(99) == 1


def test_a_newcomer_ignores_history_that_is_sent_twice():
    series = fed(newcomer(), 300 * np.arange(200), 1)
    assert (fed(series, 300 * np.arange(50), 2).origin, series.value) == (START + 300 * 199, 1)


def test_a_counter_that_is_reset_gives_no_negative_load():
    series = fed(newcomer("counter"), 300 * np.arange(5), [100, 101, 102, 0, 2])
    assert (series.steps()[1].tolist(), series.value) == ([12, 12, 24], 24)


def test_the_bands_of_persistence_cover_about_what_they_say():
    series, loads, inside = newcomer(), LOAD.to_numpy(), []
    for step, load in enumerate(loads[:-12]):
        series.take(START + 300 * step, load)
        if step > 288:
            _, low, high = series.forecast((80,)).loads
            inside.append((low <= loads[step + 1 : step + 13]) & (loads[step + 1 : step + 13] <= high))
    assert np.mean(inside) == pytest.approx(0.8, abs=0.05)


def test_scores_are_of_forecasts_laid_end_to_end():
    score = Score()
    for step in range(9):  # the load climbs by 1 a step, and each forecast is 0.5 too high
        forecast = step + np.array([1.5, 2.5])
        loads = np.array([forecast, forecast - [1, 0], forecast + 1])
        score.observe(Forecast("a", "UTC", 300, 300 * step, step, "ok", 0, (90,), loads, "auto"))
    assert (score.error, score.persistence_error, score.coverage) == pytest.approx((0.5, 1.5, 0.5), abs=0.002)


def test_the_clock_waits_as_long_as_a_source_is_used_to_take():
    def lag(deliveries, patience=None):
        pace = Pace()
        for now, times in deliveries:
            pace.observe(times, times[-1], now)
        return pace.lag(300, patience, held=False)

    assert lag([(0, [0]), (4, [4])]) == 0.25
    assert lag([(100, [0]), (400, [300])]) == 100 + 150  # finished steps, from a clock that is behind
    assert lag([(0, [0]), (3600, list(range(300, 3601, 300)))], patience=1) == 3300 + 1  # sent once an hour
    assert lag([(2 * DAY, [0])]) == math.inf  # history
