"""A Forecaster's options: checked, kept in its file, and handed to the core."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from types import UnionType
from typing import Any, get_args

import numpy as np

from loadnow import _core
from loadnow._base.checks import usable_cores
from loadnow._base.errors import ModelFileError
from loadnow._base.wavelets import low_pass_taps
from loadnow._base.wording import quoted
from loadnow._data.grid import Grid
from loadnow._data.holidays import holiday_days
from loadnow._data.zones import FIRST_YEAR, LAST_YEAR, get_zone, offset_table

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
                "notes": self.notes(zone),
            }
        )

    def notes(self, zone: str) -> str:
        """What a model file keeps. The number of threads changes no result, and belongs to the machine."""
        return json.dumps({"zone": zone, "options": asdict(self) | {"threads": None}})

    @classmethod
    def from_notes(cls, notes: bytes) -> tuple["Options", str]:
        """The options and the zone that `notes` gave."""
        try:
            kept = json.loads(notes)
            zone, options = kept["zone"], {**kept["options"]}
            types = {field.name: field.type for field in fields(cls)}
            sound = isinstance(zone, str) and all(_is_a(options[name], types[name]) for name in options)
        except (KeyError, RecursionError, TypeError, ValueError):
            sound = False
        if not sound:
            raise ModelFileError("the model file is damaged: its options cannot be read")
        try:
            get_zone(zone)
        except ValueError:
            raise ModelFileError(f"the model file's time zone, {quoted(zone)}, is not known here") from None
        for name, value in options.items():
            options[name] = tuple(value) if isinstance(value, list) and name != "holidays" else value
        return cls(**options), zone


OPTION_NAMES = frozenset(field.name for field in fields(Options))


def _is_a(value: object, annotation: Any) -> bool:
    """Whether a value from JSON has a field's type."""
    if isinstance(annotation, UnionType):
        return any(_is_a(value, each) for each in get_args(annotation))
    if items := get_args(annotation):
        return isinstance(value, list) and all(_is_a(item, items[0]) for item in value)
    return type(value) is annotation or (annotation is float and type(value) is int)
