"""Rows whose date is mistyped, told from the stamps alone."""

from loadnow import _core
from loadnow._base.arrays import Bools, Floats


def stray_stamps(seconds: Floats) -> Bools:
    """Which rows to set aside, given their Unix times in the order of the file. NaN is no stray.

    >>> import numpy as np
    >>> hours = 3600.0 * np.arange(100)
    >>> hours[[10, 99]] += 2 * 86_400, 30 * 86_400
    >>> np.flatnonzero(stray_stamps(hours))
    array([10, 99])
    """
    return _core.stray_stamps(seconds)
