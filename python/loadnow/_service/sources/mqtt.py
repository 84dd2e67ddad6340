"""Readings from MQTT messages."""

import json
import math
import re
import time
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import Client, MQTTMessage

from loadnow._base.errors import DataError
from loadnow._base.wording import quoted
from loadnow._readers import is_missing
from loadnow._service.settings import MqttSettings, Topic
from loadnow._service.stamps import NUMBER, Stamp, read_stamp

from .relay import Relay

LARGEST_MESSAGE = 65_536
_UNKNOWN = ("unavailable", "unknown")  # as Home Assistant says it


class MqttSource:
    def __init__(self, settings: MqttSettings, relay: Relay) -> None:
        self._relay = relay
        self._topics = [(_pattern(each.topic), each) for each in settings.topics]
        self._own = (
            f"{settings.prefix}/status",
            f"{settings.prefix}/forecast/",
            f"{settings.discovery_prefix}/sensor/loadnow_",
        )

    def subscribe(self, client: Client) -> None:
        """The broker keeps messages for us only where they carry their time: others would come too late."""
        wanted: dict[str, int] = {}
        for _, each in self._topics:
            wanted[each.topic] = max(wanted.get(each.topic, 0), int(each.time_field is not None))
        if wanted:
            client.subscribe(list(wanted.items()))

    def take(self, message: MQTTMessage, acknowledge: Callable[[], object]) -> None:
        readings = []
        for pattern, topic in () if message.topic.startswith(self._own) else self._topics:
            # A retained value without a time is of unknown age, which matters unless it still stands.
            current = not message.retain or topic.time_field or topic.readings == "held"
            if current and (levels := pattern.fullmatch(message.topic)):
                try:
                    stamp, value = read_payload(bytes(message.payload), topic)
                    readings.append(((_series_of(levels, topic), stamp, value), topic.readings))
                except DataError as error:
                    self._relay.refuse(f"on {quoted(message.topic)}, {error}")
        if not readings:
            acknowledge()
        for count, (reading, kind) in enumerate(readings, 1):
            self._relay.put(reading, kind, acknowledge if count == len(readings) else None)


def read_payload(payload: bytes, topic: Topic) -> tuple[Stamp, float]:
    """
    >>> topic = Topic(topic="tele/+/SENSOR", field="ENERGY.Power", time_field="Time")
    >>> read_payload(b'{"Time": 1704067200, "ENERGY": {"Power": 31.5}}', topic)
    (1704067200.0, 31.5)
    """
    if len(payload) > LARGEST_MESSAGE:
        raise DataError(f"the message is longer than {LARGEST_MESSAGE:,} bytes")
    text = payload.decode("utf-8-sig", "replace")
    if topic.field is None:
        return time.time(), _value(text)
    try:
        document = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except (ValueError, RecursionError):
        raise DataError("the message is not JSON") from None
    stamp = read_stamp(_field(document, topic.time_field)) if topic.time_field else time.time()
    return stamp, _value(_field(document, topic.field))


def _pattern(topic: str) -> re.Pattern[str]:
    return re.compile(re.escape(topic).replace(r"\+", "([^/]*)").replace(r"\#", "(.*)"))


def _series_of(levels: re.Match[str], topic: Topic) -> str:
    if topic.series is None:
        return "/".join(levels.groups() or [levels[0]])
    return re.sub(r"\{(\d+)\}", lambda number: levels[int(number[1])], topic.series)


def _field(document: Any, path: str) -> str:
    try:
        for key in [path] if path in document else path.split("."):
            document = document[int(key) if isinstance(document, list) else key]
    except (LookupError, TypeError, ValueError):
        raise DataError(f"the message has no field {quoted(path)}") from None
    if not isinstance(document, str | None):
        raise DataError(f"the field {quoted(path)} is neither a number nor text")
    return document or ""


def _value(text: str) -> float:
    if NUMBER.fullmatch(text := text.strip()):
        return float(text)
    if text.lower() in _UNKNOWN or is_missing(text):
        return math.nan
    raise DataError(f"{quoted(text)} is not a plain number" + "; name its `field`" * text.startswith("{"))
