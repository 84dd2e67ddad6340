"""The C API of a fleet, through ctypes."""

import ctypes
import gzip
import os
from ctypes import byref, c_char_p, c_double, c_size_t, c_void_p
from pathlib import Path

import loadnow
import numpy as np
import pandas as pd
import pytest
from feeders import SMALL, START, STEP, feeders

ARGUMENT, DATA, MODEL_FILE = 1, 2, 3
NOW = START.timestamp()
TABLE = feeders(["north", "Zürich", 7])
lib = ctypes.CDLL(str(next(Path(loadnow.get_library_dir()).glob("libloadnow.*"))))
lib.loadnow_last_error.restype = lib.loadnow_fleet_name.restype = c_char_p


def call(name, *arguments):
    kinds = {
        int: c_size_t,
        float: c_double,
        np.ndarray: lambda array: array.ctypes,
        type(Path()): os.fsencode,
    }
    return getattr(lib, f"loadnow_{name}")(*(kinds.get(type(each), lambda x: x)(each) for each in arguments))


@pytest.fixture
def opened():
    handles = []

    def open_fleet(path):
        handles.append(c_void_p())
        assert call("fleet_load", path, 2, byref(handles[-1])) == 0
        return handles[-1]

    yield open_fleet
    for handle in handles:
        lib.loadnow_fleet_free(handle)


def feed(name, handle, series, times, values):
    return call(
        name, handle, np.array(series, np.uintp), np.array(times, float), np.array(values, float), len(series)
    )


def assert_same(handle, fleet):
    loads = np.empty((len(fleet), 3, call("fleet_horizon", handle)))
    assert call("fleet_predict", handle, 0, len(fleet), np.array([80.0]), 1, loads, loads.size, None) == 0
    np.testing.assert_array_equal(loads.transpose(0, 2, 1).reshape(-1, 3), fleet.predict(80).iloc[:, 2:])


@pytest.mark.parametrize("options", [SMALL, {"method": "shared"}])
def test_c_ticks_a_fleet_as_python_does(options, opened, tmp_path):
    fleet, future = loadnow.Fleet(**options).fit(TABLE[TABLE.ds < START]), TABLE[TABLE.ds >= START][::-1]
    fleet.save(tmp_path / "fleet")
    handle = opened(tmp_path / "fleet")
    assert [call("fleet_name", handle, i) for i in range(4)] == [b"north", "Zürich".encode(), b"7", None]
    assert (call("fleet_size", handle), call("fleet_step", handle, 2)) == (3, 300)

    series, times = future.unique_id.map(fleet.names.index), future.ds.map(pd.Timestamp.timestamp)
    assert feed("fleet_update", handle, series, times, future.y) == 0
    fleet.update(future)
    later = times.max() + 300
    assert feed("fleet_ingest", handle, [1], [later - 100], [1e6]) == 0
    fleet.ingest(later - 100, {"Zürich": 1e6})
    assert call("fleet_advance", handle, float(later)) == call("fleet_accept", handle, 1) == 0
    fleet.advance(later)
    fleet.accept("Zürich")
    assert_same(handle, fleet)

    assert call("fleet_save", handle, tmp_path / "from c") == 0
    pd.testing.assert_frame_equal(loadnow.load(tmp_path / "from c").predict(80), fleet.predict(80))
    events, count = np.zeros((64, 6)), c_size_t()
    assert call("fleet_take_events", handle, 0, events, len(events), byref(count)) == 0
    assert list(events[: count.value, 0]) == [event.time.timestamp() for event in fleet["north"].events()]
    assert count.value

    fleet[7].save(tmp_path / "one")
    model, loads = c_void_p(), np.empty(12)
    assert call("load", tmp_path / "one", byref(model)) == 0
    assert (
        call("update", model, float(later + 300), 4e3, None)
        == call("predict", model, None, 0, loads, 12, None)
        == 0
    )
    lib.loadnow_free(model)
    np.testing.assert_array_equal(loads, fleet[7].update(later + 300, 4e3))


def test_c_informs_a_fleet_as_python_does(opened, tmp_path):
    plans = TABLE.rename(columns={"y": "plan"})
    fleet = loadnow.Fleet(networks=0, leads={"plan": "1h"}).fit(
        TABLE[TABLE.ds < START], exog=plans[plans.ds < START]
    )
    fleet.save(tmp_path / "fleet")
    handle, times, values = opened(tmp_path / "fleet"), np.array([NOW]), np.array([9e3])
    assert call("fleet_inform", handle, b"fan", None, times, values, 1) == DATA
    assert call("fleet_inform", handle, b"plan", None, times, values, 1) == 0
    assert call("fleet_inform", handle, b"plan", np.array([2], np.uintp), times, values / 3, 1) == 0
    fleet.inform(pd.DataFrame({"unique_id": fleet.names, "ds": START, "plan": [9e3, 9e3, 3e3]}))
    assert_same(handle, fleet)


def test_format_1_opens(opened, tmp_path):
    path = tmp_path / "fleet"
    path.write_bytes(
        gzip.decompress((Path(__file__).parents[1] / "formats" / "fleet-1.loadnow.gz").read_bytes())
    )
    assert_same(opened(path), loadnow.load(path))


def test_mistakes_are_refused_and_a_bad_time_stops_only_its_series(fleet, opened, tmp_path):
    fleet.save(tmp_path / "fleet")
    handle, loads = opened(tmp_path / "fleet"), np.empty(36)
    assert feed("fleet_update", handle, [0, 3], [NOW, NOW], [1, 1]) == ARGUMENT
    assert call("fleet_update", handle, None, None, None, 1) == ARGUMENT
    assert call("fleet_accept", handle, 3) == call("fleet_accept", None, 0) == ARGUMENT
    assert call("fleet_predict", handle, 1, 3, None, 0, loads, 36, None) == ARGUMENT
    assert call("fleet_predict", handle, 0, 3, None, 0, loads, 35, None) == ARGUMENT
    assert call("fleet_advance", handle, np.nan) == DATA
    assert_same(handle, fleet)

    assert feed("fleet_update", handle, [1, 0, 1], [NOW, NOW, np.nan], [6e3, 12e3, 6e3]) == DATA
    assert b"1 series left out, first 'east'" in lib.loadnow_last_error()
    fleet.update(START, {"north": 12e3})
    assert_same(handle, fleet)
    statuses = np.zeros((2, 16), np.int64)
    assert call("fleet_predict", handle, 0, 2, None, 0, loads, 36, statuses) == 0
    assert list(statuses[:, 0]) == [NOW, (START - STEP).timestamp()]

    fleet["east"].save(tmp_path / "one")
    assert call("fleet_load", tmp_path / "one", 0, byref(c_void_p())) == MODEL_FILE
