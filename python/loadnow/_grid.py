"""The steps that a load's readings fall on."""

from dataclasses import dataclass

import numpy as np

from ._conversions import Floats, Readings
from ._errors import DataError
from ._zones import DAY, offset_table

_DEFAULT_STEP = 300
_STEPS = np.array([step for step in range(60, 3601, 60) if DAY % step == 0])


@dataclass(frozen=True)
class Grid:
    """Steps end at the Unix times `phase + k * step`."""

    step: int
    phase: int
    raw_readings: bool  # whether the load is finer than the step, and must be averaged

    @classmethod
    def of(cls, readings: Readings, step: int | None) -> "Grid":
        spacing = readings[:1_000_000].spacing()
        if step is None:
            nearest = int(_STEPS[np.abs(_STEPS - spacing).argmin()])
            regular = abs(nearest - spacing) <= nearest / 20
            step = (
                nearest
                if regular
                else _DEFAULT_STEP
                if spacing < _DEFAULT_STEP
                else int(_STEPS[min(spacing, 3600) <= _STEPS][0])
            )
        if spacing > 1.5 * step:
            raise DataError(
                f"the readings are {spacing:g} seconds apart, too far for steps of {step} seconds; "
                "step can be up to 1 hour"
            )
        if spacing < 0.75 * step:
            starts, offsets = offset_table(readings.zone)
            offset = offsets[max(np.searchsorted(starts, readings.times[-1], "right") - 1, 0)]
            return cls(step, int(-offset % step), raw_readings=True)
        # Stamps that run a few seconds late still belong to the round minute.
        residues = np.round(readings.times / 30).astype(np.int64) * 30 % step
        return cls(step, int(np.bincount(residues).argmax()), raw_readings=False)

    def ends(self, times: Floats) -> Floats:
        """The end of the step that each time belongs to."""
        steps = (times - self.phase) / self.step
        return self.phase + self.step * (np.ceil(steps) if self.raw_readings else np.floor(steps + 0.5))

    def select(self, readings: Readings) -> Readings:
        """Of several finished steps with one end, the one stamped nearest to it; the first, if tied."""
        if self.raw_readings:
            return readings
        ends = self.ends(readings.times)
        if np.diff(ends).all():
            return readings
        order = np.lexsort((np.abs(readings.times - ends), ~np.isfinite(readings.values), ends))
        chosen = np.zeros(len(ends), bool)
        chosen[order[np.unique(ends[order], return_index=True)[1]]] = True
        return readings[chosen]

    def means(self, readings: Readings) -> Readings:
        """The load as given, per step that has a finite reading."""
        readings = readings[np.isfinite(readings.values)]
        ends = self.ends(readings.times)
        firsts = np.flatnonzero(np.diff(ends, prepend=-np.inf))
        sums = np.add.reduceat(readings.values, firsts) if len(firsts) else readings.values
        return Readings(ends[firsts], sums / np.diff(firsts, append=len(ends)), readings.zone)
