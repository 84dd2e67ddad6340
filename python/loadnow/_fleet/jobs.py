"""The work on one series, the same on a thread here as on a worker elsewhere."""

from dataclasses import dataclass
from typing import Any

from .. import _core
from .._conversions import Readings
from .._forecaster import Forecaster
from .._grid import Grid
from .._options import Options
from .._progress import Report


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
