"""Files of every released format open whole. Never rewrite or remove one."""

import gzip
from pathlib import Path

import loadnow
import numpy as np
import pytest

LAST_STEP = 1_704_326_100  # of the three days that the models were fitted on
LAST_READING = LAST_STEP + 400  # of the 4-second readings that followed, one of them a spike

# The first and last rows of predict(80): when saved, and after 40 more steps.
RECORDED = {
    "auto-1": (
        [[992.392, 991.501, 993.077], [1040.401, 1034.099, 1045.32]],
        [[1158.236, 1156.747, 1159.264], [1178.07, 1171.501, 1184.87]],
    ),
    "wnn-1": (
        [[996.715, 996.248, 997.182], [1043.222, 1039.99, 1046.453]],
        [[1156.236, 1154.59, 1157.883], [1181.542, 1178.125, 1184.959]],
    ),
}


def load_at(times):
    return 1000 + 200 * np.sin(times * 2 * np.pi / 86_400) + 5 * np.sin(times * 0.0123)


def opened(name, folder):
    path = folder / name
    path.write_bytes(gzip.decompress(Path(__file__).with_name(f"{name}.loadnow.gz").read_bytes()))
    return loadnow.load(path)


@pytest.mark.parametrize("name", RECORDED)
def test_a_forecaster_opens_forecasts_and_learns(name, tmp_path):
    when_saved, later = RECORDED[name]
    model = opened(name, tmp_path)
    assert "tz='America/New_York', location=(42.2, -72.6), holidays=['2024-01-01']" in repr(model)
    assert model.status.newest_reading.timestamp() == LAST_READING
    assert [(event.time.timestamp(), event.kind) for event in model.events()] == [
        (LAST_STEP + 84, "reading-spike")
    ]
    np.testing.assert_allclose(model.predict(80).iloc[[0, -1]], when_saved, atol=0.001)

    times = LAST_READING + 4.0 * np.arange(1, 75 * 40)
    model.ingest(times, load_at(times))
    # Only the forecast on opening is promised. Learning may change, by little beside the band's width.
    for row, (forecast, low, high) in zip(model.predict(80).to_numpy()[[0, -1]], later, strict=True):
        np.testing.assert_allclose(row, [forecast, low, high], atol=(high - low) / 10)


@pytest.mark.parametrize("name", RECORDED)
@pytest.mark.parametrize(
    ("factor", "wrap", "leap"),
    [(1e-3, 0, 0), (-1, 2**32, 0), (1, 0, 30 * 86_400)],
    ids=["unit", "wrap", "clock"],
)
def test_a_forecaster_recovers_from_a_long_fault(name, factor, wrap, leap, tmp_path):
    model, twin = opened(name, tmp_path), opened(name, tmp_path)
    times = LAST_STEP + 300.0 * np.arange(2, 52 + 3 * 288)
    errors = []
    for at, time in enumerate(times):
        load, faulty = load_at(time), 20 <= at < 50
        forecast = model.update(time + leap * faulty, wrap + factor * load if faulty else load)
        actual = load_at(time + 300 * np.arange(1, len(forecast) + 1))
        # A model of three days still learns fast, so one that lost readings is held to a twin that did too.
        usual = twin.update(time, np.nan if leap and faulty else load)
        errors.append([np.abs(each - actual).mean() for each in (forecast, usual)])
    ours, theirs = np.mean(errors[50 + 36 :], axis=0)
    assert (model.status.flag, model.status.origin.timestamp()) == ("ok", times[-1])
    assert ours <= 1.15 * theirs


def test_a_forecaster_that_was_saved_poisoned_recovers(tmp_path):
    """Three hours of 32-bit wrap-around had left it millions off. Before them its error was 0.6."""
    model = opened("poisoned-1", tmp_path)
    assert model.predict()["forecast"].min() > 1e6
    times = model.status.origin.timestamp() + 900.0 * np.arange(1, 5 * 96)
    errors = [np.abs(model.update(t, load_at(t)) - load_at(t + 900 * np.arange(1, 5))).mean() for t in times]
    persistence = np.mean([np.abs(load_at(times + 900 * ahead) - load_at(times)) for ahead in range(1, 5)])
    assert model.status.flag == "ok"
    assert np.mean(errors[12:96]) < 1.1 * persistence
    assert np.mean(errors[-96:]) < persistence / 4


def test_a_fleet_opens_and_forecasts(tmp_path):
    fleet = opened("fleet-1", tmp_path)
    assert repr(fleet) == "Fleet(horizon=3, networks=0)"
    last = fleet.predict(80).iloc[[2, 5]]
    assert list(last["unique_id"]) == ["north", 7]
    when_saved = [[1008.276, 1004.702, 1010.698], [504.138, 502.351, 505.349]]
    np.testing.assert_allclose(last[["forecast", "lo-80", "hi-80"]], when_saved, atol=0.001)


@pytest.mark.parametrize(
    ("name", "options", "when_saved"),
    [
        (
            "auto-2",
            "limits=(0.0, None), leads={'pump': 3600.0}",
            [[1001.121, 997.366, 1004.318], [1075.808, 1073.134, 1077.78]],
        ),
        ("wnn-2", "method='wnn'", [[1002.507, 1001.104, 1007.061], [1078.215, 1058.587, 1079.462]]),
        (
            "fleet-2",
            "neighbours=True, totals={'town': ('north', 7)}",
            [[1003.357, 999.415, 1006.179], [1596.704, 1590.572, 1601.593]],
        ),
    ],
)
def test_format_2_opens_and_forecasts(name, options, when_saved, tmp_path):
    model = opened(name, tmp_path)
    assert options in repr(model)
    rows = model.predict(80)[["forecast", "lo-80", "hi-80"]]
    np.testing.assert_allclose(rows.iloc[[0, -1]], when_saved, atol=0.002)
