"""The work on one series, the same on a thread here as on a worker elsewhere."""

from dataclasses import dataclass
from typing import Any

from loadnow import _core
from loadnow._base.progress import Report
from loadnow._data.conversions import Readings
from loadnow._data.grid import Grid
from loadnow._models.nexthour.forecaster import Forecaster
from loadnow._models.nexthour.options import Options


def member(options: Options, **overrides: Any) -> Forecaster:
    return Forecaster(**options.changed() | overrides)


@dataclass
class Fitted:
    """An engine that can be sent back from a worker."""

    engine: _core.Engine

    def __getstate__(self) -> bytes:
        return self.engine.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        self.engine = _core.from_bytes(state)


def fit_series(options: Options, readings: Readings, threads: int, report: Report) -> Fitted:
    model = member(options, threads=threads)
    model._fit(readings, Grid.of(readings, options.step), report)
    return Fitted(model._engine)
