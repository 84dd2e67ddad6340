"""A Forecaster's options: checked, kept in its file, and handed to the core."""

import json
import math
import operator
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from . import _core
from ._errors import ModelFileError
from ._grid import Grid
from ._holidays import holiday_days
from ._wavelets import low_pass_taps
from ._zones import FIRST_YEAR, LAST_YEAR, offset_table

INDICES = ("hour", "weekday", "month", "sunset")
_INCREMENTS = ("none", "low", "all")
_PAPER_ONLY = ("wavelet", "levels", "padding", "indices", "increments", "dedicated")


@dataclass(frozen=True)
class Options:
    """See `Forecaster`. Every field is plain JSON."""

    tz: str | None = None
    location: Sequence[float] | None = None
    holidays: str | list[str] | None = None
    method: str = "auto"
    step: int | None = None
    horizon: int = 12
    interval: str = "adaptive"
    filter_spikes: bool = True
    spike_threshold: float | None = None
    max_spike_width: int = 9
    online: bool = True
    seed: int = 0
    threads: int | None = None
    hidden: Sequence[int] | None = None
    networks: int = 6
    wavelet: str = "db2"
    levels: int = 2
    padding: str = "symmetric"
    indices: Sequence[str] = INDICES
    increments: str = "low"
    dedicated: bool = True

    def check(self) -> None:
        """Raise now what would otherwise wait for `fit`."""
        if self.threads is not None and self.threads < 1:
            raise ValueError(f"threads must be at least 1, not {self.threads}")
        if unknown := set(self.indices) - set(INDICES):
            raise ValueError(f"indices must be among {INDICES}, not {sorted(unknown)}")
        if self.increments not in _INCREMENTS:
            raise ValueError(f"increments must be one of {_INCREMENTS}, not {self.increments!r}")
        self.config(Grid(300 if self.step is None else self.step, 0, False), "UTC", None)
        foreign = ("networks",) if self.method == "wnn" else _PAPER_ONLY
        if misplaced := [name for name in foreign if name in self.changed()]:
            raise ValueError(f"{misplaced[0]} does not apply to method={self.method!r}")

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {
            field.name: value
            for field in fields(self)
            if (value := getattr(self, field.name)) != field.default
        }

    def thread_count(self) -> int:
        return self.threads or usable_cores()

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
            asdict(self)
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
                # The number of threads changes no result, and belongs to the machine.
                "notes": json.dumps({"zone": zone, "options": asdict(self) | {"threads": None}}),
            }
        )

    @classmethod
    def from_notes(cls, notes: bytes) -> tuple["Options", str]:
        """The options and the zone that `config` left in a model file."""
        try:
            kept = json.loads(notes)
            options = {
                name: tuple(value) if isinstance(value, list) and name != "holidays" else value
                for name, value in kept["options"].items()
            }
            return cls(**options), str(kept["zone"])
        except (ValueError, TypeError, KeyError, AttributeError):
            raise ModelFileError("the model file is damaged: its options cannot be read") from None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def whole(value: Any, name: str) -> int:
    """An option that must be a whole number."""
    try:
        number = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, not {value!r}") from None
    return number if name == "seed" else max(min(number, 2**62), -(2**62))


def checked_location(location: Sequence[float] | None) -> tuple[float, float] | None:
    if location is None:
        return None
    try:
        latitude, longitude = map(float, location)
    except (TypeError, ValueError):
        latitude = longitude = math.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180) or isinstance(location, str):
        raise ValueError(
            f"location must be (latitude, longitude), within 90 and 180 degrees, not {location!r}"
        )
    return latitude, longitude
