"""After a restart, feeds send again what the models have seen. This tells it from what is new."""

import numpy as np

from loadnow._models.fleet import LiveFleet

from .records import Reading, SeriesEvent

_LONGEST_PAUSE = 4 * 3600  # a replay that leaps further past the model may be repeating wrong stamps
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
        self._held: dict[str, list[Reading]] = {}  # has the series whose replay is under way

    def is_old(self, name: str, time: float) -> bool:
        return time < self._seen[name]

    def sift(self, reading: Reading) -> list[Reading]:
        """The readings that the model should now have: none, this one, or also those that were held."""
        name, time, _ = reading
        if name not in self._seen:
            return [reading]
        if time <= self._seen[name]:
            self.skipped += 1 + len(self._held.pop(name, ()))  # what comes before a repeat is one too
            if time < self._seen[name]:
                self._held[name] = []
            return []
        held = self._held.get(name)
        if held is not None and time > self._newest[name] + _LONGEST_PAUSE and len(held) < _MOST_HELD:
            held.append(reading)
            return []
        return [*self._held.pop(name, ()), reading]

    def release(self) -> list[Reading]:
        """What is still held, once the feed has nothing more to say."""
        holding = [name for name, held in self._held.items() if held]
        return [reading for name in holding for reading in self._held.pop(name)]

    def explains(self, event: SeriesEvent) -> bool:
        """Whether the engine has only dropped a repeat."""
        if event.kind == "clock-moved" and event.repaired < 0:
            self._newest[event.series] = self._seen[event.series] = min(self._seen[event.series], event.time)
        repeat = event.kind == "late" and event.time <= self._newest[event.series]
        self.skipped += repeat
        return repeat
