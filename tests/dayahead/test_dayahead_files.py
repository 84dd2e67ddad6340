from pathlib import Path

import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow import DayAheadForecaster, ModelFileError
from loadnow._models.dayahead import MAGIC, from_bytes
from loadnow._storage.container import pack, unpack
from synthetic_days import grid

LOAD, EXOG = grid(17)
FORMAT_1 = Path(__file__).with_name("format1.loadnow")  # never to be rewritten: users hold such files


@pytest.fixture(scope="module")
def saved():
    return FORMAT_1.read_bytes()


def test_a_model_saved_in_mid_day_carries_on_exactly(tmp_path):
    model = DayAheadForecaster(location=(42, -72), holidays="US", rules=["weekday: +1%"], seed=3)
    model.fit(LOAD[:-60], EXOG).save(tmp_path / "model")
    loaded = loadnow.load(tmp_path / "model")
    assert repr(loaded) == repr(model)
    ours, theirs = (each.update(LOAD[:-24], EXOG[-60:]).predict(90, EXOG) for each in (model, loaded))
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def test_format_1_still_opens_forecasts_and_learns(saved):
    model = from_bytes(saved)
    hours = pd.date_range("2024-01-15", periods=48, freq="h", tz="America/New_York")
    exog = pd.DataFrame({"temp": 60.0}, hours)
    forecast = model.predict(90, exog)
    when_saved = [[776.14, 584.43, 967.84], [1117.8, 956.61, 1279.0]]
    np.testing.assert_allclose(forecast.iloc[[0, 15]], when_saved, rtol=1e-3)
    assert model.update(forecast["forecast"], exog).predict(exog=exog).index.equals(hours[24:])


def test_format_1_is_saved_again_as_format_2_with_its_calendar(saved, tmp_path):
    model = from_bytes(saved)
    model.save(tmp_path / "model")
    version, header, blobs = unpack((tmp_path / "model").read_bytes(), MAGIC, 2)
    assert (version, header["days_off"]["weekend"]) == (2, [5, 6])
    assert {"clock/offsets", "days_off/holidays"} < blobs.keys()
    assert loadnow.load(tmp_path / "model").predict(90, EXOG).equals(model.predict(90, EXOG))
    for newer in ({"clock": header["clock"] | {"version": 2}}, {"tides": {"version": 1}}):
        with pytest.raises(ModelFileError, match="upgrade loadnow"):
            from_bytes(pack(MAGIC, 2, header | newer, blobs))


def test_any_cut_or_altered_byte_is_noticed(saved):
    for place in [*range(40), *np.random.default_rng(0).integers(len(saved), size=40), len(saved) - 1]:
        altered = bytearray(saved)
        altered[place] ^= 0x10
        for data in (saved[:place], bytes(altered), saved + b"\0"):
            with pytest.raises(ModelFileError):
                from_bytes(data)


def test_a_newer_format_says_to_upgrade():
    with pytest.raises(ModelFileError, match="upgrade loadnow"):
        from_bytes(pack(MAGIC, 3, {}, {}))


@pytest.mark.parametrize("lost", ["history/load", "method/errors", "ledger/errors"])
def test_a_sound_frame_around_unsound_contents_is_refused(saved, lost):
    version, header, blobs = unpack(saved, MAGIC, 1)
    with pytest.raises(ModelFileError):
        from_bytes(pack(MAGIC, version, header, blobs | {lost: blobs["waiting/times"]}))


def test_an_unfitted_model_leaves_the_file_alone(tmp_path):
    (tmp_path / "model").write_text("mine")
    with pytest.raises(RuntimeError, match="not fitted"):
        DayAheadForecaster().save(tmp_path / "model")
    assert (tmp_path / "model").read_text() == "mine"


def test_format_2_still_opens_and_forecasts():
    model = loadnow.load(FORMAT_1.with_name("format2.loadnow"))
    hours = pd.date_range("2024-01-16", periods=24, freq="h", tz="America/New_York")
    forecast = model.predict(90, pd.DataFrame({"temp": 60.0}, hours))
    np.testing.assert_allclose(
        forecast.iloc[[0, 15]], [[834.24, 752.78, 915.7], [1179.39, 1113.82, 1244.96]], rtol=1e-3
    )
