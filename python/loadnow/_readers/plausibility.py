"""Times that read well, yet are probably wrong."""

from datetime import timedelta, timezone

import numpy as np

from loadnow._base.arrays import Bools, Floats
from loadnow._base.wording import counted, spelled
from loadnow._data.strays import stray_stamps
from loadnow._data.zones import DAY, FIRST_YEAR, LAST_YEAR, offset_table, utc_offsets

from . import limits
from .readings import Readings
from .request import Request

EARLIEST, LATEST = (np.datetime64(str(year), "s").astype(float) for year in (FIRST_YEAR, LAST_YEAR + 1))
_YEAR = 365.25 * DAY
_NEAR_A_CHANGE = 6 * 3600  # either side of it, to tell the usual step


def plausible(readings: Readings, request: Request) -> Readings:
    """Without rows that have no time, or a mistyped date. Refuses times that no load has."""
    outside = (readings.times < EARLIEST) | (readings.times >= LATEST)
    if outside.any():
        where = readings.where(outside.argmax())
        request.bad_rows(outside.sum(), f"{where}: the time is outside {FIRST_YEAR} to {LAST_YEAR}")
    readings = readings.without(outside | np.isnan(readings.times))
    stray = stray_stamps(readings.times)
    if (lost := stray & ~np.isnan(readings.values)).any():
        row = lost.argmax()
        day = _day(readings.times[row], request.tz or readings.zone)
        request.warnings.append(
            f"{readings.where(row)}: the date {day} is far from those around it and seems mistyped, "
            f"so {counted(int(lost.sum()), 'reading(s)')} had to be set aside"
        )
        request.drop("reading(s) with a mistyped date", lost.sum())
    readings = readings.without(stray)
    return readings.without(_beyond_span(readings, request))


def _beyond_span(readings: Readings, request: Request) -> Bools:
    times, span = readings.times, limits.SPAN_YEARS * _YEAR
    filled = ~np.isnan(readings.values)
    if not filled.any() or np.ptp(times) <= span or np.ptp(times[filled]) <= span:
        return np.zeros(len(times), bool)
    distances = np.abs(times - np.quantile(times[filled], 0.5, method="higher")) * filled
    far, row = distances > span / 2, distances.argmax()
    request.bad_rows(
        far.sum(),
        f"{readings.where(row)}: with {np.datetime64(int(times[row]), 's')}, the readings span more than the "
        f"limit of {limits.SPAN_YEARS} years",
    )
    return far


def check_clock(readings: Readings, request: Request) -> None:
    """Warn of stamps that run straight through each change of the clock that they were taken to follow."""
    zone, times = readings.assumed_zone, readings.times
    if zone is None:
        return
    starts, offsets = offset_table(zone)
    if not (within := range(*starts.searchsorted([np.fmin.reduce(times), np.fmax.reduce(times)], "right"))):
        return
    # A skipped time is known by the row before it. Some files on local time fill that hour with zeros.
    skipped = np.flatnonzero(np.isnan(times))
    before = times[skipped[np.nan_to_num(readings.values[skipped]) != 0] - 1]
    followed = {n: _follows(times, before, starts[n], offsets[n] - offsets[n - 1]) for n in within}
    if any(followed.values()) or False not in followed.values():
        return
    n = next(n for n, follows in followed.items() if follows is False)
    standard = str(timezone(timedelta(seconds=int(min(offsets[n - 1 : n + 1]))))).removeprefix("UTC") or "UTC"
    request.warnings.append(
        f"{readings.source}: the clocks of {zone} changed on {_day(starts[n], zone)}, but the stamps did "
        f"not. If they are on standard time all year, pass {spelled('stamps_tz', standard)}, or the summer "
        "will be an hour off"
    )


def _follows(times: Floats, before_skipped: Floats, change: float, shift: float) -> bool | None:
    """Whether the stamps follow a change of the clock; None if the rows around it do not tell."""
    if shift > 0 and (np.abs(before_skipped - change) <= _NEAR_A_CHANGE).any():
        return False
    near = np.unique(times[(times >= change - _NEAR_A_CHANGE) & (times <= change + _NEAR_A_CHANGE)])
    if len(near) < 3 or not near[0] < change < near[-1]:
        return None
    steps = np.diff(near)
    step = float(np.quantile(steps, 0.5, method="lower"))
    hole = steps[(near[1:] >= change) & (near[:-1] <= change + abs(shift))].max() - step
    if step > abs(shift):
        return None
    if hole < abs(shift) / 2:
        return True
    return False if shift < 0 and abs(hole + shift) < step / 2 else None


def _day(time: float, zone: str) -> str:
    return str(np.datetime64(int(time + utc_offsets(zone, time)), "s").astype("M8[D]"))
