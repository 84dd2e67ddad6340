"""A forecaster for sktime."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from loadnow._base.arrays import Floats
from loadnow._data.conversions import Duration, as_times, as_values
from loadnow._data.holidays import Holidays
from loadnow._data.zones import DAY, zone_name
from loadnow._models.nexthour.forecaster import Forecaster

from ._stream import Stream

try:
    from sktime.forecasting.base import BaseForecaster
except ImportError as error:
    raise ImportError("this adapter needs sktime: pip install 'loadnow[sktime]'") from error

__all__ = ["LoadNow"]

_LONGEST_HORIZON = 288


class LoadNow(BaseForecaster):  # type: ignore[misc]
    """Short-term electric load forecasts that learn from each value passed to `update`.

    Times are used if they are from a minute to an hour apart. The rows of any other index count as
    consecutive steps. Until it has two days of load, the forecast is the last value.

    Parameters
    ----------
    tz : str, optional
        The local clock; by default that of the index.
    location : (latitude, longitude), optional
    holidays : str or list of dates, optional
    step : timedelta, str or seconds, optional
        How long a row is when the times are not used; 5 minutes by default.
    horizon : int, default=12
        Steps forecast directly. An `fh` passed to `fit` raises it, up to 288.
    options : dict, optional
        Any other options of `loadnow.Forecaster`.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from loadnow.adapters.sktime import LoadNow
    >>> index = pd.date_range("2024-01-01", periods=100, freq="h")
    >>> y = pd.Series(1000 + 100 * np.sin(2 * np.pi * np.arange(100) / 24), index)
    >>> LoadNow().fit(y[:90]).update(y[90:]).predict_interval([1, 2, 3], coverage=0.5).shape
    (3, 2)
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "loadnow",
        "maintainers": "loadnow",
        "capability:exogenous": False,
        "capability:insample": False,
        "capability:missing_values": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": False,
        "capability:update": True,
        "requires-fh-in-fit": False,
        "y_inner_mtype": "pd.Series",
    }

    def __init__(
        self,
        tz: str | None = None,
        location: Sequence[float] | None = None,
        holidays: Holidays = None,
        step: Duration | None = None,
        horizon: int = 12,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.tz = tz
        self.location = location
        self.holidays = holidays
        self.step = step
        self.horizon = horizon
        self.options = options
        super().__init__()

    @property
    def forecaster_(self) -> Forecaster | None:
        """The live `loadnow.Forecaster`; None until there is enough load to fit one."""
        return self._stream.model if self.is_fitted else None

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """With steps of an hour, sktime's 50 values are enough for a real fit."""
        small = {"networks": 1, "hidden": [4], "threads": 1}
        return [{}, {"step": "1h", "horizon": 3, "options": small}]

    def _fit(self, y: "pd.Series[float]", X: Any = None, fh: Any = None) -> Self:
        spacing = _usable_spacing(y.index)
        zone = getattr(y.index, "tz", None) if spacing else None
        furthest = 1 if fh is None else int(self._ahead(fh).max())
        options = dict(
            tz=self.tz or (zone and zone_name(zone)),
            location=self.location,
            holidays=self.holidays,
            step=spacing or self.step,
            horizon=max(self.horizon, min(furthest, _LONGEST_HORIZON)),
            **self.options or {},
        )
        self._dated = spacing is not None
        self._stream = Stream(options, self._dated)
        self._stream.fit(self._times(y.index), as_values(y))
        self._newest_label, self._name = y.index[-1], y.name
        return self

    def _update(self, y: "pd.Series[float]", X: Any = None, update_params: bool = True) -> Self:
        # Cleaning, learning and forecasting are one act, so `update_params` gives way to the option `online`.
        fresh = y[y.index > self._newest_label]
        if len(fresh):
            self._stream.feed(self._times(fresh.index), as_values(fresh))
            self._newest_label = fresh.index[-1]
        return self

    def _predict(self, fh: Any, X: Any = None) -> "pd.Series[float]":
        return pd.Series(self._loads(fh, [])[0], fh.to_absolute_index(self.cutoff), name=self._name)

    def _predict_interval(self, fh: Any, X: Any, coverage: Sequence[float]) -> pd.DataFrame:
        # sktime asks for the median as an interval of no coverage.
        levels = [max(100 * each, 1e-9) for each in coverage]
        columns = self._get_columns(method="predict_interval", coverage=coverage)
        return pd.DataFrame(self._loads(fh, levels)[1:].T, fh.to_absolute_index(self.cutoff), columns)

    def _loads(self, fh: Any, levels: Sequence[float]) -> Floats:
        if self.cutoff[0] < self._newest_label:
            raise ValueError(
                f"cannot forecast from {self.cutoff[0]}: the model has learned up to {self._newest_label}"
            )
        return self._stream.forecast(self._ahead(fh), levels)

    def _ahead(self, fh: Any) -> Any:
        # Even for a relative horizon, `to_relative` hashes it, which takes longer than the forecast.
        return (fh if fh.is_relative else fh.to_relative(self.cutoff)).to_numpy()

    def _times(self, index: "pd.Index[Any]") -> Floats:
        if not self._dated:
            return self._stream.next_times(len(index))
        return as_times(_stamps(index), self._stream.zone, self._stream.newest)


def _stamps(index: "pd.Index[Any]") -> "pd.Index[Any]":
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _usable_spacing(index: "pd.Index[Any]") -> int | None:
    """The seconds between the rows, if they have times and loadnow has such a step."""
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return None
    if index.freq is not None:
        index = index[:1].append(index[:1].shift(1))
    gaps = np.diff(as_times(_stamps(index), "UTC"))
    spacing = round(np.median(gaps)) if len(gaps) else 0
    return spacing if 60 <= spacing <= 3600 and DAY % spacing == 0 else None
