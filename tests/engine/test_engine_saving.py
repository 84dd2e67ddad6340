"""A saved model continues exactly, and a damaged one is refused."""

import copy
import pickle
import resource
import struct

import loadnow
import numpy as np
import pytest
from small_models import INTERVALS, METHODS, event_rows, fitted, raw_future, small, state


def through_a_file(model, folder):
    model.save(folder / "model")
    return loadnow.load(folder / "model")


COPIES = {
    "file": through_a_file,
    "pickle": lambda model, _: pickle.loads(pickle.dumps(model)),
    "deepcopy": lambda model, _: copy.deepcopy(model),
}


@pytest.mark.parametrize("interval", INTERVALS)
@pytest.mark.parametrize("method", METHODS)
def test_a_copy_continues_bit_for_bit(method, interval, tmp_path):
    times, values = raw_future(40)
    values[750:975] *= 1.2
    values[859] *= 1.3
    half = 860  # within a step, within a spike of steps, and on a suspect reading
    model = small(method, interval=interval, tz="Europe/Paris")
    model.fit(times[0] - 4 - 300 * np.arange(576)[::-1], values[0] + 300 * np.sin(np.arange(-575, 1) / 46))
    model.ingest(times[:half], values[:half])
    twins = [make(model, tmp_path) for make in COPIES.values()]

    def carry_on(each):
        each.ingest(times[half:], values[half:])
        return each.predict(80).to_dict(), each.status, event_rows(each), state(each)

    expected = carry_on(model)
    for name, twin in zip(COPIES, twins, strict=True):
        assert carry_on(twin) == expected, name


def test_an_unfitted_model_pickles_but_does_not_save(tmp_path):
    model = small(tz="Asia/Tokyo", horizon=5)
    assert repr(pickle.loads(pickle.dumps(model))) == repr(model)
    with pytest.raises(RuntimeError, match="not fitted"):
        model.save(tmp_path / "model")
    assert list(tmp_path.iterdir()) == []


def assert_refused(contents, folder, match=None):
    (folder / "bad").write_bytes(contents)
    with pytest.raises(loadnow.ModelFileError, match=match):
        loadnow.load(folder / "bad")


def test_a_truncated_file_is_refused(tmp_path):
    whole = state(fitted())
    for size in [*range(8, 30), len(whole) // 2, len(whole) - 1]:
        assert_refused(whole[:size], tmp_path, "truncated")


def test_an_altered_file_is_refused(tmp_path):
    whole = state(fitted())
    for position in [*range(32), *np.random.default_rng(0).integers(len(whole), size=20), -1]:
        altered = bytearray(whole)
        altered[position] ^= 0x10
        assert_refused(altered, tmp_path)
    assert_refused(whole + b"\0", tmp_path, "altered")


def test_a_newer_file_says_so(tmp_path):
    whole = state(fitted())
    assert_refused(whole[:8] + struct.pack("<I", 999) + whole[12:], tmp_path, "format 999.*newer")


@pytest.mark.parametrize("contents", [b"", b"timestamp,load\n", pickle.dumps([1])])
def test_another_kind_of_file_is_refused(contents, tmp_path):
    assert_refused(contents, tmp_path, "not the model file")


def test_a_failed_save_keeps_the_old_file(tmp_path):
    path, model = tmp_path / "model", fitted()
    fitted("wnn").save(path)
    old = path.read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))  # as if the disk filled up
    try:
        with pytest.raises(OSError, match="too large"):
            model.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == old
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_is_under_five_megabytes(model, tmp_path):
    for each in (model, fitted("wnn", dedicated=True)):
        each.save(tmp_path / "model")
        assert (tmp_path / "model").stat().st_size < 5e6
