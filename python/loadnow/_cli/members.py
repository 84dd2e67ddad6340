"""A Forecaster and a Fleet treated alike, as live models by name."""

from typing import Any

import numpy as np
import pandas as pd

from loadnow._base.errors import DataError
from loadnow._base.wording import counted, listed, span, tally
from loadnow._data.conversions import as_readings
from loadnow._data.grid import Grid
from loadnow._models.nexthour.forecaster import Forecaster

from .inputs import Loads
from .notices import notice

_MOST_WARNED = 5


def members(model: Any) -> dict[str, Forecaster]:
    """A fleet's live models by name, or a single one under the empty name."""
    return {"": model} if isinstance(model, Forecaster) else {str(name): model[name] for name in model}


def catch_up(model: Any, loads: Loads) -> None:
    """Give a saved model the readings that it has not seen."""
    known = members(model)
    news = {"": loads.only()} if isinstance(model, Forecaster) else dict(loads)
    if strangers := [name for name in news if name not in known]:
        problem = f"the model has no series {listed(strangers)}; it has {listed(known)}"
        if len(strangers) == len(news):
            raise DataError(problem)
        notice(f"Warning: {problem}")
    taken = sum(_feed(known[name], load) for name, load in news.items() if name in known)
    events = [event.kind for member in known.values() for event in member.events()]
    repairs = f", with {counted(len(events), 'event(s)')}{tally(events)}" if events else ""
    notice(f"The model took {counted(taken, 'newer reading(s)')}{repairs}.")


def _feed(model: Forecaster, load: "pd.Series[float]") -> int:
    readings, (step, phase) = as_readings(load), model._engine.grid()
    if len(readings.times) > 1:
        raw = readings.spacing() < 0.75 * step
    else:
        raw = bool(30 < (readings.times[0] - phase) % step < step - 30)
    readings = Grid(step, phase, raw).select(readings)
    readings = readings[readings.times > model._newest_reading()]
    model._engine.replay(readings.times, readings.values, raw, [], None)
    return int(np.count_nonzero(readings.times <= model._newest_reading()))


def warn_if_stale(models: dict[str, Forecaster]) -> None:
    stale = [(name, model) for name, model in models.items() if model.status.stale_steps]
    for name, model in stale[:_MOST_WARNED]:
        status, whose = model.status, f" of {name!r}" if name else ""
        notice(
            f"Warning: the last {span(status.stale_steps * model._step())}{whose} had no good "
            f"value ({status.flag}), so the forecast starts from an estimate."
        )
    if len(stale) > _MOST_WARNED:
        notice(f"Warning: so do those of {len(stale) - _MOST_WARNED:,} more series.")
