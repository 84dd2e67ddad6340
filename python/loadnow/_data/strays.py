"""Rows whose date is mistyped, told from the stamps alone."""

from itertools import pairwise

import numpy as np

from loadnow._base.arrays import Bools, Floats

from .zones import DAY, HOUR

LEAP = 20 * HOUR  # a wrong date moves a stamp by a day, less a step and a clock change
_WRONG_YEAR = 300 * DAY
_IN_ORDER = 0.9  # the share of rows that must follow one another for their order to tell anything
_HABIT = 4  # so many long silences are the meter's habit, as when it reports only on change
_UNUSUAL = 3  # times the length of those
_FEWEST_OTHERS = 3  # stamps, to outvote one


def stray_stamps(seconds: Floats) -> Bools:
    """Which rows to set aside, given their Unix times in the order of the file. NaN is no stray.

    >>> hours = 3600.0 * np.arange(100)
    >>> hours[[10, 99]] += 2 * 86_400, 30 * 86_400
    >>> np.flatnonzero(stray_stamps(hours))
    array([10, 99])
    """
    strays = np.zeros(len(seconds), bool)
    if len(seconds) <= _FEWEST_OTHERS or (np.abs(np.diff(seconds)) < LEAP).all():
        return strays
    rows = np.flatnonzero(np.isfinite(seconds))
    if len(rows) > _FEWEST_OTHERS:
        strays[rows] = _out_of_place(seconds[rows])
        rows = rows[~strays[rows]]
        strays[rows] = _far_from_the_rest(seconds[rows])
    return strays


def _out_of_place(times: Floats) -> Bools:
    """Rows of one date that fit between their neighbours in the file once their date is changed.

    A reading that was only logged late has no such place: its neighbours follow one another.
    """
    moves = np.diff(times)
    strays = np.zeros(len(times), bool)
    if (moves < 0).sum() > (moves > 0).sum():  # newest first
        return _out_of_place(times[::-1])[::-1]
    steps = moves[(moves > 0) & (moves < LEAP)]
    if not len(steps) or (moves < 0).sum() > max(1, (1 - _IN_ORDER) * len(moves)):
        return strays
    spacing = float(np.median(steps))
    bounds = np.r_[0, np.flatnonzero(np.abs(moves) >= LEAP) + 1, len(times)]
    for first, end in pairwise(bounds.tolist()):
        span = times[end - 1] - times[first]
        against_order = (first and moves[first - 1] < 0) or (end < len(times) and moves[end - 1] < 0)
        at_an_end = first == 0 or end == len(times)
        if not against_order or not 0 <= span < DAY or (at_an_end and span):
            continue
        before = times[first - 1] if first else times[end] - 2 * spacing
        after = times[end] if end < len(times) else before + 2 * spacing
        # A wall clock's days differ by an hour across a clock change.
        moved = before + (times[first] + np.array([0, HOUR, -HOUR]) - before) % DAY
        strays[first:end] = after - before < span + LEAP and ((moved > before) & (moved + span < after)).any()
    return strays


def _far_from_the_rest(times: Floats) -> Bools:
    """At either end: a lone stamp a day or more away, or one date's stamps that are a year away."""
    stamps = np.unique(times)
    gaps = np.diff(stamps)
    groups = np.split(stamps, np.flatnonzero(gaps >= LEAP) + 1)
    if len(groups) == 1 or max(map(len, groups)) < _FEWEST_OTHERS:
        return np.zeros(len(times), bool)
    unusual = max(LEAP, _UNUSUAL * np.sort(gaps)[-_HABIT]) if len(groups) > _HABIT else LEAP

    def apart(group: Floats, gap: float) -> bool:
        if len(group) == 1:
            return bool(gap >= unusual)
        return bool(gap >= _WRONG_YEAR and group[-1] - group[0] < DAY and 2 * len(group) < len(stamps))

    while len(groups) > 1 and apart(groups[-1], groups[-1][0] - groups[-2][-1]):
        groups.pop()
    while len(groups) > 1 and apart(groups[0], groups[1][0] - groups[0][-1]):
        groups.pop(0)
    return (times < groups[0][0]) | (times > groups[-1][-1])
