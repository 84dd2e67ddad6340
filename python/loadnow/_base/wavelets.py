"""Wavelet filter coefficients."""

from functools import cache

import numpy as np

from loadnow import _core

from .arrays import Floats
from .errors import OptionError

_ORDERS = {"haar": 1} | {f"db{order}": order for order in range(1, _core.highest_daubechies_order + 1)}


@cache
def low_pass_taps(wavelet: str) -> Floats:
    """The decomposition low-pass filter of a Daubechies wavelet, named as PyWavelets names it."""
    if wavelet not in _ORDERS:
        raise OptionError(
            "wavelet", f"wavelet must be a Daubechies wavelet, 'db1' to {[*_ORDERS][-1]!r}, not {wavelet!r}"
        )
    return np.array(_core.daubechies(_ORDERS[wavelet]))
