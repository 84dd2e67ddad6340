"""The forecaster of many series."""

from __future__ import annotations

import io
import threading
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from loadnow import _core
from loadnow._base.arrays import Floats
from loadnow._base.checks import checked_threads, one_or_many
from loadnow._base.errors import ModelFileError
from loadnow._base.files import StrPath, atomic_write
from loadnow._base.fixed import FixedOptions
from loadnow._base.levels import Level, as_levels, band_columns, warn_unsupported
from loadnow._base.wording import written_call
from loadnow._data.conversions import Time, as_index
from loadnow._data.holidays import Holidays
from loadnow._models.nexthour.forecaster import Forecaster
from loadnow._models.nexthour.options import OPTION_NAMES, Options

from . import storage
from .failures import Failures, warn_of
from .jobs import fit_series
from .roster import Roster
from .spread import spread
from .table import Table

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client

    from .replay import FleetBacktestResult


class Fleet(FixedOptions):
    """A `Forecaster` for each series in a long table of `unique_id`, `ds` and `y`. Takes the same options.

    A series that cannot be used is left out, and named in a warning and in `failures`; the rest go on.
    Threads may share a fleet: they take turns.

    >>> import numpy as np
    >>> from loadnow import Fleet
    >>> times = 300.0 * np.arange(3 * 288)
    >>> load = 1000 + 100 * np.sin(2 * np.pi * times / 86_400)
    >>> table = {"unique_id": np.repeat(["east", "west"], len(times)), "ds": [*times] * 2, "y": [*load] * 2}
    >>> fleet = Fleet(networks=1, hidden=[8]).fit(table)
    >>> fleet.update(times[-1] + 300, {"east": 1001.0, "west": 998.0}).shape
    (2, 12)
    >>> list(fleet.predict(level=80))
    ['unique_id', 'ds', 'forecast', 'lo-80', 'hi-80']
    """

    __module__ = "loadnow"
    _FIXED = OPTION_NAMES
    _lock: threading.RLock  # so that nobody sees, or saves, half a tick

    def __init__(
        self,
        tz: str | tzinfo | None = None,
        location: Sequence[float] | None = None,
        holidays: Holidays = None,
        **options: Any,
    ) -> None:
        self._begin(Forecaster(tz, location, holidays, **options)._options, None, {})

    def fit(self, table: Any, *, client: Client | None = None) -> Self:
        """Train afresh on the series in `table`, and drop all others. A Dask `client` lends its workers."""
        rows = Table.of(table)
        zone = self._options.tz or rows.zone or "UTC"
        engines, failures = self._train(rows, zone, client)
        with self._lock:
            self._enrol(engines, zone, failures)
        warn_of(failures)
        return self

    def add(self, table: Any, *, client: Client | None = None) -> Self:
        """Fit the series in `table` and keep the others. One that is here already gets a new model."""
        if self._fitted is None:
            return self.fit(table, client=client)
        zone = self._fitted.zone
        engines, failures = self._train(Table.of(table), zone, client)
        with self._lock:
            self._enrol(self._roster.engines | engines, zone, failures)
        warn_of(failures)
        return self

    def remove(self, names: Hashable | Iterable[Hashable]) -> Self:
        """Drop one series, or a list of them. If a name is not here, raises KeyError and drops none."""
        unwanted = one_or_many(names)
        with self._lock:
            engines = dict(self._roster.engines)
            for name in dict.fromkeys(unwanted):
                self._engine(name)
                del engines[name]
            self._enrol(engines, self._roster.zone, self._failures)
        return self

    def update(self, table: Any, values: Any = None) -> Floats:
        """Take finished steps: clean, learn, and return the forecasts, a row for each of `names`.

        Give a table with any number of rows per series, or one time and `values`: by name, or in the order
        of `names`. A series that is not mentioned stays where it was.
        """
        return self._feed(table, values, raw_readings=False)

    def ingest(self, table: Any, values: Any = None) -> Floats:
        """Take raw readings, in the forms that `update` takes, closing steps as they complete."""
        return self._feed(table, values, raw_readings=True)

    def advance(self, time: Time) -> Floats:
        """Move every series' clock on, closing the steps that end by `time`; return the forecasts."""
        with self._lock:
            roster = self._roster
            forecasts, refusals = roster.core.advance(roster.times_of(time), self._options.thread_count())
            self._failures = failures = self._by_name(refusals)
        warn_of(failures)
        return forecasts

    def predict(self, level: Level = None) -> pd.DataFrame:
        """A row per series and target time: unique_id, ds, forecast, and `lo-` and `hi-` for each level."""
        import pandas as pd

        levels = as_levels(level)
        with self._lock:
            roster = self._roster
            targets, loads, unsupported = roster.core.predict(levels, self._options.thread_count())
        warn_unsupported(sorted(unsupported))
        return pd.DataFrame(
            {
                "unique_id": pd.Index(roster.names).repeat(self._options.horizon),
                "ds": as_index(targets, roster.zone),
                **dict(zip(band_columns(levels), loads, strict=True)),
            }
        )

    @property
    def names(self) -> tuple[Hashable, ...]:
        """The series that have a model, in the order in which they joined."""
        return self._fitted.names if self._fitted else ()

    @property
    def failures(self) -> Failures:
        """The series that the latest fit, add, update, ingest or advance left out, each with the reason."""
        return dict(self._failures)

    def save(self, path: StrPath) -> None:
        """Write every model to one file, atomically. `loadnow.load` opens it."""
        with self._lock:
            roster = self._roster
            with atomic_write(path) as file:
                storage.write(file, self._options, roster)

    @classmethod
    def load(cls, path: StrPath, *, threads: int | None = None) -> Self:
        """The fleet that was saved at `path`, to run on `threads` threads, or on every core."""
        threads = checked_threads(threads)
        try:
            with Path(path).open("rb") as file:
                options, roster = storage.read(file)
        except ModelFileError as error:
            raise ModelFileError(f"{path}: {error}") from None
        fleet = cls.__new__(cls)
        fleet._begin(replace(options, threads=threads), roster, {})
        return fleet

    def __getitem__(self, name: Hashable) -> Forecaster:
        """One series' live model, for its `status` and `events`. Updating it updates the fleet."""
        return Forecaster._around(self._engine(name))

    def __contains__(self, name: object) -> bool:
        return self._fitted is not None and name in self._fitted.engines

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return written_call("Fleet", self._options.changed())

    def __getstate__(self) -> dict[str, Any]:
        with self._lock, io.BytesIO() as file:
            if self._fitted:
                storage.write(file, self._options, self._fitted)
            return {"options": self._options.changed(), "models": file.getvalue(), "failures": self.failures}

    def __setstate__(self, state: dict[str, Any]) -> None:
        roster = storage.read(io.BytesIO(state["models"]))[1] if state["models"] else None
        self._begin(Options(**state["options"]), roster, state["failures"])

    def _begin(self, options: Options, roster: Roster | None, failures: Failures) -> None:
        self._options = options
        self._fitted = roster
        self._failures = failures
        self._lock = threading.RLock()

    @property
    def _roster(self) -> Roster:
        if self._fitted is None:
            raise RuntimeError("the fleet is not fitted yet: call fit(table) first")
        return self._fitted

    def _engine(self, name: Hashable) -> _core.Engine:
        try:
            return self._roster.engines[name]
        except KeyError:
            raise KeyError(f"the fleet has no series {name!r}") from None

    def _unfitted(self) -> Self:
        return type(self)(**self._options.changed())

    def _train(
        self, table: Table, zone: str, client: Client | None
    ) -> tuple[dict[Hashable, _core.Engine], Failures]:
        job, threads = partial(fit_series, self._options), self._options.thread_count()
        fitted, failures = spread(job, table, zone, threads=threads, client=client, description="Fitting")
        return {name: each.engine for name, each in fitted.items()}, failures

    def _enrol(self, engines: dict[Hashable, _core.Engine], zone: str, failures: Failures) -> None:
        self._fitted, self._failures = Roster(engines, zone, self._options.horizon), failures

    def _feed(self, table: Any, values: Any, raw_readings: bool) -> Floats:
        with self._lock:
            roster = self._roster
            tick = roster.deal(Table.of(table)) if values is None else roster.deal_at(table, values)
            forecasts, refusals = roster.core.feed(
                tick.bounds, tick.times, tick.values, raw_readings, self._options.thread_count()
            )
            self._failures = failures = tick.failures | self._by_name(refusals)
        warn_of(failures)
        return forecasts

    def _by_name(self, refusals: dict[int, str]) -> Failures:
        return {self.names[position]: reason for position, reason in refusals.items()}

    def _backtest(
        self, load: Any, start: Time, levels: list[float], *, client: Client | None = None
    ) -> FleetBacktestResult:
        from .replay import backtest_fleet

        return backtest_fleet(self, load, start, levels, client)
