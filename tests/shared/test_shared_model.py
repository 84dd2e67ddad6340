"""What the shared network forecasts, and what cannot disturb it."""

import copy

import loadnow
import numpy as np
import pandas as pd
import pytest

DAY, HORIZON, COUNT = 48, 2, 16  # half-hourly steps
TIMES = pd.date_range("2024-01-01", periods=31 * DAY, freq="30min", tz="UTC")
SPLIT = 21 * DAY
OPTIONS = {"method": "shared", "horizon": HORIZON, "threads": 1}


def feeder(seed):
    """A daily wave and a wandering level, of any size."""
    random = np.random.default_rng(seed)
    wave = 20 * np.sin(2 * np.pi * (np.arange(len(TIMES)) / DAY + random.uniform()))
    wander = pd.Series(random.normal(0, 10, len(TIMES))).ewm(alpha=0.05, adjust=False).mean().to_numpy()
    return 10.0 ** random.integers(-3, 6) * (100 + wave + wander + random.normal(0, 0.3, len(TIMES)))


def home(seed):
    """A heater at set times, and short bursts at random."""
    random = np.random.default_rng(seed)
    heater = (np.arange(len(TIMES)) + random.integers(DAY)) % DAY < 8
    bursts = random.exponential(1, len(TIMES)) * (random.uniform(size=len(TIMES)) < 0.15)
    return 0.1 + 2 * heater + bursts + random.uniform(0, 0.05, len(TIMES))


LOADS = pd.DataFrame({seed: (home if seed % 2 else feeder)(seed) for seed in range(COUNT)}, index=TIMES)
HOMES = np.arange(COUNT) % 2 == 1


def long(loads):
    return loads.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")


def run(fleet, loads):
    """The forecasts after each row from the split on: by origin, series and step."""
    return np.array(
        [fleet.update(TIMES[row], loads.iloc[row].to_numpy()) for row in range(SPLIT, len(TIMES) - HORIZON)]
    )


def actuals(loads):
    origins = np.arange(SPLIT, len(TIMES) - HORIZON)
    return loads.to_numpy()[origins[:, None] + np.arange(1, HORIZON + 1)].transpose(0, 2, 1)


def mae(forecasts, loads=LOADS, since=0):
    return np.abs(forecasts - actuals(loads))[since:].mean(axis=(0, 2))


def persistence(loads):
    return mae(loads.to_numpy()[SPLIT:-HORIZON, :, None], loads)


@pytest.fixture(scope="module")
def fitted():
    return loadnow.Fleet(**OPTIONS).fit(long(LOADS[:SPLIT]))


@pytest.fixture(scope="module")
def forecasts(fitted):
    return run(copy.deepcopy(fitted), LOADS)


def test_one_network_serves_feeders_and_homes_of_any_size(forecasts):
    ratios = mae(forecasts) / persistence(LOADS)
    assert ratios[~HOMES].max() < 0.35
    assert ratios[HOMES].max() < 0.6


def test_bands_cover_their_level(fitted):
    fleet, inside = copy.deepcopy(fitted), {50: [], 90: []}
    for row in range(SPLIT, len(TIMES) - HORIZON):
        fleet.update(TIMES[row], LOADS.iloc[row].to_numpy())
        if (row - SPLIT) % 5:
            continue
        bands, actual = (
            fleet.predict(level=list(inside)),
            LOADS[row + 1 : row + 1 + HORIZON].T.to_numpy().ravel(),
        )
        for level, hits in inside.items():
            hits.append(
                (bands[f"lo-{level}"].to_numpy() <= actual) & (actual <= bands[f"hi-{level}"].to_numpy())
            )
    assert np.mean(inside[90]) == pytest.approx(0.9, abs=0.025)
    assert np.mean(inside[50]) == pytest.approx(0.5, abs=0.04)


def test_no_forecast_depends_on_what_any_series_does_later(fitted, forecasts):
    changed = LOADS.copy()
    changed.iloc[SPLIT + 100 :] *= 1.1
    other = run(copy.deepcopy(fitted), changed)
    np.testing.assert_array_equal(other[:100], forecasts[:100])
    assert not np.array_equal(other[100], forecasts[100])


