"""A Forecaster's options: checked, kept in its file, and handed to the core."""

import json
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import tzinfo
from typing import Any, Self

import numpy as np

from loadnow import _core
from loadnow._base.checks import (
    checked_location,
    checked_threads,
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
from loadnow._base.wording import quoted
from loadnow._data.conversions import Duration, Readings, as_seconds
from loadnow._data.grid import DEFAULT_STEP, Grid
from loadnow._data.holidays import Holidays, checked_holidays, holiday_days
from loadnow._data.zones import FIRST_YEAR, LAST_YEAR, get_zone, offset_table, zone_name

INDICES = ("hour", "weekday", "month", "sunset")
_WNN_ONLY = ("wavelet", "levels", "padding", "indices", "increments", "dedicated")


def _whole_seconds(duration: Duration, name: str) -> int:
    if not (seconds := as_seconds(duration, name)).is_integer():
        raise OptionError(name, f"{name}, in seconds, must be a whole number, not {seconds!r}")
    return whole(seconds, name)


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
    networks: Option[int, int] = Option(6, whole, "Number of networks, for auto.")
    wavelet: Option[str, str] = Option("db2", text, "Daubechies wavelet, for wnn.")
    levels: Option[int, int] = Option(2, whole, "Depth of the wavelet split, for wnn.")
    padding: Option[str, str] = Option("symmetric", text, "symmetric, zero or periodic, for wnn.")
    indices: Option[Sequence[str], tuple[str, ...]] = Option(INDICES, _indices, "Calendar inputs, for wnn.")
    increments: Option[str, str] = Option(
        "low", one_of("none", "low", "all"), "Bands read as increments, for wnn: none, low or all."
    )
    dedicated: Option[bool, bool] = Option(True, switch, "A network for each step ahead, for wnn.")

    def __post_init__(self) -> None:
        """Raise now what would otherwise wait for `fit`."""
        self.config(Grid(DEFAULT_STEP if self.step is None else self.step, 0, False), "UTC", None)
        foreign = ("networks",) if self.method == "wnn" else _WNN_ONLY
        for name in self.changed():
            if name in foreign:
                raise OptionError(name, f"{name} does not apply to method={self.method!r}")

    def thread_count(self) -> int:
        return self.threads or usable_cores()

    def grid(self, readings: Readings) -> Grid:
        return Grid.of(readings, self.step)

    def config(self, grid: Grid, zone: str, first_time: float | None) -> _core.Config:
        """For a load that begins at `first_time`; None leaves the holidays out."""
        starts, offsets = offset_table(zone)
        year = (
            LAST_YEAR + 1
            if first_time is None
            else max(1969 + math.floor(first_time / 31_556_952), FIRST_YEAR)
        )
        latitude, longitude = self.location or (math.nan, math.nan)
        paper = self.method == "wnn"
        default_hidden = (
            [18, *[13] * (min(self.levels, 9) - 1), *[6] * (self.levels > 0)] if paper else [96, 48]
        )
        return _core.Config(
            self.as_dict()
            | {index: index in self.indices for index in INDICES}
            | {
                "step": grid.step,
                "phase": grid.phase,
                "seed": self.seed % 2**64,
                "spike_threshold": math.nan if self.spike_threshold is None else self.spike_threshold,
                "offset_starts": starts,
                "offsets": offsets,
                "holidays": holiday_days(self.holidays, year),
                "latitude": latitude,
                "longitude": longitude,
                "hidden": np.array(default_hidden if self.hidden is None else self.hidden, np.int64),
                "taps": low_pass_taps(self.wavelet) if paper else None,
                "increment_bands": {"none": 0, "low": 1, "all": self.levels + 1}[self.increments],
                "notes": self.notes(zone),
            }
        )

    def notes(self, zone: str) -> str:
        """What a model file keeps. The number of threads changes no result, and belongs to the machine."""
        return json.dumps({"zone": zone, "options": self.as_dict() | {"threads": None}})

    @classmethod
    def from_notes(cls, notes: bytes) -> tuple[Self, str]:
        """The options and the zone that `notes` gave."""
        try:
            kept = json.loads(notes)
            options, zone = cls.restored(kept["options"]), kept["zone"]
            get_zone(zone)
        except OptionError:
            raise ModelFileError(f"the model file's time zone, {quoted(zone)}, is not known here") from None
        except (KeyError, RecursionError, TypeError, ValueError):
            raise ModelFileError("the model file is damaged: its options cannot be read") from None
        return options, zone


OPTION_NAMES = Options.names()
