import getpass
import json
import logging
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack
from urllib.parse import quote

import pytest

from .support import MARKUP, SMALL, certificate, eventually, free_port, journalled, post, rows, status

mqtt = pytest.importorskip("paho.mqtt.client")
MOSQUITTO = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
pytestmark = pytest.mark.skipif(not MOSQUITTO, reason="needs a broker: apt-get install mosquitto")
START = 1_704_067_200
TOPICS = """topics = [
  {topic = "plain/+/power"},
  {topic = "tele/+/+", series = "{2} at {1}", field = "ENERGY.Power", time_field = "Time"},
]
"""


class Broker:
    def __init__(self, folder, stack):
        self.folder, self.stack, self.port = folder, stack, free_port()
        self.toml = f'[mqtt]\nhost = "127.0.0.1"\nport = {self.port}\n{TOPICS}'

    def start(self, lines="allow_anonymous true"):
        settings = self.folder / "mosquitto.conf"
        settings.write_text(f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{lines}\n")
        self.process = self.stack.enter_context(
            subprocess.Popen([MOSQUITTO, "-c", settings], stderr=subprocess.DEVNULL)
        )
        self.stack.callback(self.process.kill)

        def listens():
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        eventually(listens)

    def peer(self):
        """A client that keeps the last message of every topic in `heard`."""
        peer = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        peer.heard = {}
        peer.on_message = lambda _, __, message: peer.heard.update({message.topic: message})
        peer.connect("127.0.0.1", self.port)
        peer.subscribe("#")
        peer.loop_start()
        self.stack.callback(peer.loop_stop)
        self.stack.callback(peer.disconnect)
        peer.says = lambda text: eventually(
            lambda: getattr(peer.heard.get("loadnow/status"), "payload", b"") == text
        )
        return peer


@pytest.fixture
def broker(tmp_path):
    with ExitStack() as stack:
        yield Broker(tmp_path, stack)


def timed(seconds, power):
    return json.dumps({"Time": START + seconds, "ENERGY": {"Power": power}})


def is_well(client):
    return client.get("/healthz").json()["status"] == "ok"


def test_topics_map_to_series_and_bad_messages_cost_no_others(broker, served, tmp_path):
    broker.start()
    peer = broker.peer()
    peer.publish("plain/stale/power", "1", 1, retain=True).wait_for_publish()
    with served(broker.toml) as client:
        peer.says(b"online")
        for topic, payload in [
            ("plain/pump/power", " 31.5\n"),
            ("plain/pump/power", "unavailable"),
            ("plain/pump/power", "31,5"),
            ("plain/pump/power", b"\xff" * 70_000),
            ("plain//power", "1"),
            ("tele/north/meter", "[" * 5000),
            ("tele/north/meter", '{"Time": 1}'),
            ("tele/north/meter", timed(0, True)),
            ("tele/north/meter", timed(0, "7.25")),
            ("tele/north/meter", timed(300, 8)),
        ]:
            peer.publish(topic, payload, 1)
        eventually(
            lambda: (
                status(client, "meter at north").get("value") == 8 and client.service.counts["refused"] >= 6
            )
        )
        eventually(lambda: len(journalled(tmp_path / "state")) == 4)
    stored = sorted(journalled(tmp_path / "state"))
    assert stored[:2] == [("meter at north", START, 7.25), ("meter at north", START + 300, 8)]
    assert stored[2:] == [("pump", pytest.approx(time.time(), abs=120), value) for value in (31.5, None)]


def test_forecasts_are_retained_and_discovered_and_names_stay_text(broker, served):
    broker.start()
    topic = f"loadnow/forecast/{quote(MARKUP, safe='')}"
    with served(broker.toml.replace("plain/+/power", "#") + 'unit = "kW"') as client:
        first = broker.peer()
        first.says(b"online")
        post(client, rows(MARKUP, 0, 2))
        eventually(lambda: len(first.heard) == 3)
        [forecast] = client.get("/v1/forecasts").json()
        assert client.service.counts["refused"] == 0  # its own messages are no readings
    late = broker.peer()
    late.says(b"offline")
    eventually(lambda: len(late.heard) == 3)
    assert (json.loads(late.heard[topic].payload), late.heard[topic].retain) == (forecast, True)
    [found] = [each for name, each in late.heard.items() if name.startswith("homeassistant/sensor/")]
    sensor = json.loads(found.payload)
    assert found.topic == f"homeassistant/sensor/{sensor['unique_id']}/config"
    assert sensor["unique_id"].isidentifier()
    assert (sensor["name"], sensor["state_topic"], sensor["unit_of_measurement"]) == (MARKUP, topic, "kW")
    assert (sensor["value_template"], sensor["availability_topic"]) == (
        "{{ value_json.forecast[0] }}",
        "loadnow/status",
    )


def test_it_waits_for_a_broker_and_finds_it_again(broker, served):
    with served(broker.toml) as client:
        post(client, rows("a", 0, 1))
        for value in (1, 2):
            eventually(lambda: not is_well(client))
            broker.start()
            peer = broker.peer()
            eventually(lambda peer=peer: "loadnow/forecast/a" in peer.heard)
            peer.publish("tele/north/meter", timed(300 * value, value), 1)
            eventually(lambda value=value: status(client, "meter at north").get("value") == value)
            assert is_well(client)
            broker.process.kill()
            broker.process.wait()


def test_a_kill_leaves_the_will_and_the_broker_keeps_the_readings(broker, spawn, served, tmp_path):
    broker.start()
    peer = broker.peer()
    process, _ = spawn(broker.toml + SMALL)
    peer.says(b"online")
    for number in range(200):
        peer.publish("tele/north/meter", timed(number, number), 1).wait_for_publish()
        if number == 100:
            process.kill()
    process.wait()
    peer.says(b"offline")
    with served(broker.toml):
        eventually(lambda: {value for *_, value in journalled(tmp_path / "state")} == set(range(200)))


def test_tls_and_credentials(broker, served, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "loadnow")
    (own, key), (ours, _), _ = (certificate(tmp_path, name) for name in ("broker", "site", "stranger"))
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "users", "site", "right-secret"], check=True)
    broker.start(
        f"certfile {own}\nkeyfile {key}\ncafile {ours}\n"
        f"require_certificate true\npassword_file {tmp_path}/users"
    )
    toml = (
        broker.toml
        + 'username = "site"\npassword_env = "SECRET"\ncertificate = "site.pem"\nkey = "site-key.pem"\n'
    )
    for password, trusted, said in [
        ("wrong-secret", "broker", "the broker refused: Not authorized"),
        ("right-secret", "stranger", "certificate verify failed"),
        ("right-secret", "broker", "mqtt: connected"),
    ]:
        monkeypatch.setenv("SECRET", password)
        with served(toml + f'ca_file = "{trusted}.pem"') as client:
            eventually(lambda said=said: said in caplog.text)
            assert is_well(client) == (said == "mqtt: connected")
    assert "-secret" not in caplog.text
