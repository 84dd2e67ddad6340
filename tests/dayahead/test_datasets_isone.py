"""The download is tested against a server on loopback, with a made-up file in place of the real one."""

import hashlib
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
from loadnow import DataError, datasets
from scipy.io import savemat

VALUES = np.arange(170 * 288.0)  # from 1 October, across both clock changes


@pytest.fixture(autouse=True)
def published(tmp_path, monkeypatch):
    file = tmp_path / "OrgLoad.mat"
    savemat(file, {"OrgLoad": VALUES[:, None]})
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(datasets, "_ISONE_URL", f"http://127.0.0.1:{server.server_port}/OrgLoad.mat")
        monkeypatch.setattr(datasets, "_ISONE_SHA256", hashlib.sha256(file.read_bytes()).hexdigest())
        yield file
        server.shutdown()


def test_downloads_once_and_stamps_by_the_wall_clock(published, tmp_path):
    load = datasets.isone(cache=tmp_path / "cache")
    assert str(load.index[0]) == "2006-10-01 00:00:00-04:00"
    assert load["2007-03-12 00:00"] == 162 * 288
    assert len(load) == len(VALUES) - 12
    published.unlink()
    assert datasets.isone(cache=tmp_path / "cache").equals(load)


def test_another_file_is_refused_and_not_kept(published, tmp_path):
    savemat(published, {"OrgLoad": VALUES + 1})
    with pytest.raises(DataError, match="SHA256"):
        datasets.isone(cache=tmp_path / "cache")
    assert not list((tmp_path / "cache").iterdir())
    with pytest.raises(DataError, match="SHA256"):
        datasets.isone(published)


def test_reads_a_local_copy_in_either_form(published, tmp_path):
    load = datasets.isone(published)[:600]
    load.tz_localize(None).to_csv(tmp_path / "isone.csv", index_label="timestamp")
    table = datasets.isone(tmp_path / "isone.csv")
    assert list(table.index) == list(load.index)
    np.testing.assert_array_equal(table, load)


def test_names_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pooch", None)
    with pytest.raises(ImportError, match=r"loadnow\[datasets\]"):
        datasets.isone(cache=tmp_path / "cache")
