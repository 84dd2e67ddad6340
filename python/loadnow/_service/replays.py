"""After a restart, feeds send again what the models have seen. This tells it from what is new."""

import math

import numpy as np

from loadnow._models.fleet import LiveFleet

from .records import Reading, SeriesEvent

_LONGEST_PAUSE = 3600  # a replay that leaps further, and past the model, may be repeating wrong stamps
_MOST_HELD = 100_000


def surely_seen(fleet: LiveFleet) -> dict[str, float]:
    """The time up to which each series' readings are repeats.

    After a leap ahead, an older stamp may be the clock coming back, which the engine must see to judge.
    """
    states = fleet.states()
    times = np.fmin(states["newest_reading"], states["leap_from"])
    return dict(zip(map(str, fleet.names), times.tolist(), strict=True))


class Replays:
    def __init__(self, fleet: LiveFleet) -> None:
        self.skipped = 0
        self._seen = surely_seen(fleet)
        self._newest = dict(zip(self._seen, fleet.states()["newest_reading"].tolist(), strict=True))
        self._held: dict[str, list[Reading]] = {}
        self._replayed: dict[str, float] = {}  # how far a replay that is under way has come

    def is_old(self, name: str, time: float) -> bool:
        return time < self._seen[name]

    def sift(self, reading: Reading) -> list[Reading]:
        """The readings that the model should now have: none, this one, or also those that were held."""
        name, time, _ = reading
        if name not in self._seen:
            return [reading]
        if time <= self._newest[name]:
            self.skipped += len(self._held.pop(name, ()))  # what comes before a repeat is one too
            self._replayed[name] = time if time < self._newest[name] else math.inf
            self.skipped += time <= self._seen[name]
            return [] if time <= self._seen[name] else [reading]
        held = self._held.get(name, [])
        if time - self._replayed.get(name, math.inf) > _LONGEST_PAUSE and len(held) < _MOST_HELD:
            self._held[name] = held
            held.append(reading)
            return []
        return [*self._released(name), reading]

    def release(self) -> list[Reading]:
        """What is still held, once the feed has nothing more to say."""
        return [reading for name in list(self._held) for reading in self._released(name)]

    def explains(self, event: SeriesEvent) -> bool:
        """Whether the engine has only dropped a repeat."""
        if event.kind == "clock-moved" and event.repaired < 0:
            self._newest[event.series] = self._seen[event.series] = min(self._seen[event.series], event.time)
        repeat = event.kind == "late" and event.time <= self._newest[event.series]
        self.skipped += repeat
        return repeat

    def _released(self, name: str) -> list[Reading]:
        self._replayed.pop(name, None)
        return self._held.pop(name, [])
