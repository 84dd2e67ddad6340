"""A Forecaster's options: checked, kept in its file, and handed to the core."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import tzinfo
from typing import Any, Self

from loadnow import _core
from loadnow._base.checks import (
    checked_location,
    checked_threads,
    is_list,
    is_number,
    layer_sizes,
    one_of,
    one_or_many,
    real,
    switch,
    text,
    usable_cores,
    whole,
)
from loadnow._base.errors import ModelFileError, OptionError
from loadnow._base.options import Declared, Option
from loadnow._base.wavelets import low_pass_taps
from loadnow._base.wording import quoted, spelled
from loadnow._data.conversions import Duration, Readings, as_seconds
from loadnow._data.days_off import DaysOff
from loadnow._data.grid import DEFAULT_STEP, Grid
from loadnow._data.holidays import Holidays, Weekend, checked_holidays, checked_weekend
from loadnow._data.zones import DAY, get_zone, zone_name

from .tables import shared_tables

INDICES = ("hour", "weekday", "month", "sunset")
_WNN_ONLY = ("wavelet", "levels", "padding", "indices", "increments", "dedicated")
_WNN_NEURONS = (18, 13, 6)  # the paper's, by band
_FORMER_DEFAULTS = [("networks", 6)]  # which callers may spell out under any method
_DEEPEST = 9  # well beyond the levels that the core takes


def _whole_seconds(duration: Duration, name: str) -> int:
    if not (seconds := as_seconds(duration, name)).is_integer():
        raise OptionError(name, f"{name}, in seconds, must be a whole number, not {seconds!r}")
    return whole(seconds, name)


def _limits(value: Any, name: str) -> tuple[float | None, ...] | None:
    ends = list(value) if is_list(value) else []
    if len(ends) != 2 or not all(end is None or (is_number(end) and not math.isnan(end)) for end in ends):
        raise OptionError(
            name,
            f"{name} must be (lowest, highest), with None for no limit, such as (0, None), not {value!r}",
        )
    limits = tuple(
        None if end is None or end == unlimited else float(end)
        for end, unlimited in zip(ends, (-math.inf, math.inf), strict=True)
    )
    return None if limits == (None, None) else limits


def _leads(value: Any, name: str) -> dict[str, float] | None:
    if not isinstance(value, Mapping):
        raise OptionError(name, f"{name} must map columns to times, such as {{'pump': '1h'}}, not {value!r}")
    leads = {str(column): as_seconds(lead, name) for column, lead in value.items()}
    for column, lead in leads.items():
        if not 0 <= lead < math.inf:
            raise OptionError(name, f"{name} must be zero or more, not {lead:g} s for {quoted(column)}")
    return leads or None


def _indices(value: Any, name: str) -> tuple[str, ...]:
    indices = tuple(map(str, one_or_many(value)))
    if unknown := set(indices) - set(INDICES):
        raise OptionError(name, f"{name} must be among {INDICES}, not {sorted(unknown)}")
    return indices


# ruff: noqa: RUF009  (each default is a descriptor)
@dataclass(frozen=True)
class Options(Declared):
    """`Forecaster` says what each means."""

    tz: Option[str | tzinfo | None, str | None] = Option(
        None, zone_name, "Time zone of the load, such as America/New_York."
    )
    location: Option[Sequence[float] | None, tuple[float, ...] | None] = Option(
        None, checked_location, "Latitude and longitude, for sunrise and sunset."
    )
    holidays: Option[Holidays, str | list[str] | None] = Option(
        None, checked_holidays, "A country such as US or AU-SA, or dates."
    )
    _: KW_ONLY
    weekend: Option[Weekend, tuple[int, ...] | None] = Option(
        None, checked_weekend, "Days of rest, such as Fri,Sat. By default, the country's."
    )
    readings: Option[str, str] = Option(
        "samples", text, "samples, held (a value stands until the next) or counter (an energy register)."
    )
    limits: Option[Sequence[float | None] | None, tuple[float | None, ...] | None] = Option(
        None, _limits, "The lowest and the highest that the load can be."
    )
    leads: Option[Mapping[str, Duration] | None, dict[str, float] | None] = Option(
        None, _leads, "How long before its time each exog column is known."
    )
    method: Option[str, str] = Option(
        "auto", text, "auto, wnn (the published wavelet networks) or, for a fleet, shared."
    )
    step: Option[Duration | None, int | None] = Option(
        None, _whole_seconds, "Length of a step, such as 5min. By default, that of the data."
    )
    horizon: Option[int, int] = Option(12, whole, "Steps to forecast.")
    interval: Option[str, str] = Option("adaptive", text, "adaptive, error-output, resampling or regression.")
    filter_spikes: Option[bool, bool] = Option(True, switch, "Hold back and repair spikes.")
    spike_threshold: Option[float | None, float | None] = Option(
        None, real, "The jump, in the load's units, that marks a spike."
    )
    max_spike_width: Option[int, int] = Option(9, whole, "Steps after which a jump is taken as real.")
    online: Option[bool, bool] = Option(True, switch, "Go on learning from each reading.")
    seed: Option[int, int] = Option(0, whole, "Seed of the networks.")
    threads: Option[int | None, int | None] = Option(
        None, checked_threads, "Threads to train on. They change no result."
    )
    hidden: Option[Sequence[int] | None, tuple[int, ...] | None] = Option(
        None, layer_sizes, "Sizes of the hidden layers."
    )
    networks: Option[int, int] = Option(2, whole, "Number of networks, for auto.")
    wavelet: Option[str, str] = Option("db2", text, "Daubechies wavelet, for wnn.")
    levels: Option[int, int] = Option(2, whole, "Depth of the wavelet split, for wnn.")
    padding: Option[str, str] = Option("symmetric", text, "symmetric, zero or periodic, for wnn.")
    indices: Option[Sequence[str], tuple[str, ...]] = Option(INDICES, _indices, "Calendar inputs, for wnn.")
    increments: Option[str, str] = Option(
        "low", one_of("none", "low", "all"), "Bands read as increments, for wnn: none, low or all."
    )
    dedicated: Option[bool, bool] = Option(True, switch, "Networks by minute of the hour, for wnn.")

    def __post_init__(self) -> None:
        """Raise now what would otherwise wait for `fit`."""
        self.config(Grid(DEFAULT_STEP if self.step is None else self.step, 0, False), "UTC", None)
        foreign = {"auto": _WNN_ONLY, "wnn": ("networks",)}.get(self.method, ("networks", *_WNN_ONLY))
        for name in self.changed():
            if name in foreign and (name, getattr(self, name)) not in _FORMER_DEFAULTS:
                raise OptionError(name, f"{name} does not apply to {spelled('method', self.method)}")

    def thread_count(self) -> int:
        return self.threads or usable_cores()

    def grid(self, readings: Readings) -> Grid:
        return Grid.of(readings, self.step, held=self.readings == "held")

    def config(
        self, grid: Grid, zone: str, first_time: float | None, last_time: float | None = None
    ) -> _core.Config:
        """For a load that runs between these times. Without the first, the calendar is left out."""
        latitude, longitude = self.location or (None, None)
        lowest, highest = self.limits or (None, None)
        values = self.as_dict() | {
            "step": grid.step,
            "phase": grid.phase,
            "latitude": latitude,
            "longitude": longitude,
            "lowest": lowest,
            "highest": highest,
            "holidays": None,  # the tables have them
            "weekend": None,
        }
        if self.method == "wnn":
            values |= self._wavelet_values()
        if first_time is None:
            return _core.Config(values)
        return self.calendar(zone, first_time, last_time).changed(values)

    def calendar(self, zone: str, first_time: float, last_time: float | None = None) -> _core.Config:
        """With only the calendar's tables and the notes set, which is all that `renew` reads."""
        last_day = math.inf if last_time is None else last_time // DAY
        days_off = DaysOff.of(self.holidays, self.weekend, first_time // DAY, last_day)
        return shared_tables(zone, days_off).changed({"notes": self.notes(zone, days_off.last_year)})

    def notes(self, zone: str, holidays_until: int | None = None) -> str:
        """What a model file keeps. The number of threads changes no result, and belongs to the machine."""
        options = self.as_dict() | {"threads": None}
        return json.dumps({"zone": zone, "holidays_until": holidays_until, "options": options})

    def _wavelet_values(self) -> dict[str, Any]:
        coarsest, middle, finest = _WNN_NEURONS
        usual = [coarsest, *[middle] * (min(self.levels, _DEEPEST) - 1), *[finest] * (self.levels > 0)]
        return {index: index in self.indices for index in INDICES} | {
            "hidden": usual if self.hidden is None else self.hidden,
            "taps": low_pass_taps(self.wavelet),
            "increment_bands": {"none": 0, "low": 1, "all": self.levels + 1}[self.increments],
        }

    @classmethod
    def from_notes(cls, notes: bytes) -> tuple[Self, str]:
        """The options and the zone that `notes` gave."""
        try:
            kept = json.loads(notes)
            options, zone = cls.restored(kept["options"]), kept["zone"]
            if options.method != "auto":
                options = cls.restored(options.as_dict() | {"networks": cls.networks})
            get_zone(zone)
        except OptionError:
            raise ModelFileError(f"the model file's time zone, {quoted(zone)}, is not known here") from None
        except (KeyError, RecursionError, TypeError, ValueError):
            raise ModelFileError("the model file is damaged: its options cannot be read") from None
        return options, zone


OPTION_NAMES = Options.names()
