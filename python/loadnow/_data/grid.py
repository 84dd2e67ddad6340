"""The steps that a load's readings fall on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError, ShortLoadError
from loadnow._base.wording import counted, span

from .conversions import Readings
from .zones import DAY, utc_offsets

DEFAULT_STEP = 300
_RESOLUTION = 1e-6  # of stamps, in seconds
_STEPS = np.array([step for step in range(60, 3601, 60) if DAY % step == 0])


@dataclass(frozen=True)
class Grid:
    """Steps end at the Unix times `phase + k * step`."""

    step: int
    phase: int
    raw_readings: bool  # whether the load is finer than the step, and must be averaged

    @classmethod
    def of(cls, readings: Readings, step: int | None, held: bool = False) -> "Grid":
        spacing = readings[:1_000_000].spacing()
        step = step or (DEFAULT_STEP if held else _step_for(spacing))
        if spacing > 1.5 * step and not held:
            raise DataError(
                f"the readings are {spacing:g} seconds apart, too far for steps of {step} seconds; "
                "step can be up to 1 hour"
            )
        if spacing < 0.75 * step or held:
            return cls(step, int(-utc_offsets(readings.zone, readings.times[-1]) % step), raw_readings=True)
        # Stamps that run a few seconds late still belong to the round minute.
        residues = np.round(readings.times / 30).astype(np.int64) * 30 % step
        return cls(step, int(np.bincount(residues).argmax()), raw_readings=False)

    @property
    def slack(self) -> float:
        """How long after its end a reading still belongs to a step."""
        return 0 if self.raw_readings else self.step / 2 - _RESOLUTION

    def step_of(self, times: Any) -> Any:
        """The number k of the step that a time belongs to."""
        return np.ceil((times - self.slack - self.phase) / self.step).astype(np.int64)

    def stamp(self, steps: Any) -> Any:
        return self.phase + steps * self.step

    def ends(self, times: Floats) -> Floats:
        """The end of the step that each time belongs to."""
        return np.asarray(self.stamp(self.step_of(times)), float)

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

    def refuse_if_short(self, readings: Readings, horizon: int) -> None:
        """Gives the engine's refusal of a short load its own type, and plainer words."""
        needed, filled = steps_to_fit(self.step, horizon), len(self.means(readings).times)
        if filled < needed - needed // 10:
            why = ", twice the horizon" if needed * self.step > 2 * DAY else ""
            raise ShortLoadError(
                f"fit needs at least {needed * self.step / DAY:.3g} days of load{why} "
                f"({needed:,} steps of {span(self.step)}), but has values for {counted(filled, 'step(s)')}"
            ) from None

    def means(self, readings: Readings) -> Readings:
        """The load as given, per step that has a finite reading."""
        readings = readings[np.isfinite(readings.values)]
        ends = self.ends(readings.times)
        firsts = np.flatnonzero(np.diff(ends, prepend=-np.inf))
        sums = np.add.reduceat(readings.values, firsts) if len(firsts) else readings.values
        return Readings(ends[firsts], sums / np.diff(firsts, append=len(ends)), readings.zone)


def steps_to_fit(step: int, horizon: int) -> int:
    """Two days, and twice the horizon. The engine lets a tenth of them be missing."""
    return max(2 * DAY // step, 2 * horizon)


def _step_for(spacing: float) -> int:
    """
    >>> _step_for(4), _step_for(61), _step_for(420)
    (300, 60, 480)
    """
    nearest = int(_STEPS[np.abs(_STEPS - spacing).argmin()])
    if abs(nearest - spacing) <= nearest / 20:
        return nearest
    return DEFAULT_STEP if spacing < DEFAULT_STEP else int(_STEPS[min(spacing, 3600) <= _STEPS][0])
