"""The contents of older files, rearranged as the next format has them."""

from typing import Any

from numpy.typing import NDArray

from loadnow._data.days_off import USUAL_WEEKEND, DaysOff
from loadnow._data.holidays import checked_holidays
from loadnow._data.zones import offset_table

Arrays = dict[str, NDArray[Any]]


def day_ahead_format_2(header: dict[str, Any], arrays: Arrays) -> tuple[dict[str, Any], Arrays]:
    """Format 1 kept only the names of the zone and the country, and every weekend was Saturday and Sunday."""
    clock, first = dict(header["clock"]), header["first_day"]
    clock["raw_readings"] = clock.pop("slack") == 0
    days_off = DaysOff.of(checked_holidays(header["options"]["holidays"]), USUAL_WEEKEND, first, first)
    starts, offsets = offset_table(clock["zone"])
    settings = {
        "options": header["options"],
        "clock": clock,
        "days_off": {"weekend": days_off.weekend, "last_year": days_off.last_year},
        "units": header["units"],
        "history": {"first": first},
        "waiting": {"newest": header["newest"]},
        "waiting_exog": {"names": header["exog"]},
    }
    tables = {
        "clock/starts": starts,
        "clock/offsets": offsets,
        "days_off/holidays": days_off.holidays,
        "days_off/working_days": days_off.working_days,
    }
    return {name: {"version": 1, **section} for name, section in settings.items()}, arrays | tables
