"""What a live model says about its telemetry."""

from dataclasses import dataclass, fields
from datetime import datetime

from loadnow._data.conversions import as_datetime

from .live import LiveModel


@dataclass(frozen=True)
class Event:
    """A value that was not taken as given, or a change of course such as "rescaled" or "clock-moved".

    `repaired` is NaN for a reading that was dropped.
    """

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
    """It is "ok" only when all is well. Otherwise it says why the newest reading was dropped ("late",
    "ahead" or "invalid"), or why a stand-in took the newest step's place ("spike", "zero", "missing",
    "frozen" or "invalid"), or it is "fallback"."""
    stale_steps: int
    """Steps since the last one that was taken as given."""
    value: float
    """The load at the origin, cleaned."""
    newest_reading: datetime
    """The time of the newest reading that was not dropped."""
    lost_events: int
    """Events that were overwritten before anyone read them."""
    fallback: bool = False
    """Whether the forecast is the last value, because the model has lately done worse than that."""
    dropped_readings: int = 0
    """Readings that were dropped since the last one that counted."""
    scale: float = 1.0
    """The meter's present unit over the one that it had at first: 0.001 after a change from kW to MW."""
    missing_inputs: int = 0
    """How many exog columns the forecast had to do without: missing, late or absurd."""


def status_of(model: LiveModel) -> Status:
    state = model.state()._asdict()
    state.update({name: as_datetime(state[name], model.zone) for name in ("origin", "newest_reading")})
    return Status(**{field.name: state[field.name] for field in fields(Status)})


def events_of(model: LiveModel) -> list[Event]:
    """Takes them from the model."""
    return [
        Event(as_datetime(event.time, model.zone), event.kind, event.raw, event.repaired)
        for event in model.take_events()
    ]
