"""A real cluster of two worker processes, on loopback."""

import os
import pickle
import signal

import loadnow
import pandas as pd
import pytest
from feeders import SMALL, START, feeders, own
from loadnow._models.fleet.spread import spread
from loadnow._models.fleet.table import Table

distributed = pytest.importorskip("distributed")

TABLE = feeders(range(8), days=3.1)
TABLE = pd.concat([TABLE, own(TABLE, 0)[-50:].assign(unique_id=99)])


class DieOnce(distributed.WorkerPlugin):
    """The first worker to begin a second task kills itself, with the results that it holds."""

    def __init__(self, marker):
        self.marker, self.begun = marker, 0

    def transition(self, key, start, finish, **_):
        self.begun += finish == "executing"
        if self.begun == 2:
            try:
                self.marker.touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # The scheduler's status routes would otherwise take a fixed port.
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
            local_directory=tmp_path_factory.mktemp("dask"),
            silence_logs="CRITICAL",
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def dying(client, tmp_path):
    client.register_plugin(DieOnce(tmp_path / "died"), name="die-once")
    yield client
    assert (tmp_path / "died").exists()


def test_fit_survives_a_killed_worker(dying):
    with pytest.warns(UserWarning, match="99: fit needs"):
        remote, local = (loadnow.Fleet(**SMALL).fit(TABLE, client=each) for each in (dying, None))
    assert pickle.dumps(remote) == pickle.dumps(local)


def test_backtest_survives_a_killed_worker(dying):
    with pytest.warns(UserWarning, match="99: fit needs"):
        remote, local = (
            loadnow.backtest(loadnow.Fleet(**SMALL), TABLE, START, level=80, client=each)
            for each in (dying, None)
        )
    pd.testing.assert_frame_equal(remote.forecasts, local.forecasts, check_exact=True)
    pd.testing.assert_frame_equal(remote.metrics, local.metrics, check_exact=True)
    assert remote.failures == local.failures


def test_only_a_series_own_data_travels_and_nothing_stays_behind(client, monkeypatch):
    sizes, submit = [], client.submit

    def weigh(*task, **options):
        sizes.append(len(pickle.dumps(task)))
        return submit(*task, **options)

    monkeypatch.setattr(client, "submit", weigh)
    fleet = (
        loadnow.Fleet(**SMALL).fit(own(TABLE, 0)).add(TABLE[TABLE.unique_id.isin([1, 2, 3])], client=client)
    )
    assert fleet.names == (0, 1, 2, 3)
    own_bytes = 16 * len(own(TABLE, 1))
    assert len(sizes) == 3
    assert all(own_bytes < size < own_bytes + 2000 for size in sizes)
    for _ in range(1000):
        if not client.who_has():
            break
    assert not client.who_has()


def first_value_or_death(readings, threads, report):
    if readings.values[0] == 13:
        os.kill(os.getpid(), signal.SIGKILL)
    return readings.values[0]


def test_more_series_than_travel_at_once_and_one_that_kills_its_workers(client):
    numbers = range(100)
    table = Table.of({"unique_id": numbers, "ds": [0.0] * 100, "y": numbers})
    results, failures = spread(first_value_or_death, table, "UTC", threads=1, client=client, description="")
    assert results == {number: number for number in numbers if number != 13}
    assert failures == {13: "every worker that took this series died"}


def test_client_must_be_a_client():
    with pytest.raises(TypeError, match=r"distributed\.Client"):
        loadnow.Fleet().fit(TABLE, client="cluster")
