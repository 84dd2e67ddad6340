"""Gao and Tsoukalas' neural wavelet: tomorrow is interleaved with the three days before, and interpolated."""

from functools import cache

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._models.dayahead.history import History

from .base import Forecast, Memoryless, State

_DAYS = 3
_RIDGE = 0.01


class NeuralWavelet(Memoryless):
    """Its only weights are linear, so they are solved for exactly each day, and nothing is kept."""

    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        # The three days' next midnights close the series, so that its last gap is inside it too.
        following = np.append(history.load[-_DAYS + 1 :, 0], history.load[-1, -1])
        known = np.append(history.load[-_DAYS:].T.ravel(), following)
        return Forecast(known.mean() + _interpolator(history.slots) @ (known - known.mean()))


def bases(times: Floats, finest: int) -> Floats:
    """Yamakawa's over-complete family on [0, 1]: a constant, then a + 1 half-overlapping bumps for each a."""
    columns = [np.ones((len(times), 1))]
    for scale in range(1, finest + 1):
        offsets = (scale * times[:, None] - np.arange(scale + 1)) / 2
        columns.append(np.where(np.abs(offsets) <= 0.5, np.cos(np.pi * offsets) ** 2, 0))
    return np.hstack(columns)


@cache
def _interpolator(slots: int) -> Floats:
    """Maps the known places of "day -3, day -2, day -1, ?" for each slot to the unknown ones."""
    places = np.arange((_DAYS + 1) * slots + _DAYS)
    unknown = places % (_DAYS + 1) == _DAYS
    design = bases(places / places[-1], slots)
    seen = design[~unknown]
    return np.asarray(design[unknown] @ seen.T @ np.linalg.inv(seen @ seen.T + _RIDGE * np.eye(len(seen))))
