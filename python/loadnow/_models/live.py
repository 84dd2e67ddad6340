"""What backtests, adapters and the service need of a live model. Times are Unix seconds."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from loadnow._base.arrays import Floats, Ints
from loadnow._base.progress import Report
from loadnow._data.exog import Column


class State(NamedTuple):
    """The fields of `Status`, and one more."""

    origin: int
    flag: str
    stale_steps: int
    value: float
    newest_reading: float
    lost_events: int
    fallback: bool = False
    dropped_readings: int = 0
    scale: float = 1.0
    leap_from: float = math.nan  # the newest reading before a leap ahead that may yet be undone
    missing_inputs: int = 0


class RawEvent(NamedTuple):
    """The fields of `Event`."""

    time: float
    kind: str
    raw: float
    repaired: float


class Bands(NamedTuple):
    origin: int
    loads: Floats  # rows: the forecast, then the low and the high edge for each level; a column per step
    unsupported: list[float]  # the levels that too few errors are known for


class Replayed(NamedTuple):
    origins: Ints
    loads: Floats  # for each origin, the loads of its `Bands`
    unsupported: list[float]


class Steps(NamedTuple):
    times: Ints
    raw: Floats
    clean: Floats
    flags: NDArray[np.uint8]  # positions in `_core.flag_names`


class LiveModel(Protocol):
    """Steps end at the times `phase + k * step`. Each call that feeds it returns the new forecast."""

    zone: str
    step: int
    phase: int
    horizon: int

    def update(self, time: float, value: float) -> Floats:
        """Take one finished step."""

    def ingest(self, times: Floats, values: Floats) -> Floats:
        """Take raw readings."""

    def advance(self, time: float) -> Floats:
        """Close the steps that end by `time`."""

    def accept(self) -> Floats:
        """Take the values that are being held back as real."""

    def inform(self, columns: Sequence[Column]) -> Floats:
        """Take newer values of other inputs. Their leads are ignored."""

    def input_names(self) -> list[str]: ...

    def replay(
        self,
        times: Floats,
        values: Floats,
        raw_readings: bool,
        levels: Sequence[float] = (),
        report: Report | None = None,
    ) -> Replayed:
        """Take a whole series, and keep the forecast from each step that has a reading."""

    def forecast(self) -> Floats: ...

    def bands(self, levels: Sequence[float]) -> Bands: ...

    def state(self) -> State: ...

    def take_events(self) -> list[RawEvent]: ...

    def history(self) -> Steps:
        """The newest steps, as far back as the model remembers."""

    def to_bytes(self) -> bytes:
        """Its model file."""
