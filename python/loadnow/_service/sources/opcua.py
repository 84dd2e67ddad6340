"""Readings from an OPC UA server, by subscription."""

import asyncio
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.common.node import Node
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from asyncua.crypto.uacrypto import load_certificate
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.uaerrors import UaError
from cryptography import x509

from loadnow._base.wording import quoted
from loadnow._service.records import described
from loadnow._service.service import Service
from loadnow._service.settings import OpcuaSettings

from .relay import Relay

_PUBLISH_EVERY = 100  # milliseconds
_CHANGES_QUEUED = 100  # by the server, for each node
_CHECK_EVERY = 1
_LONGEST_RETRY = 10


@contextmanager
def subscribed(service: Service, settings: OpcuaSettings, key: str) -> Iterator[None]:
    """Connects in the background, and again whenever the connection is lost. `key` names it in messages."""
    names: dict[ua.NodeId, str] = {}
    for name, text in settings.nodes.items():
        try:
            node = ua.NodeId.from_string(text)
        except UaError:
            raise ValueError(
                f"{key}.nodes.{name}: {quoted(text)} is no node id, such as 'ns=2;s=Load'"
            ) from None
        if names.setdefault(node, name) != name:
            raise ValueError(f"{key}.nodes.{name}: {quoted(text)} is also the node of {quoted(names[node])}")
    try:
        asyncio.run(_client(settings))
    except (ValueError, TypeError, AttributeError):
        raise ValueError(
            f"{key}: certificate, key and server_certificate must be .pem or .der files"
        ) from None
    relay, stop = Relay(service, key), threading.Event()
    subscriber = _Subscriber(settings, names, relay)
    thread = threading.Thread(target=lambda: asyncio.run(subscriber.run(stop)), name=key, daemon=True)
    relay.start()
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(2 * _CHECK_EVERY)
        relay.stop()


class _Subscriber:
    def __init__(self, settings: OpcuaSettings, names: dict[ua.NodeId, str], relay: Relay) -> None:
        self._settings, self._names, self._relay = settings, names, relay
        self._unheard: set[ua.NodeId] = set()
        self._began = (
            self._newest
        ) = -math.inf  # by the server's clock: the session's start, and its last sign of life
        self._delay, self._broken = 1, False

    async def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                await self._follow(stop)
            except Exception as error:  # asyncua raises many kinds, and the answer to each is the same
                self._relay.disconnected(described(error), self._newest + 0.001)
                await asyncio.to_thread(stop.wait, self._delay)
                self._delay = min(2 * self._delay, _LONGEST_RETRY)

    async def _follow(self, stop: threading.Event) -> None:
        client = await _client(self._settings)
        await client.connect()
        try:
            clock = client.get_node(ua.NodeId(ua.Int32(ObjectIds.Server_ServerStatus_CurrentTime)))
            self._newest = max(self._newest + 0.002, _seconds(await clock.read_value()))
            self._unheard, self._broken, self._began = set(self._names), False, self._newest
            subscription = await client.create_subscription(_PUBLISH_EVERY, self)
            nodes = [client.get_node(node) for node in self._names]
            results = await subscription.subscribe_data_change(nodes, queuesize=_CHANGES_QUEUED)
            for name, result in zip(self._names.values(), results, strict=True):
                if isinstance(result, ua.StatusCode):
                    self._relay.refuse(f"the node of {quoted(name)} cannot be followed: {result.name}")
                    self._relay.put((name, self._began, math.nan), "held")
            self._relay.connected()
            self._delay = 1
            while not await asyncio.to_thread(stop.wait, _CHECK_EVERY):
                if self._broken:
                    raise ConnectionError("the subscription has ended")
                self._newest = max(self._newest, _seconds(await clock.read_value()))
        finally:
            with suppress(Exception):
                await client.disconnect()

    def datachange_notification(self, node: Node, value: Any, data: Any) -> None:
        change = data.monitored_item.Value
        stamp = change.SourceTimestamp or change.ServerTimestamp
        seconds = _seconds(stamp) if stamp else time.time()
        if node.nodeid in self._unheard:  # the first may be weeks old, but is known to stand only from now
            self._unheard.remove(node.nodeid)
            seconds = max(seconds, self._began)
        if seconds < self._newest + 2 * _CHECK_EVERY:
            self._newest = max(self._newest, seconds)
        bad = change.StatusCode is not None and change.StatusCode.is_bad()
        load = float(value) if isinstance(value, int | float) and not bad else math.nan
        self._relay.put((self._names[node.nodeid], seconds, load), "held")

    def status_change_notification(self, _status: Any) -> None:
        self._broken = True


async def _client(settings: OpcuaSettings) -> Client:
    client = Client(settings.url)
    client.name = client.description = "loadnow"
    if settings.username:
        client.set_user(settings.username)
        client.set_password(settings.password or "")
    if settings.certificate and settings.key:
        extensions = (await load_certificate(settings.certificate)).extensions
        with suppress(x509.ExtensionNotFound, IndexError):  # servers want the two to agree
            names = extensions.get_extension_for_class(x509.SubjectAlternativeName).value
            client.application_uri = names.get_values_for_type(x509.UniformResourceIdentifier)[0]
        await client.set_security(
            SecurityPolicyBasic256Sha256,
            settings.certificate,
            settings.key,
            server_certificate=str(settings.server_certificate),
        )
    return client


def _seconds(stamp: datetime) -> float:
    return (stamp if stamp.tzinfo else stamp.replace(tzinfo=UTC)).timestamp()
