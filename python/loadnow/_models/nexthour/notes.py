"""The options and the zone of a saved engine: from its notes or, if C made it, from the core's own."""

import json
import math
from contextlib import suppress
from datetime import timedelta, timezone
from typing import Any

import numpy as np

from loadnow import _core
from loadnow._base.errors import ModelFileError, OptionError
from loadnow._data.days_off import USUAL_WEEKEND, year_of
from loadnow._data.zones import LAST_YEAR, zone_name

from .options import INDICES, Options


def options_and_zone(engine: _core.Engine) -> tuple[Options, str]:
    if not (notes := engine.notes()):
        return _from_the_core(engine.config())
    options, zone = Options.from_notes(notes)
    if (renewed := engine.zone().decode(errors="replace")) not in ("", zone):  # from C, which keeps the notes
        with suppress(OptionError):
            return options.replaced(tz=renewed), renewed
    return options, zone


def _from_the_core(config: _core.Config) -> tuple[Options, str]:
    try:
        core, calendar = config.options(), config.calendar()
    except UnicodeDecodeError:
        raise ModelFileError("the model file is damaged: its options cannot be read") from None
    zone = _zone(calendar)
    kept = {name: value for name, value in core.items() if name in Options.names()}
    kept |= {name: bool(kept[name]) for name in kept if isinstance(getattr(Options, name), bool)}
    limits, weekend = (_finite(core["lowest"]), _finite(core["highest"])), _whole(calendar["weekend"])
    kept |= {
        "tz": zone,
        "location": None if math.isnan(core["latitude"]) else (core["latitude"], core["longitude"]),
        "holidays": [str(np.datetime64(day, "D")) for day in _whole(calendar["holidays"])] or None,
        "weekend": None if weekend == USUAL_WEEKEND else weekend,
        "limits": None if limits == (None, None) else limits,
        "spike_threshold": None if math.isnan(core["spike_threshold"]) else core["spike_threshold"],
        "hidden": _whole(core["hidden"]) if "hidden" in core else None,
    }
    if core["method"] == "wnn":
        kept |= {
            "wavelet": f"db{len(core['taps']) // 2}",
            "indices": [index for index in INDICES if core[index]],
            "increments": {0: "none", 1: "low"}.get(core["increment_bands"], "all"),
        }
    return Options.restored(kept), zone or "UTC"


def last_holiday_year(engine: _core.Engine, options: Options) -> int:
    """The last year of a country's holidays. Older notes do not say, but the table shows it."""
    if options.holidays is None:
        return LAST_YEAR
    if isinstance(year := json.loads(engine.notes() or "{}").get("holidays_until"), int):
        return year
    days = engine.config().calendar()["holidays"]
    return year_of(days[-1]) if days and isinstance(options.holidays, str) else LAST_YEAR


def _zone(calendar: dict[str, Any]) -> str | None:
    """None if the engine has only a table of clock changes, or a name that is not known here."""
    with suppress(OptionError):
        return zone_name(calendar["zone"])
    if len(offsets := set(calendar["offsets"])) == 1:
        with suppress(ValueError):
            return zone_name(str(timezone(timedelta(seconds=offsets.pop()))))
    return None


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


def _whole(numbers: list[float]) -> tuple[int, ...]:
    return tuple(map(int, numbers))
