"""What a live model says about its telemetry."""

from dataclasses import dataclass
from datetime import datetime

from loadnow._data.conversions import as_datetime as as_datetime

from .live import LiveModel


@dataclass(frozen=True)
class Event:
    """A value that was not taken as given. `repaired` is NaN for a reading that was dropped."""

    __module__ = "loadnow"

    time: datetime
    kind: str
    raw: float
    repaired: float


@dataclass(frozen=True)
class Status:
    """How far the present forecast can be trusted."""

    __module__ = "loadnow"

    origin: datetime
    """The end of the newest step; the forecast is for the steps after it."""
    flag: str
    """Of that step: "ok", or why a stand-in took its place: "spike", "zero", "missing" or "frozen"."""
    stale_steps: int
    """Steps since the last one that was taken as given."""
    value: float
    """The load at the origin, cleaned."""
    newest_reading: datetime
    """The time of the newest reading that was not dropped."""
    lost_events: int
    """Events that were overwritten before anyone read them."""


def status_of(model: LiveModel) -> Status:
    state = model.state()
    times = {name: as_datetime(getattr(state, name), model.zone) for name in ("origin", "newest_reading")}
    return Status(**state._asdict() | times)


def events_of(model: LiveModel) -> list[Event]:
    """Takes them from the model."""
    return [Event(as_datetime(time, model.zone), *rest) for time, *rest in model.take_events()]
