"""fit, forecast, backtest and clean."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import loadnow

from .._clean import clean_as
from .._conversions import as_readings
from .._errors import DataError
from .._forecaster import Forecaster
from .._grid import Grid
from .._reading.request import listed
from .._report import Outlook, write_forecast_report
from .._report.display import counted, span
from . import inputs
from .flags import Cleaning, Format, Model, Output, Reading
from .notices import notice
from .output import check_outputs, emit, format_of
from .scoring import give_scores

_MOST_SHOWN = 50
_MOST_WARNED = 5


def fit(files: Sequence[str], reading: Reading, flags: Model, path: Path) -> None:
    check_outputs(files, path)
    model, load, _ = _untrained(files, reading, flags)
    _save(model.fit(load), path)


def forecast(
    files: Sequence[str],
    reading: Reading,
    flags: Model,
    levels: list[float],
    output: Output,
    report: Path | None,
    save: Path | None,
) -> None:
    check_outputs(files, output.output, report, save)
    if inputs.is_model(files[0]):
        model, title, notes = inputs.open_model(files[0], flags), Path(files[0]).name, []
        inputs.refuse_models(files[1:])
        if files[1:]:
            loads = inputs.read(files[1:], reading, next(iter(members(model).values()))._zone)
            _catch_up(model, loads)
            notes = [loads.summary]
    else:
        model, load, loads = _untrained(files, reading, flags)
        model, title, notes = model.fit(load), loads.title, [loads.summary]
    if save:
        _save(model, save)
    if reading.series is not None and not isinstance(model, Forecaster) and not files[1:]:
        if reading.series not in model:
            raise DataError(f"the model has no series={reading.series!r}; it has {listed(map(str, model))}")
        model = model[reading.series]
    _warn_if_stale(members(model))
    if report:
        outlooks = {name: Outlook.of(member, levels) for name, member in members(model).items()}
        write_forecast_report(outlooks, levels, report, title, [*notes, f"Model: {model!r}"])
        notice(f"Wrote the report to {report}")
    table = model.predict(levels)
    emit(table.reset_index() if isinstance(model, Forecaster) else table, output)


def backtest(
    files: Sequence[str],
    reading: Reading,
    flags: Model,
    start: str | None,
    levels: list[float],
    output: Output,
    forecasts: Path | None,
    report: Path | None,
) -> None:
    check_outputs(files, output.output, forecasts, report)
    model, load, loads = _untrained(files, reading, flags)
    result = loadnow.backtest(model, load, start or _last_fifth(loads.table["ds"]), levels)
    give_scores(result, output, forecasts, report, f"Backtest of {loads.title}", [loads.summary])


def clean(files: Sequence[str], reading: Reading, flags: Cleaning, repairs: bool, output: Output) -> None:
    check_outputs(files, output.output)
    model = Forecaster(**flags.keywords())
    inputs.refuse_models(files)
    loads = inputs.read(files, reading)
    steps = pd.concat(loads.each(lambda load: clean_as(model, load)), names=["unique_id"]).reset_index()
    steps = steps if loads.several else steps.drop(columns="unique_id")
    repaired = steps[~steps["flag"].isin(["ok", "shift"])]  # a shift was doubted, but kept as given
    notice(f"Repaired {len(repaired):,} of {counted(len(steps), 'step')}{_kinds(repaired['flag'])}.")
    if format_of(output) is not Format.table:
        emit(repaired if repairs else steps, output)
    elif output.output or output.format or len(repaired) <= _MOST_SHOWN:
        emit(repaired, output)
    else:
        emit(repaired.tail(_MOST_SHOWN), output)
        notice(f"These are the last {_MOST_SHOWN} repairs; --output writes every step.")


def members(model: Any) -> dict[str, Forecaster]:
    """A fleet's live models by name, or a single one under the empty name."""
    return {"": model} if isinstance(model, Forecaster) else {str(name): model[name] for name in model}


def _untrained(files: Sequence[str], reading: Reading, flags: Model) -> tuple[Any, Any, inputs.Loads]:
    """The model that suits the files, and their load in the form that it takes."""
    options = flags.keywords()
    single = Forecaster(**options)  # a wrong flag is refused before a long read
    inputs.refuse_models(files)
    loads = inputs.read(files, reading)
    return (loadnow.Fleet(**options), loads.table, loads) if loads.several else (single, loads.only(), loads)


def _save(model: Any, path: Path) -> None:
    model.save(path)
    what = "the model" if isinstance(model, Forecaster) else f"the models of {len(model):,} series"
    notice(f"Saved {what} to {path}")


def _last_fifth(times: "pd.Series[pd.Timestamp]") -> pd.Timestamp:
    first, last = times.min(), times.max()
    start = (last - (last - first) / 5).tz_convert("UTC").floor("h").tz_convert(first.tz)
    notice(f"Scoring from {start:%Y-%m-%d %H:%M}; --start chooses another time.")
    return start


def _catch_up(model: Any, loads: inputs.Loads) -> None:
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
    repairs = f", with {counted(len(events), 'event')}{_kinds(events)}" if events else ""
    notice(f"The model took {counted(taken, 'newer reading')}{repairs}.")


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


def _warn_if_stale(models: dict[str, Forecaster]) -> None:
    stale = [(name, model) for name, model in models.items() if model.status.stale_steps]
    for name, model in stale[:_MOST_WARNED]:
        status, whose = model.status, f" of {name!r}" if name else ""
        notice(
            f"Warning: the last {span(status.stale_steps * model._engine.grid()[0])}{whose} had no good "
            f"value ({status.flag}), so the forecast starts from an estimate."
        )
    if len(stale) > _MOST_WARNED:
        notice(f"Warning: so do those of {len(stale) - _MOST_WARNED:,} more series.")


def _kinds(kinds: Iterable[str]) -> str:
    counts = ", ".join(f"{count:,} {kind}" for kind, count in Counter(kinds).most_common())
    return counts and f" ({counts})"