FAULTS = {
    "noise": lambda random, size: random.normal(0, 1e9, size),
    "every magnitude": lambda random, size: (
        random.choice([-1, 1], size) * 10 ** random.uniform(-30, 29, size)
    ),
    "growth": lambda _, size: 1.04 ** np.arange(size),
    "silence": lambda _, size: np.full(size, np.nan),
}


@pytest.fixture(scope="module")
def unfiltered():
    """A fleet that believes every reading, and its errors on the true loads."""
    fleet = loadnow.Fleet(**OPTIONS, filter_spikes=False).fit(long(LOADS[:SPLIT]))
    return fleet, run(copy.deepcopy(fleet), LOADS)


@pytest.mark.parametrize(
    ("fault", "first"), [*((fault, SPLIT) for fault in FAULTS), ("every magnitude", DAY)]
)
def test_a_faulty_series_leaves_the_rest_alone_even_unfiltered(unfiltered, fault, first):
    fleet, usual = copy.deepcopy(unfiltered)
    faulty = LOADS.copy()
    faulty.iloc[first:, 0] = FAULTS[fault](np.random.default_rng(0), len(TIMES) - first)
    if first < SPLIT:
        fleet.fit(long(faulty[:SPLIT]))
    found = run(fleet, faulty)
    assert np.isfinite(found).all()
    assert (mae(found) / mae(usual))[1:].mean() < 1.02


def test_a_series_recovers_from_wild_values_that_were_believed(unfiltered):
    fleet, usual = copy.deepcopy(unfiltered)
    faulty = LOADS.copy()
    faulty.iloc[SPLIT : SPLIT + 10, [0, 2, 4]] *= 1e9
    found = run(fleet, faulty)
    assert (mae(found, since=2 * DAY) / mae(usual, since=2 * DAY))[[0, 2, 4]].mean() < 1.25


def test_a_feeder_that_joins_with_three_days_beats_a_model_of_its_own(fitted):
    new = pd.DataFrame({seed: feeder(seed) for seed in (100, 102, 104)}, index=TIMES)
    history = long(new[SPLIT - 3 * DAY : SPLIT])
    joined = run(copy.deepcopy(fitted).add(history), LOADS.join(new))[:, COUNT:]
    own = run(loadnow.Fleet(horizon=HORIZON, threads=1).fit(history), new)
    assert (mae(joined, new) / mae(own, new)).mean() < 1


def test_a_constant_load_is_forecast_as_it_is(fitted):
    fleet = copy.deepcopy(fitted).add(
        long(pd.DataFrame({100: 0.0, 101: 123.456}, index=TIMES[SPLIT - DAY : SPLIT]))
    )
    np.testing.assert_allclose(
        fleet.predict().forecast[-2 * HORIZON :], np.repeat([0, 123.456], HORIZON), atol=1e-12
    )


def test_a_series_takes_under_100_kb_on_disk_at_five_minutes(tmp_path):
    times = pd.date_range(end=TIMES[SPLIT], periods=30 * 288, freq="5min")
    loads = pd.DataFrame(np.random.default_rng(0).normal(100, 1, (len(times), 3)), times)
    fleet = loadnow.Fleet(method="shared", threads=1).fit(long(loads[-600:]))
    fleet.save(tmp_path / "before")
    fleet.add(long(loads.add_prefix("new"))).save(tmp_path / "after")
    assert ((tmp_path / "after").stat().st_size - (tmp_path / "before").stat().st_size) / 3 < 100_000


def test_what_it_cannot_do_is_refused():
    with pytest.raises(ValueError, match="is for a Fleet"):
        loadnow.Forecaster(method="shared").fit(LOADS[0])
    with pytest.raises(ValueError, match="interval"):
        loadnow.Fleet(**OPTIONS, interval="resampling").fit(long(LOADS[:SPLIT]))
    with pytest.raises(loadnow.DataError, match="nothing to learn from"):
        loadnow.Fleet(**OPTIONS).fit(long(0 * LOADS[:SPLIT]))
