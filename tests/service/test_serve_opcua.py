import asyncio
import logging
import threading
from datetime import UTC, datetime, timedelta

import pytest

from .support import certificate, eventually, free_port, journalled, status

asyncua = pytest.importorskip("asyncua")
ua = asyncua.ua


class Plant:
    """An OPC UA server with one load, run on a thread. It is slow to make, so the tests share it."""

    def __init__(self, folder):
        self.folder, self.url = folder, f"opc.tcp://127.0.0.1:{free_port()}"
        self.toml = (
            f'[[opcua]]\nurl = "{self.url}"\nnodes = {{ feeder = "ns=2;s=Load", absent = "ns=2;s=None" }}\n'
        )
        self.users, self.loop = [], asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self.thread.start()
        self.call(self._make())

    def call(self, work):
        return asyncio.run_coroutine_threadsafe(work, self.loop).result(120)

    def write(self, value, stamp, code=ua.StatusCodes.Good):
        change = ua.DataValue(ua.Variant(value, ua.VariantType.Double), ua.StatusCode(code), stamp)
        self.call(self.server.write_attribute_value(self.load.nodeid, change))

    def get_user(self, _server, username=None, password=None, certificate=None):
        from asyncua.crypto.permission_rules import User, UserRole

        self.users.append(username)
        return User(role=UserRole.User) if username is None or password == "right-secret" else None

    async def _make(self):
        self.server = server = asyncua.Server(user_manager=self)
        await server.init()
        server.set_endpoint(self.url)
        await server.set_application_uri("urn:plant")
        own, key = certificate(self.folder, "plant")
        await server.load_certificate(own)
        await server.load_private_key(key)
        server.set_security_policy(
            [ua.SecurityPolicyType.NoSecurity, ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt]
        )
        await server.register_namespace("plant")
        self.load = await server.nodes.objects.add_variable("ns=2;s=Load", "2:Load", 0.0)
        await server.start()


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    plant = Plant(tmp_path_factory.mktemp("plant"))
    yield plant
    plant.call(plant.server.stop())
    plant.loop.call_soon_threadsafe(plant.loop.stop)
    plant.thread.join()
    plant.loop.close()


def stored(tmp_path, count):
    def feeder():
        found = [(time, value) for name, time, value in journalled(tmp_path / "state") if name == "feeder"]
        return found if len(found) >= count else None

    return eventually(feeder)


def test_changes_are_held_from_their_source_stamps(plant, served, tmp_path):
    now = datetime.now(UTC)
    step = datetime.fromtimestamp((now.timestamp() // 300 + 2) * 300, UTC)
    plant.write(10.0, now - timedelta(days=30))
    with served(plant.toml) as client:
        assert stored(tmp_path, 1) == [(pytest.approx(now.timestamp(), abs=60), 10)]
        changes = [(60, 20.0, ua.StatusCodes.Good), (300, 30.0, ua.StatusCodes.BadSensorFailure)]
        for seconds, value, code in changes:
            plant.write(value, step + timedelta(seconds=seconds), code)
        assert stored(tmp_path, 3)[1:] == [(step.timestamp() + 60, 20), (step.timestamp() + 300, None)]
        eventually(lambda: status(client, "feeder")["value"] == 0.2 * 10 + 0.8 * 20)
        assert status(client, "absent")["trouble"]


def test_a_lost_server_is_a_gap_and_is_found_again(plant, served, tmp_path):
    plant.write(1.0, datetime.now(UTC))
    with served(plant.toml) as client:
        stored(tmp_path, 1)
        plant.call(plant.server.bserver.stop())
        eventually(lambda: client.get("/healthz").json()["problems"] == {"opcua[0]": "not connected"})
        plant.call(plant.server.bserver.start())
        times, values = zip(*stored(tmp_path, 3), strict=True)
        assert (values, times[0] < times[1] < times[2]) == ((1, None, 1), True)
        eventually(lambda: client.get("/healthz").json()["status"] == "ok")


def test_encryption_and_credentials(plant, served, tmp_path, caplog):
    caplog.set_level(logging.INFO, "loadnow")
    certificate(tmp_path, "site")
    toml = (
        plant.toml
        + 'username = "site"\npassword_file = "password"\ncertificate = "site.pem"\nkey = "site-key.pem"\n'
    )
    for password, trusted, said in [
        ("wrong-secret", plant.folder / "plant.pem", "BadUserAccessDenied"),
        ("right-secret", tmp_path / "site.pem", "trying again"),
        ("right-secret", plant.folder / "plant.pem", "opcua[0]: connected"),
    ]:
        (tmp_path / "password").write_text(password)
        caplog.clear()
        with served(toml + f'server_certificate = "{trusted}"') as client:
            eventually(lambda said=said: said in caplog.text)
            assert (client.get("/healthz").json()["status"] == "ok") == ("connected" in said)
        assert "-secret" not in caplog.text
    assert plant.users[-1] == "site"


def test_a_bad_node_id_is_named(plant, served):
    with (
        pytest.raises(ValueError, match=r"opcua\[0\]\.nodes\.feeder: 'Load' is no node id"),
        served(plant.toml.replace("ns=2;s=Load", "Load")),
    ):
        pass
