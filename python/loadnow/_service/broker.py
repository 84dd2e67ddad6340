"""The connection to an MQTT broker, which the source and the sink share."""

import hashlib
import socket
import ssl
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from .records import described
from .service import Service
from .settings import MqttSettings
from .sinks.mqtt import MqttSink
from .sources.mqtt import MqttSource
from .sources.relay import Relay

_KEEPALIVE = 30
_LONGEST_RETRY = 10


@contextmanager
def connected(service: Service, settings: MqttSettings, folder: Path) -> Iterator[None]:
    """Connects in the background, and again whenever the connection is lost."""
    client, relay = _client(settings, folder), Relay(service, "mqtt")
    source = MqttSource(settings, relay)
    sink = MqttSink(service, settings, client) if settings.publish else None

    def on_connect(_client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any) -> None:
        if reason.is_failure:
            return relay.disconnected(f"the broker refused: {reason}", time.time())
        source.subscribe(client)
        relay.connected()
        return sink.connected() if sink else None

    def on_subscribe(_client: Client, _data: Any, _id: int, reasons: list[ReasonCode], _more: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            relay.refuse("the broker does not allow one of mqtt.topics")

    def on_disconnect(*_: Any) -> None:
        if "mqtt" not in service.problems:
            relay.disconnected("the connection was lost", time.time())

    def on_connect_fail(*_: Any) -> None:
        error = sys.exception()  # paho calls this while it handles the error
        relay.disconnected(f"cannot connect: {described(error)}" if error else "cannot connect", time.time())

    def on_message(_client: Client, _data: Any, message: MQTTMessage) -> None:
        source.take(message, lambda: client.ack(message.mid, message.qos))

    client.on_connect, client.on_subscribe, client.on_message = on_connect, on_subscribe, on_message
    client.on_disconnect, client.on_connect_fail = on_disconnect, on_connect_fail
    client.connect_async(settings.host, settings.port or (8883 if settings.encrypted else 1883), _KEEPALIVE)
    parts: list[Relay | MqttSink] = [relay, sink] if sink else [relay]
    for part in parts:
        part.start()
    client.loop_start()
    try:
        yield
    finally:
        client.on_message = client.on_disconnect = None  # unacknowledged, so the broker keeps them
        for part in parts:
            part.stop()
        client.disconnect()
        client.loop_stop()


def _client(settings: MqttSettings, folder: Path) -> Client:
    """With the same identity after a restart, so that the broker can hand over what came meanwhile."""
    identity = hashlib.sha256(f"{socket.gethostname()}{folder.resolve()}".encode(errors="replace"))
    name = settings.client_id or f"loadnow{identity.hexdigest()[:12]}"
    client = Client(CallbackAPIVersion.VERSION2, name, clean_session=False, manual_ack=True)
    client.reconnect_delay_set(1, _LONGEST_RETRY)
    if settings.username:
        client.username_pw_set(settings.username, settings.password)
    if settings.encrypted:
        key = "ca_file"
        try:
            context = ssl.create_default_context(cafile=settings.ca_file)
            if settings.certificate:
                key = "certificate"
                context.load_cert_chain(settings.certificate, settings.key, password="")
        except ssl.SSLError as error:
            raise ValueError(f"mqtt.{key} cannot be used: {error.reason or 'it is not PEM'}") from None
        client.tls_set_context(context)
    return client
