import copy
import gzip
import json
import os
import pickle
import struct
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import loadnow
import numpy as np
import pandas as pd
import pytest
from feeders import SMALL, START, alone, assert_same, feeders
from loadnow._models.fleet import LiveFleet, as_fleet, live_fleet
from loadnow._storage.container import pack

FORMAT_1 = gzip.decompress((Path(__file__).parents[1] / "formats" / "fleet-1.loadnow.gz").read_bytes())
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


def records(data):
    """The head, then each part."""
    found = []
    while data:
        [size] = struct.unpack_from("<Q", data, 12)
        found.append(data[:size])
        data = data[size:]
    return found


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


def test_a_save_that_fails_part_way_keeps_the_old_file(fleet, path):
    resource = pytest.importorskip("resource")
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    fleet.update(FUTURE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            fleet.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_ticks_go_on_while_a_save_waits_for_the_disk(fleet, path):
    os.mkfifo(pipe := path.with_name("slow"))
    with ThreadPoolExecutor(1) as pool:
        saving = pool.submit(fleet.save, pipe)
        with pipe.open("rb") as file:
            begun = file.read(10_000)
            fleet.remove(7).update(FUTURE[FUTURE.unique_id != 7])
            assert not saving.done()
            assert begun + file.read() == path.read_bytes()


def test_a_snapshot_is_the_fleet_as_it_stood(fleet, path):
    snapshot = live_fleet(fleet).snapshot()
    fleet.update(FUTURE)
    assert snapshot.to_bytes() == path.read_bytes()
    with pytest.raises(ValueError, match="only once"):
        snapshot.to_bytes()


@pytest.mark.parametrize("version", [1, 2])
def test_any_cut_or_changed_byte_is_refused(path, version):
    data, rng = FORMAT_1 if version == 1 else path.read_bytes(), np.random.default_rng(0)
    edges = [
        at
        for at in np.flatnonzero(np.frombuffer(data, np.uint8) == ord("L"))
        if data[at : at + 7] == b"LOADNOW"
    ]
    near_edges = [edge + offset for edge in edges for offset in range(-1 if edge else 0, 40, 3)]
    for position in [*near_edges, len(data) - 1, *rng.integers(len(data), size=10)]:
        flipped = data[:position] + bytes([data[position] ^ 1 << rng.integers(8)]) + data[position + 1 :]
        for damaged in (data[:position], flipped):
            with pytest.raises(loadnow.ModelFileError):
                LiveFleet.from_bytes(damaged)


@pytest.mark.parametrize(
    ("rearrange", "cause"),
    [
        (lambda parts: parts[:-1], "truncated"),
        (lambda parts: [*parts, b"\n"], "truncated"),
        (lambda parts: [*parts, parts[-1]], "out of order"),
        (lambda parts: [*parts[:-2], parts[-1], parts[-2]], "out of order"),
        (lambda parts: parts[1:], "damaged"),
        (lambda parts: [pack(b"LOADNOWF", 3, {}, {})], "upgrade loadnow"),
        (
            lambda parts: [pack(b"LOADNOWF", 1, {"notes": '"horizon": 3' + "[" * 10**5, "names": []}, {})],
            "damaged",
        ),
        (lambda parts: [pack(b"LOADNOWF", 1, {"notes": '{"zone": 1}', "names": []}, {})], "damaged"),
    ],
)
def test_whole_records_in_the_wrong_place_are_refused(path, rearrange, cause):
    path.write_bytes(b"".join(rearrange(records(path.read_bytes()))))
    with pytest.raises(loadnow.ModelFileError, match=f"{path.name}: .*{cause}"):
        loadnow.load(path)


def test_format_1_keeps_any_name():
    names = [*NAMES, -(10**30), True, 'a "quote", a \\ and a ]', "\t\x00\u20ac\U0001f50c\udc00\ud800"]
    head = json.loads(FORMAT_1[28 : struct.unpack_from("<Q", FORMAT_1, 12)[0] - 32])["header"]
    first = FORMAT_1.index(b"LOADNOWM")
    model = FORMAT_1[first : FORMAT_1.index(b"LOADNOWF", first)]
    series = [pack(b"LOADNOWF", 1, {"name": name, "size": len(model)}, {}) + model for name in names]
    live = LiveFleet.from_bytes(b"".join([pack(b"LOADNOWF", 1, head | {"names": names}, {}), *series]))
    assert repr(live.names) == repr(copy.deepcopy(live).names) == repr(tuple(names))


def test_a_fleet_of_format_1_takes_new_series():
    fleet = as_fleet(LiveFleet.from_bytes(FORMAT_1)).add(feeders(["new"]))
    assert copy.deepcopy(fleet).predict().shape == (3 * 3, 3)


def test_one_series_saves_as_a_forecaster(fleet, path):
    fleet[7].save(path)
    pd.testing.assert_frame_equal(loadnow.load(path).predict(), fleet[7].predict())
    with pytest.raises(loadnow.ModelFileError, match="not the file of a fleet"):
        loadnow.Fleet.load(path)
