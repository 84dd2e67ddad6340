"""Carries the readings of a subscription to the service, so that the network's thread never waits."""

import logging
import math
import queue
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from loadnow._service.admission import RefusedError
from loadnow._service.service import Service
from loadnow._service.stamps import Stamp

_log = logging.getLogger(__name__)
MOST_QUEUED = 200_000
_AT_ONCE = 5000
_RETRY_AFTER = 1
_QUIET_FOR = 60  # seconds between warnings of bad messages


class _Item(NamedTuple):
    reading: tuple[str, Stamp, float]
    kind: str | None
    acknowledge: Callable[[], object] | None


class Relay:
    def __init__(self, service: Service, source: str) -> None:
        self._service, self._source = service, source
        self._queue: queue.Queue[_Item] = queue.Queue(MOST_QUEUED)
        self._stop = threading.Event()
        self._held: set[str] = set()
        self._warned_at = -math.inf
        self._thread = threading.Thread(target=self._run, name=f"{source} relay", daemon=True)
        self._failure: str | None = None
        service.problems[source] = "not connected yet"

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self._thread.join()

    def put(
        self,
        reading: tuple[str, Stamp, float],
        kind: str | None,
        acknowledge: Callable[[], object] | None = None,
    ) -> None:
        """`acknowledge` is called once the reading is in the journal, or can never be."""
        try:
            self._queue.put_nowait(_Item(reading, kind, acknowledge))
        except queue.Full:
            self.refuse(f"{MOST_QUEUED:,} readings are waiting already")

    def refuse(self, reason: str) -> None:
        self._service.counts["refused"] += 1
        self._warn(reason)

    def connected(self) -> None:
        self._failure = None
        self._service.problems.pop(self._source, None)
        _log.info(f"{self._source}: connected")

    def disconnected(self, reason: str, since: float) -> None:
        """Silence means "no change" only while there is a connection, so held values go missing."""
        if reason != self._failure:
            _log.warning(f"{self._source}: {reason}; trying again")
        self._failure, self._service.problems[self._source] = reason, "not connected"
        held, self._held = self._held, set()
        for name in list(held):
            self.put((name, since, math.nan), None)

    def _run(self) -> None:
        while not (self._stop.is_set() and self._queue.empty()):
            try:
                items = [self._queue.get(timeout=0.1)]
            except queue.Empty:
                continue
            items += [self._queue.get() for _ in range(min(self._queue.qsize(), _AT_ONCE))]
            for kind in dict.fromkeys(item.kind for item in items):
                self._deliver([item for item in items if item.kind == kind])

    def _deliver(self, items: list[_Item]) -> None:
        command = {"readings": [item.reading for item in items], "kind": items[0].kind}
        while refusal := self._service.submit(command).exception():
            if not (isinstance(refusal, RefusedError) and refusal.passing):
                break
            if self._stop.wait(_RETRY_AFTER):
                return
        if refusal and len(items) > 1:  # one bad reading must not cost the others
            for item in items:
                self._deliver([item])
            return
        if refusal:
            self._warn(str(refusal))
        for (name, _, value), kind, acknowledge in items:
            if kind == "held" and not (refusal or math.isnan(value)):
                self._held.add(name)
            if acknowledge:
                acknowledge()

    def _warn(self, reason: str) -> None:
        if time.monotonic() - self._warned_at > _QUIET_FOR:
            self._warned_at = time.monotonic()
            _log.warning(f"{self._source}: refused a message, and will name no other for a minute: {reason}")
