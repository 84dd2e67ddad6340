import numpy as np
import pandas as pd
import pytest
import realdata
from loadnow import DataError, classify_load

TIMES = pd.date_range("2024-03-04", periods=21 * 24, freq="h")
RANDOM = np.random.default_rng(0)
OPEN = np.exp(-(((TIMES.hour - 13) / 5) ** 4))
SHOP = pd.Series(40 + 60 * OPEN + RANDOM.normal(0, 2, len(TIMES)), TIMES)
OFFICE = pd.Series(40 + 60 * OPEN * (TIMES.dayofweek < 5) + RANDOM.normal(0, 3, len(TIMES)), TIMES)
HOME = pd.Series(0.2 + RANDOM.exponential(0.3 + 0.6 * TIMES.hour.isin([7, 18, 19, 20])), TIMES)
examples = pytest.mark.parametrize(
    ("load", "label"), [(OFFICE, "commercial"), (SHOP, "commercial"), (HOME, "residential")]
)


@examples
def test_label_is_independent_of_units_and_base_load(load, label):
    plain, scaled = classify_load(load), classify_load(load * 1e4 - 3e5)
    assert plain.label == scaled.label == label
    assert 0.8 < plain.probability <= 1
    assert scaled.features == pytest.approx(plain.features)


@examples
def test_gaps_spikes_and_the_starting_hour_hardly_matter(load, label):
    dirty = load[5:].copy()
    dirty.iloc[100:130], dirty.iloc[200] = np.nan, 1e9
    found = classify_load(dirty)
    assert found.label == label
    assert found.features["lipschitz"] == pytest.approx(classify_load(load).features["lipschitz"], abs=0.1)


def test_finer_load_is_averaged_to_hours():
    fine = HOME.resample("15min").bfill()
    assert classify_load(fine).features == pytest.approx(classify_load(HOME).features)


def test_the_exponent_of_noise_and_of_a_random_walk_differ_by_about_one():
    noise = pd.Series(
        np.random.default_rng(1).normal(size=4000), pd.date_range("2024", periods=4000, freq="h")
    )
    rough, smooth = (classify_load(each).features["lipschitz"] for each in (noise, noise.cumsum()))
    assert rough < 0 < smooth
    assert smooth - rough == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("load", "cause"), [(HOME[:200], "two weeks"), (HOME[::24], "too coarse"), (HOME * 0 + 3, "constant")]
)
def test_unusable_load_is_refused(load, cause):
    with pytest.raises(DataError, match=cause):
        classify_load(load)


def test_the_shipped_weights_separate_the_customers_they_were_fitted_on():
    loads = pd.read_csv(realdata.path("customers_hourly.csv.gz"), index_col=0, parse_dates=True)
    labels = pd.read_csv(realdata.path("customers_labels.csv"), index_col=0)["label"]
    right = pd.Series({name: classify_load(loads[name]).label == labels[name] for name in loads})
    assert right.groupby(labels).mean().mean() >= 0.93
