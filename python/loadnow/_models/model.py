"""What the public models share: options that are fixed, and a way to be backtested."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from loadnow._base.fixed import FixedOptions
from loadnow._base.options import Declared
from loadnow._base.wording import written_call
from loadnow._data.conversions import Time

if TYPE_CHECKING:
    import pandas as pd


class Replay(NamedTuple):
    """The forecasts that a model made from `start` on, having been fitted on the load before."""

    forecasts: pd.DataFrame
    levels: list[float]
    naive_error: float | pd.Series[float]  # for all rows of `forecasts`, or for each
    load: Any  # all of it: a Series, or a fleet's long table
    model: Any  # unfitted, for its options
    unsupported: Sequence[float] = ()  # the levels that too few errors were known for
    failures: dict[Hashable, str] | None = None  # of a fleet
    day_ahead: bool = False


class Model(FixedOptions, ABC):
    _REPLAY_KEYWORDS: ClassVar[tuple[str, ...]] = ()
    _options: Declared

    def __repr__(self) -> str:
        return written_call(type(self).__name__, self._options.changed())

    def _unfitted(self) -> Self:
        return type(self)(**self._options.changed())

    @abstractmethod
    def _replay(self, load: Any, start: Time, levels: list[float]) -> Replay:
        """Leaves the model as it was. It also takes the keywords in `_REPLAY_KEYWORDS`."""


def options_of(model: Model) -> Any:
    return model._options


def replay(model: Model, load: Any, start: Time, levels: list[float], keywords: Mapping[str, Any]) -> Replay:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a loadnow forecaster, such as loadnow.Forecaster(), not {model!r}")
    known = ["level", *model._REPLAY_KEYWORDS]
    if unknown := [name for name in keywords if name not in known]:
        raise TypeError(
            f"backtest() of a {type(model).__name__} takes no {unknown[0]}=, only "
            + " and ".join(f"{name}=" for name in known)
        )
    return model._replay(load, start, levels, **keywords)
