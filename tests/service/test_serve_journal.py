import random
import signal
import sqlite3
import threading
from contextlib import closing, suppress
from pathlib import Path

import httpx
import loadnow
import pytest
from loadnow._cli import main
from loadnow._service import checkpoints, fits, site
from loadnow._service.settings import read_settings

from .support import ENOUGH, LOAD, SMALL, await_fit, eventually, journalled, post, rows

OFTEN = '[journal]\ncheckpoint_every = "0.05s"\n'
RAW = LOAD[ENOUGH - 1 :].resample("100s").interpolate()[1:].round(2)


def everything(client):
    standing = [each | {"silent_seconds": 0} for each in client.get("/v1/series").json()]
    return client.get("/v1/forecasts").json(), standing, client.get("/v1/events").json()


def test_after_kill_9_at_any_moment_nothing_acknowledged_is_lost(spawn, served, tmp_path):
    dirty = RAW.copy()
    dirty.iloc[40:46] *= 1.5
    requests = [rows("a", 0, ENOUGH) + rows("b", 0, ENOUGH - 40)]
    requests += [
        rows("a", n, n + 2, dirty) + rows("b", n, n + 2, RAW) + rows("c", n, n + 2, RAW)
        for n in range(0, 150, 2)
    ]
    sent, chance = 0, random.Random(0)
    for stop in (1, 45):
        process, client = spawn(OFTEN + SMALL)
        with suppress(httpx.TransportError):
            while sent < len(requests):
                post(client, requests[sent])
                sent += 1
                if sent == stop:
                    threading.Timer(chance.uniform(0, 0.03), process.kill).start()
        process.kill()
        process.wait()
        assert len(journalled(tmp_path / "state")) >= sum(map(len, requests[:sent]))
    ends = []
    for state, rest in (("state", requests[sent:]), ("unbroken", requests)):
        with served(state=state) as client:
            for request in rest:
                post(client, request)
            await_fit(client, "a", "b")
            ends.append(client.get("/v1/forecasts").json())
    assert ends[0] == ends[1]
    assert [each["model"] for each in ends[0]] == ["auto", "auto", "persistence"]


@pytest.mark.parametrize(
    "options", [SMALL, '[options]\nmethod = "shared"\nthreads = 1'], ids=["auto", "shared"]
)
def test_the_journal_alone_and_a_checkpoint_give_the_same_site(served, monkeypatch, options):
    with monkeypatch.context() as patch, served(options=options) as client:
        patch.setattr(checkpoints.Checkpoint, "write", lambda *_: None)
        post(client, rows("a", 0, ENOUGH) + rows("new", 0, 30))
        await_fit(client, "a")
        post(client, rows("b", 0, ENOUGH))
        await_fit(client, "b")
        for n in range(20):
            for name in "ab":
                post(client, rows(name, n, n + 1, RAW + 3000 * (n > 10)))
        client.post("/v1/series/a/accept")
        post(client, rows("a", 20, 21, RAW + 3000))  # under a shared network, its tick now waits for b
        before = everything(client)
    for _ in range(2):
        with served(options=options) as client:
            assert everything(client) == before


def test_a_fit_that_was_due_at_the_stop_is_made_after_it(served, monkeypatch):
    with monkeypatch.context() as patch, served() as client:
        patch.setattr(site, "train", lambda *_: threading.Event().wait(5) or fits.Fitted(None, {}))
        post(client, rows("a", 0, ENOUGH))
        post(client, rows("a", 0, 10, RAW))
    with served() as client:
        await_fit(client, "a")
        model = loadnow.Forecaster(networks=1, hidden=[8]).fit(LOAD[:ENOUGH])
        assert client.get("/v1/series/a/forecast").json()["forecast"] == model.ingest(RAW[:10]).tolist()


def test_readings_sent_again_after_a_restart_are_skipped(served):
    with served() as client:
        post(client, rows("a", 0, ENOUGH))
        await_fit(client, "a")
    with served() as client:
        assert post(client, rows("a", 0, ENOUGH + 2)) == {"accepted": 2, "skipped": ENOUGH}
        assert client.get("/v1/events").json() == []


def test_a_full_disk_refuses_writes_and_keeps_serving(spawn, tmp_path):
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("needs Linux, to limit the size of a running process's files")
    process, client = spawn(OFTEN + SMALL)
    post(client, rows("a", 0, 10))
    before, unlimited = everything(client), resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, unlimited[1]))
    answer = client.post("/v1/readings", json=rows("a", 10, 20) + rows("b", 0, 1))
    assert (answer.status_code, "nothing was stored: cannot write journal.sqlite" in answer.text) == (
        507,
        True,
    )
    assert (client.get("/healthz").json()["status"], everything(client)) == ("degraded", before)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, unlimited)
    eventually(lambda: client.get("/healthz").json()["status"] == "ok")
    post(client, rows("a", 10, 20))
    process.send_signal(signal.SIGTERM)
    assert (process.wait(60), len(journalled(tmp_path / "state"))) == (0, 20)


def test_entries_go_only_when_old_and_in_a_checkpoint(served, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    with served(OFTEN + 'retention = "0s"') as client:
        with monkeypatch.context() as patch:
            patch.setattr(checkpoints.Checkpoint, "write", full)
            post(client, rows("a", 0, 10))
            eventually(lambda: "checkpoint" in client.get("/healthz").json()["problems"])
            post(client, rows("a", 10, 11))
            assert len(journalled(tmp_path / "state")) == 11
        eventually(lambda: not journalled(tmp_path / "state"))
    with served() as client:
        assert client.get("/v1/series/a/forecast").json()["value"] == LOAD.iloc[10]


def test_a_second_service_on_the_folder_is_refused(client, tmp_path, capsys):
    assert main(["serve", "--state", str(tmp_path / "state"), "--port", "0"]) == 1
    assert "another service is using" in capsys.readouterr().err
    assert main(["serve", "--state", str(tmp_path / "other"), "--port", str(client.base_url.port)]) == 1
    assert "cannot listen on 127.0.0.1 port" in capsys.readouterr().err
    post(client, rows("a", 0, 1))


def test_a_folder_that_does_not_fit_is_refused_and_left_alone(served, tmp_path):
    def refused(message, toml=""):
        with pytest.raises((ValueError, OSError), match=message), served(toml):
            pass

    with served('tz = "Europe/Paris"') as client:
        post(client, rows("a", 0, 5))
    refused("tz cannot change the models in .*'Europe/Paris'", 'tz = "UTC"')
    saved = tmp_path / "state/site.jsonl.gz"
    whole = saved.read_bytes()
    saved.write_bytes(whole[:-9])
    refused("site.jsonl.gz is damaged")
    saved.unlink()
    refused("a journal but no checkpoint")
    saved.write_bytes(whole)
    with served() as client:
        assert client.get("/v1/series/a/status").json()["zone"] == "Europe/Paris"
    with closing(sqlite3.connect(tmp_path / "state/journal.sqlite")) as database:
        assert database.execute("SELECT count(*) FROM readings").fetchone() == (5,)


def test_the_example_site_is_valid(monkeypatch):
    monkeypatch.setenv("MQTT_PASSWORD", "for this test")
    settings = read_settings(Path(__file__).parents[2] / "examples/service/site.toml")
    assert (len(settings.mqtt.topics), len(settings.opcua)) == (2, 1)
