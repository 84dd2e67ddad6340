import copy
import io
import pickle
import tracemalloc

import loadnow
import numpy as np
import pandas as pd
import pytest
from feeders import SMALL, START, alone, assert_same, feeders
from loadnow._models.fleet import storage
from loadnow._storage.container import pack

NAMES = ("../escape", "bay/3", "", "Zürich\n\ud800", 7, "7")
TABLE = feeders(NAMES)
PAST, FUTURE = TABLE[TABLE.ds < START], TABLE[TABLE.ds >= START]


@pytest.fixture(scope="module")
def _fleet():
    return loadnow.Fleet(holidays=["2024-01-02"], spike_threshold=np.inf, threads=1, **SMALL).fit(PAST)


@pytest.fixture
def fleet(_fleet):
    return copy.deepcopy(_fleet)


@pytest.fixture
def path(fleet, tmp_path):
    path = tmp_path / "models" / "fleet.loadnow"
    path.parent.mkdir()
    fleet.save(path)
    return path


def records(path):
    """The list of names, then each series."""
    data = path.read_bytes()
    file, parts = io.BytesIO(data), []
    while (first := file.tell()) < len(data):
        file.seek(storage._next_header(file, len(data)).get("size", 0), io.SEEK_CUR)
        parts.append(data[first : file.tell()])
    return parts


@pytest.mark.parametrize("how", ["load", "Fleet.load", "pickle"])
def test_a_reopened_fleet_goes_on_exactly(fleet, path, how):
    reopened = {
        "load": lambda: loadnow.load(path),
        "Fleet.load": lambda: loadnow.Fleet.load(path, threads=2),
        "pickle": lambda: pickle.loads(pickle.dumps(fleet)),
    }[how]()
    assert reopened.names == NAMES
    for each in (fleet, reopened):
        each.update(FUTURE)
        each.add(feeders(["new"]))
    pd.testing.assert_frame_equal(reopened.predict(80), fleet.predict(80), check_exact=True)


def test_names_stay_inside_the_one_file(path, tmp_path):
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]


def test_threads_belong_to_the_machine(path):
    assert "threads" not in repr(loadnow.load(path))
    assert "threads=3" in repr(loadnow.Fleet.load(path, threads=3))


def test_whole_numbers_stay_numbers(tmp_path):
    table = feeders([np.int64(3), np.int64(2**60 + 1)])
    loadnow.Fleet(**SMALL).fit(table).save(tmp_path / "fleet")
    assert_same(loadnow.load(tmp_path / "fleet"), {name: alone(table, name) for name in (3, 2**60 + 1)})


def test_an_unfitted_and_an_emptied_fleet(fleet, path):
    assert repr(copy.deepcopy(loadnow.Fleet(horizon=3))) == "Fleet(horizon=3)"
    fleet.remove(NAMES).save(path)
    assert loadnow.load(path).add(feeders(["new"])).names == ("new",)


def test_a_save_that_fails_part_way_keeps_the_old_file(fleet, path, monkeypatch):
    before = path.read_bytes()

    def full_disk(magic, version, header, blobs):
        if header.get("name") == 7:
            raise OSError(28, "No space left on device")
        return pack(magic, version, header, blobs)

    fleet.update(FUTURE)
    monkeypatch.setattr(storage, "pack", full_disk)
    with pytest.raises(OSError, match="No space"):
        fleet.save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_saving_and_loading_hold_one_series_at_a_time(tmp_path):
    fleet = loadnow.Fleet(**SMALL).fit(feeders(range(24), days=2, step=3600))
    tracemalloc.start()
    try:
        fleet.save(tmp_path / "fleet")
        loadnow.load(tmp_path / "fleet")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < (tmp_path / "fleet").stat().st_size / 4


def test_any_cut_or_changed_byte_is_refused(fleet, path):
    fleet.remove(NAMES[2:]).save(path)
    data, rng = path.read_bytes(), np.random.default_rng(0)
    edges = np.cumsum([0, *map(len, records(path))])
    near_edges = [
        edge + offset for edge in edges for offset in range(-2, 128, 3) if 0 <= edge + offset < len(data)
    ]
    for position in [*near_edges, *rng.integers(len(data), size=20)]:
        flipped = data[:position] + bytes([data[position] ^ 1 << rng.integers(8)]) + data[position + 1 :]
        for damaged in (data[:position], flipped):
            path.write_bytes(damaged)
            with pytest.raises(loadnow.ModelFileError, match=path.name):
                loadnow.load(path)


@pytest.mark.parametrize(
    ("rearrange", "cause"),
    [
        (lambda parts: parts[:-1], "series '7': .*truncated"),
        (lambda parts: [*parts, b"\n"], "do not match"),
        (lambda parts: [*parts[:-2], parts[-1], parts[-2]], "series 7: .*another series"),
        (lambda parts: parts[1:], "damaged"),
        (lambda parts: [pack(storage.MAGIC, 2, {}, {})], "upgrade loadnow"),
        (lambda parts: [pack(storage.MAGIC, 1, {"notes": "[" * 10**5, "names": []}, {})], "damaged"),
        (lambda parts: [pack(storage.MAGIC, 1, {"notes": '{"zone": 1}', "names": []}, {})], "damaged"),
    ],
)
def test_whole_records_in_the_wrong_place_are_refused(path, rearrange, cause):
    path.write_bytes(b"".join(rearrange(records(path))))
    with pytest.raises(loadnow.ModelFileError, match=cause):
        loadnow.load(path)


def test_one_series_saves_as_a_forecaster(fleet, path):
    fleet[7].save(path)
    pd.testing.assert_frame_equal(loadnow.load(path).predict(), fleet[7].predict())
    with pytest.raises(loadnow.ModelFileError, match="not the file of a fleet"):
        loadnow.Fleet.load(path)
