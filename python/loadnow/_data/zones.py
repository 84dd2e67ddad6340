"""Time zones as tables of UTC offsets, and wall-clock times turned into UTC."""

import re
import zoneinfo
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from numpy.typing import NDArray

from loadnow import _core
from loadnow._base.errors import OptionError

HOUR, DAY = 3600, 86_400
FIRST_YEAR, LAST_YEAR = 1900, 2100
_FIXED_OFFSET = re.compile(r"(?:UTC)?([+-])([01]?\d|2[0-3])(?::?([0-5]\d))?")


class OffsetTable(NamedTuple):
    """Unix times at which a zone's offset changes, and the offset in seconds from each on."""

    starts: NDArray[np.int64]
    offsets: NDArray[np.int64]

    def at(self, times: Any) -> Any:
        """The offset at one Unix time, or at each of an array."""
        return self.offsets[np.maximum(np.searchsorted(self.starts, times, side="right") - 1, 0)]


def zone_name(tz: str | tzinfo, option: str = "tz") -> str:
    """The name under which `get_zone` finds this zone again."""
    if isinstance(tz, str):
        get_zone(tz, option)
        return str(tz)
    if not isinstance(tz, tzinfo):
        raise TypeError(f"{option} must be a name such as 'America/New_York', not {tz!r}")
    if name := getattr(tz, "key", None) or getattr(tz, "zone", None):
        return str(name)
    if from_dateutil := re.fullmatch(r"tzfile\('(?:.*/zoneinfo/)?([^/].*)'\)", repr(tz)):
        return zone_name(from_dateutil[1], option)
    if (offset := tz.utcoffset(None)) is not None:
        return str(timezone(offset))
    raise OptionError(
        option, f"the time zone {tz!r} has no name; pass one such as {option}='America/New_York'"
    )


def get_zone(name: str, option: str = "tz") -> tzinfo:
    """A zone from its IANA name, or from a fixed offset such as "+10:00" or "UTC+10"."""
    if name == "UTC":
        return UTC
    if fixed := _FIXED_OFFSET.fullmatch(name):
        sign, hours, minutes = fixed.groups()
        return timezone(int(sign + "1") * timedelta(hours=int(hours), minutes=int(minutes or 0)))
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise OptionError(
            option,
            f"unknown time zone {name!r}; "
            "use a name such as 'America/New_York' or an offset such as '+10:00'",
        ) from None


@lru_cache(maxsize=32)
def offset_table(name: str) -> OffsetTable:
    if (fixed := get_zone(name).utcoffset(None)) is not None:
        first = datetime(FIRST_YEAR, 1, 1, tzinfo=UTC).timestamp()
        return OffsetTable(np.array([first], np.int64), np.array([fixed.total_seconds()], np.int64))
    # Where zoneinfo itself looks.
    files = (Path(folder, name) for folder in zoneinfo.TZPATH)
    file = (
        next((each for each in files if each.is_file()), None)
        or resources.files("tzdata") / "zoneinfo" / name
    )
    return OffsetTable(*_core.read_zone_file(file.read_bytes()))


def forget_zone_rules() -> None:
    """So that a process that has run since before they were updated reads the new ones."""
    offset_table.cache_clear()
    ZoneInfo.clear_cache()


def utc_offsets(zone: str, times: Any) -> Any:
    return offset_table(zone).at(times)


def wall_to_utc(wall: NDArray[np.float64], name: str, after: float = -np.inf) -> NDArray[np.float64]:
    """Unix seconds for wall-clock seconds that are given in order of arrival.

    A time that the clock skipped becomes NaN. A time that it showed twice is the first of the two
    until the stamps turn back within that hour, and the second from there on. `after` is the Unix
    time of the reading that came before these.
    """
    starts, offsets = offset_table(name)
    if len(starts) == 1:
        return wall - float(offsets[0])
    era = np.searchsorted(starts[1:] + offsets[1:], wall, side="right")
    utc = wall - offsets[era]
    utc[utc >= np.append(starts[1:], np.inf)[era]] = np.nan
    earlier = wall - offsets[np.maximum(era - 1, 0)]
    twice = np.flatnonzero((era > 0) & (earlier < starts[era]))
    for change in np.unique(era[twice]):
        rows = twice[era[twice] == change]
        first_pass = earlier[rows]
        shift = offsets[change - 1] - offsets[change]
        back = np.maximum.accumulate(np.append(after, first_pass[:-1])) - first_pass
        # A repeated or slightly late stamp is no turn of the clock, unless it is the hour's only stamp.
        hourly = np.all(first_pass == starts[change] - shift)
        turned = np.logical_or.accumulate((back >= shift / 2) | (hourly & (back >= 0)))
        turned |= starts[change] <= after < starts[change] + shift
        utc[rows[~turned]] = first_pass[~turned]
    return utc
