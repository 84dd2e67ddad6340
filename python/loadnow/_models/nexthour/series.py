"""One series' engine in the core, as a `LiveModel`."""

from collections.abc import Sequence
from typing import Any, Self

from loadnow import _core
from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError, ModelFileError
from loadnow._base.progress import Report
from loadnow._data.conversions import Readings
from loadnow._data.grid import Grid
from loadnow._models.live import Bands, LiveModel, RawEvent, Replayed, State, Steps

from .options import Options


def fit_inputs(
    options: Options, readings: Readings, grid: Grid | None = None
) -> tuple[_core.Config, Readings, Grid]:
    """What the core needs to fit or clean a series."""
    grid = grid or options.grid(readings)
    readings = grid.select(readings)
    return options.config(grid, readings.zone, readings.times[0]), readings, grid


class LiveSeries(LiveModel):
    def __init__(self, engine: _core.Engine, notes: tuple[Options, str] | None = None) -> None:
        """`notes` are the engine's options and zone, for a caller that need not have them read again."""
        self.engine = engine
        self.options, self.zone = notes or Options.from_notes(engine.notes())
        self.step, self.phase = engine.grid()
        self.horizon = len(engine.forecast())
        if self.options.horizon != self.horizon:
            raise ModelFileError("the model file is damaged: its options are not those of its model")

    @classmethod
    def fit(
        cls, options: Options, readings: Readings, report: Report | None = None, grid: Grid | None = None
    ) -> Self:
        config, readings, grid = fit_inputs(options, readings, grid)
        threads = options.thread_count()
        try:
            engine = _core.fit(config, readings.times, readings.values, grid.raw_readings, threads, report)
        except DataError:
            grid.refuse_if_short(readings, options.horizon)
            raise
        return cls(engine, (options, readings.zone))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        return cls(_core.from_bytes(data))

    def update(self, time: float, value: float) -> Floats:
        return self.engine.update(time, value)

    def ingest(self, times: Floats, values: Floats) -> Floats:
        return self.engine.ingest(times, values)

    def advance(self, time: float) -> Floats:
        return self.engine.advance(time)

    def replay(
        self,
        times: Floats,
        values: Floats,
        raw_readings: bool,
        levels: Sequence[float] = (),
        report: Report | None = None,
    ) -> Replayed:
        origins, loads, unsupported = self.engine.replay(times, values, raw_readings, levels, report)
        return Replayed(origins, loads.reshape(-1, 1 + 2 * len(levels), self.horizon), unsupported)

    def forecast(self) -> Floats:
        return self.engine.forecast()

    def bands(self, levels: Sequence[float]) -> Bands:
        origin, loads, unsupported = self.engine.predict(levels)
        return Bands(origin, loads.reshape(-1, self.horizon), unsupported)

    def state(self) -> State:
        return State(*self.engine.status())

    def take_events(self) -> list[RawEvent]:
        return [RawEvent(*event) for event in self.engine.take_events()]

    def history(self) -> Steps:
        return Steps(*self.engine.history())

    def to_bytes(self) -> bytes:
        return self.engine.to_bytes()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_bytes, (self.to_bytes(),)
