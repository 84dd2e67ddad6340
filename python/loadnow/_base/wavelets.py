"""Wavelet filter coefficients."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .errors import OptionError


@cache
def low_pass_taps(wavelet: str) -> NDArray[np.float64]:
    """The decomposition low-pass filter of a Daubechies wavelet, named as PyWavelets names it."""
    import pywt

    names = pywt.wavelist("db")
    if wavelet not in (*names, "haar"):
        raise OptionError(
            "wavelet", f"wavelet must be a Daubechies wavelet, 'db1' to {names[-1]!r}, not {wavelet!r}"
        )
    return np.array(pywt.Wavelet(wavelet).dec_lo)
