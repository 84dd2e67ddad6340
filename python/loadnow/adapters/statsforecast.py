"""A model for `StatsForecast(models=[...])`."""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from loadnow._base.arrays import Floats
from loadnow._base.checks import one_or_many, whole
from loadnow._base.errors import DataError
from loadnow._base.fixed import FixedOptions
from loadnow._base.levels import as_levels
from loadnow._data.conversions import Time, as_time, as_values
from loadnow._models.nexthour.options import OPTION_NAMES

from ._stream import Stream

__all__ = ["LoadNow"]

_Levels = Sequence[float] | None
_SHORTEST_OVERLAP = 32  # equal values in a row that show two windows to be of one series


class _Position(NamedTuple):
    stream: Stream
    seen: Floats  # the newest values that it took


class LoadNow(FixedOptions):
    """Takes the options of `loadnow.Forecaster`.

    StatsForecast gives its models no timestamps, so say how long a `step` is (5 minutes by default). For
    `tz`, `location` and `holidays`, also give `start`: the time of every series' first value.
    """

    uses_exog = False
    _FIXED = OPTION_NAMES

    def __init__(self, *, start: Time | None = None, alias: str = "LoadNow", **options: Any) -> None:
        self.start = start
        self.alias = alias
        self.options = options
        self._new_stream()  # refuses bad options here, and not in a worker process
        self._fitted: _Position | None = None
        self._forwarded: _Position | None = None

    def new(self) -> Self:
        """A copy that shares no engine with this model."""
        return copy.deepcopy(self)

    def fit(self, y: ArrayLike, X: Any = None) -> Self:
        self._fitted, self._forwarded = self._trained(y), None
        return self

    def predict(self, h: int, X: Any = None, level: _Levels = None) -> dict[str, Floats]:
        return _columns(self._position.stream, h, level)

    def forecast(
        self,
        y: ArrayLike,
        h: int,
        X: Any = None,
        X_future: Any = None,
        level: _Levels = None,
        fitted: bool = False,
    ) -> dict[str, Floats]:
        """Fit and predict, and keep nothing."""
        _refuse_fitted(fitted)
        return _columns(self._trained(y).stream, h, level)

    def forward(
        self,
        y: ArrayLike,
        h: int,
        X: Any = None,
        X_future: Any = None,
        level: _Levels = None,
        fitted: bool = False,
    ) -> dict[str, Floats]:
        """Forecast from the end of `y`, taking what it adds to the fitted series as live readings.

        A `y` that does not continue that series gets a fit of its own. `predict` is not affected.
        """
        _refuse_fitted(fitted)
        values = as_values(y).copy()
        # Going on from the previous call spares a cross-validation from replaying every earlier window.
        for position in (self._forwarded, self._position):
            if position and (added := _continuation(position.seen, values)) is not None:
                stream = position.stream if position is self._forwarded else copy.deepcopy(position.stream)
                self._forwarded = None  # in case the feeding is interrupted
                stream.feed(stream.next_times(len(added)), added)
                self._forwarded = _Position(stream, values)
                return _columns(stream, h, level)
        return self.forecast(values, h, level=level)

    def __repr__(self) -> str:
        return self.alias

    @property
    def _position(self) -> _Position:
        if self._fitted is None:
            raise RuntimeError("the model is not fitted yet: call fit(y) first")
        return self._fitted

    def _new_stream(self) -> Stream:
        stream = Stream(self.options, dated=self.start is not None)
        if self.start is not None:
            stream.newest = as_time(self.start, stream.zone) - stream.step
            if np.isnan(stream.newest):
                raise DataError(f"start={self.start!r} does not exist in {stream.zone}")
        return stream

    def _trained(self, y: ArrayLike) -> _Position:
        stream, values = self._new_stream(), as_values(y).copy()
        stream.fit(stream.next_times(len(values)), values)
        return _Position(stream, values)


def _refuse_fitted(fitted: bool) -> None:
    if fitted:
        raise NotImplementedError("loadnow has no in-sample fitted values; use cross_validation")


def _columns(stream: Stream, h: int, level: _Levels) -> dict[str, Floats]:
    """Named and ordered as StatsForecast's own models do."""
    levels = [] if level is None else one_or_many(level)
    as_levels(levels)  # only to check them: the columns spell each level as it was given
    levels.sort()
    mean, *edges = stream.forecast(np.arange(1, whole(h, "h") + 1), levels)
    lows = {f"lo-{each}": edge for each, edge in zip(levels, edges[::2], strict=True)}
    highs = {f"hi-{each}": edge for each, edge in zip(levels, edges[1::2], strict=True)}
    return {"mean": mean, **dict(reversed(lows.items())), **highs}


def _continuation(seen: Floats, values: Floats) -> Floats | None:
    """What `values` adds to `seen`, if it starts within `seen` and agrees with it from there on.

    >>> _continuation(np.arange(50.0), np.arange(10.0, 53.0))
    array([50., 51., 52.])
    """
    shortest = min(_SHORTEST_OVERLAP, len(seen))
    for overlap in range(min(len(seen), len(values)), shortest - 1, -1):
        tail = seen[len(seen) - overlap :]
        if all(np.array_equal(tail[:size], values[:size], equal_nan=True) for size in (shortest, overlap)):
            return values[overlap:]
    return None
