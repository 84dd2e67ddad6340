"""Held values, registers and limits through the Python calls, and the forms that times come in."""

import pickle
import warnings
from datetime import timedelta, timezone
from zoneinfo import ZoneInfo

import dateutil.tz
import loadnow
import numpy as np
import pandas as pd
import pytest
from loadnow._data.conversions import as_readings
from loadnow._data.simulate import simulate_load
from small_models import fitted, future, small

LOAD = simulate_load(4, step=900, start="2024-03-08")
START, ZONE = "2024-03-11 12:00", "America/New_York"
REGISTER = 5e6 + LOAD.cumsum() / 4


def first_step(model, load):
    result = loadnow.backtest(model, load, START)
    return result.forecasts.query("step == 1").set_index("ds").dropna()


def test_a_counter_is_cleaned_and_scored_as_its_rate():
    np.testing.assert_allclose(loadnow.clean(REGISTER, readings="counter")["clean"][-300:], LOAD[-300:])
    rows = first_step(small(readings="counter"), REGISTER)
    np.testing.assert_allclose(rows["y"], LOAD[rows.index])
    np.testing.assert_allclose(rows["forecast"], rows["y"], rtol=0.03)


@pytest.mark.parametrize("register", [REGISTER, REGISTER % 1e6, REGISTER.round(-4)])
@pytest.mark.parametrize("call", [loadnow.clean, small(networks=0).fit])
def test_a_load_that_only_rises_gets_a_warning_that_names_the_option(call, register):
    with pytest.warns(UserWarning, match="readings='counter'"):
        call(register)


@pytest.mark.parametrize("load", [LOAD, LOAD * 0 + 5, (LOAD > 14_000) * 3.0, LOAD - 14_000])
def test_a_true_load_gets_none(load):
    with warnings.catch_warnings(action="error"):
        loadnow.clean(load)


def test_held_values_are_scored_by_the_time_that_they_stood():
    hours = pd.date_range("2024-03-08", periods=4 * 24, freq="h", tz="UTC")
    load = pd.concat([pd.Series(10.0, hours), pd.Series(2.0, hours + pd.Timedelta("15min"))]).sort_index()
    rows = first_step(small(readings="held", step="1h"), load)
    np.testing.assert_allclose(rows["y"], 10 / 4 + 2 * 3 / 4)


def test_forecasts_and_bands_stay_within_the_limits_after_a_restart():
    load = (LOAD - LOAD.median()).clip(lower=0)[:"2024-03-11 02:00"]
    assert small().fit(load).bands(90).min() < 0
    model = pickle.loads(pickle.dumps(small(limits=(0, None)).fit(load)))
    assert model.bands(90).min() == 0
    assert "limits=(0.0, None)" in repr(model)


def test_accept_moves_the_forecast_to_a_jump_that_was_held_back():
    model, (times, values) = fitted(), future(1)
    held = model.update(times[0], 1.5 * values[0])
    assert (model.status.flag, held[0]) == ("spike", pytest.approx(values[0], rel=0.02))
    assert model.accept()[0] == pytest.approx(1.5 * values[0], rel=0.02)
    assert model.events()[-1].kind == "accepted"


def test_a_row_of_nan_is_no_more_an_origin_than_a_row_that_is_absent():
    gap = (LOAD.index >= "2024-03-11 14:00") & (LOAD.index < "2024-03-11 15:00")
    blank, absent = (
        loadnow.backtest(small(), each, START).forecasts for each in (LOAD.mask(gap), LOAD[~gap])
    )
    pd.testing.assert_frame_equal(blank, absent)
    assert set(blank["origin"]) == set(LOAD[~gap][START:].index)


@pytest.mark.parametrize("level", [None, 90, [95, 80]])
def test_bands_are_the_columns_of_predict(level):
    model = fitted()
    table = model.predict(level)
    assert np.array_equal(model.bands(level), table.to_numpy().T)
    table.columns.name, table.iloc[0, 0] = "mine", 0
    assert model.predict(level).columns.name is None
    assert model.predict(level).iloc[0, 0] == model.bands()[0, 0] != 0


def arrow(index):
    pytest.importorskip("pyarrow")
    return index.astype(f"timestamp[ns, tz={ZONE}][pyarrow]")


FORMS = {
    "Arrow index": lambda load: load.set_axis(arrow(load.index)),
    "Arrow column": lambda load: pd.DataFrame({"ds": arrow(load.index), "y": load.to_numpy()}),
    "list of Timestamps": lambda load: (list(load.index), load.to_numpy()),
    "object index": lambda load: load.set_axis(load.index.astype(object)),
    "ZoneInfo": lambda load: (list(load.index.tz_convert(ZoneInfo(ZONE)).to_pydatetime()), load.to_numpy()),
    "dateutil": lambda load: (
        [time.astimezone(dateutil.tz.gettz(ZONE)) for time in load.index.to_pydatetime()],
        load.to_numpy(),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_times_keep_their_zone(form):
    readings = as_readings(FORMS[form](LOAD.tz_convert(ZONE)))
    assert readings.zone == ZONE
    assert np.array_equal(readings.times, as_readings(LOAD).times)


def test_datetimes_of_several_offsets_are_in_utc():
    times = [time.astimezone(timezone(timedelta(hours=n % 2))) for n, time in enumerate(LOAD.index[:4])]
    assert as_readings(times, LOAD[:4]).zone == "UTC"
    assert as_readings(times[1::2], LOAD[:2]).zone == "UTC+01:00"
