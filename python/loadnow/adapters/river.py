"""A forecaster for river."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._base.fixed import FixedOptions
from loadnow._data.conversions import as_time, as_value
from loadnow._models.nexthour.forecaster import Forecaster
from loadnow._models.nexthour.options import OPTION_NAMES

from ._stream import Stream

try:
    from river.time_series import base
except ImportError as error:
    raise ImportError("this adapter needs river: pip install 'loadnow[river]'") from error

__all__ = ["LoadNow"]

_Features = Mapping[Any, Any] | None


class LoadNow(FixedOptions, base.Forecaster):
    """Short-term electric load forecasts, learned one value at a time.

    Until it has two days of load, the forecast is the last value. It fits then, and learns online
    from there on.

    Parameters
    ----------
    time_key
        The feature that holds each value's time. Without one, values count as consecutive steps.
    options
        Those of `loadnow.Forecaster`. `step` is 5 minutes by default.

    Examples
    --------
    >>> from loadnow.adapters.river import LoadNow
    >>> model = LoadNow(step="1h")
    >>> for load in (980.0, 1010.0):
    ...     model.learn_one(load)
    >>> model.forecast(horizon=2)
    [1010.0, 1010.0]
    """

    _FIXED = OPTION_NAMES

    def __init__(self, time_key: Hashable = None, **options: Any) -> None:
        self.time_key = time_key
        self.options = options
        self._stream = Stream(options, dated=time_key is not None)

    @property
    def forecaster(self) -> Forecaster | None:
        """The live `loadnow.Forecaster`; None until there is enough load to fit one."""
        return self._stream.model

    def learn_one(self, y: float | None, x: _Features = None) -> None:
        times = self._stream.next_times(1) if self.time_key is None else self._times([x])
        self._stream.feed(times, np.array([as_value(y)]))

    def forecast(self, horizon: int, xs: Sequence[_Features] | None = None) -> list[float]:
        """The next `horizon` steps; or, given `xs` and a `time_key`, the times in `xs`."""
        ahead = np.arange(1.0, horizon + 1)
        if xs is not None and self.time_key is not None:
            if len(xs) != horizon:
                raise ValueError(f"xs must have one item for each of the {horizon} steps, not {len(xs)}")
            asked = self._stream.steps_until(self._times(xs))
            ahead = np.maximum(np.where(np.isnan(asked), ahead, asked), 1)
        # Like river's own models, it answers 0 before it has seen anything.
        return [float(load) for load in np.nan_to_num(self._stream.forecast(ahead)[0])]

    def _times(self, xs: Sequence[_Features]) -> Floats:
        times, after = [], self._stream.newest
        for x in xs:
            if x is None or self.time_key not in x:
                raise DataError(f"the features lack the time, {self.time_key!r}")
            times.append(as_time(x[self.time_key], self._stream.zone, after))
            after = max(after, times[-1])
        return np.array(times)
