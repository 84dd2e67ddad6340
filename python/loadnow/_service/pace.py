"""When to stop waiting for a series, and close its step by the system clock."""

import math
from dataclasses import dataclass

_OLDEST_LIVE = 86_400  # stamps further from the system clock are history, which no clock should overtake
_DENSE = 10  # readings a step, from which one that is lost hardly matters
_SHORT_PATIENCE = 0.25
_FORGETTING = 0.25  # seconds of delay forgotten per second


@dataclass
class Pace:
    """A series' own clock runs on from its newest stamp, so a meter whose clock is off loses nothing."""

    stamp: float = math.nan  # of the newest reading that the model took
    arrival: float = math.nan  # of that reading, by the system clock
    heard: float = math.nan  # when any reading last came
    delay: float = 0  # how far behind that clock readings have lately come
    spacing: float = math.inf

    def observe(self, times: list[float], newest: float, now: float) -> None:
        """`times` came together at `now`, and left the model's newest reading at `newest`."""
        if fresh := [time for time in times if time > self.stamp]:
            behind = self.stamp + (now - self.arrival) - fresh[0]
            self.delay = max(0, behind, self.delay - _FORGETTING * (now - self.heard))
            self.spacing = (fresh[-1] - self.stamp) / len(fresh)
        self.heard = now
        if newest != self.stamp:
            self.stamp, self.arrival = newest, now

    def lag(self, step: int, patience: float | None, held: bool) -> float:
        """How long after its end, by the system clock, a step is closed."""
        if not abs(self.arrival - self.stamp) < _OLDEST_LIVE:
            return math.inf
        if patience is None:
            patience = _SHORT_PATIENCE if held or self.spacing * _DENSE <= step else step / 2
        return self.arrival - self.stamp + self.delay + patience
