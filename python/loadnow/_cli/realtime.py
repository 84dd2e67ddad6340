"""fit, forecast, backtest and clean."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from loadnow._base.errors import DataError
from loadnow._base.wording import counted, listed, tally
from loadnow._evaluate.backtest import backtest as run_backtest
from loadnow._models.fleet import Fleet
from loadnow._models.nexthour.clean import clean_as
from loadnow._models.nexthour.forecaster import Forecaster
from loadnow._report import Outlook, write_forecast_report

from . import inputs
from .flags import Cleaning, Format, Model, Output, Reading
from .members import catch_up, members, warn_if_stale
from .notices import notice
from .output import check_outputs, emit, format_of
from .scoring import give_scores

_MOST_SHOWN = 50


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
            catch_up(model, loads)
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
    warn_if_stale(members(model))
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
    result = run_backtest(model, load, start or _last_fifth(loads.table["ds"]), levels)
    give_scores(result, output, forecasts, report, f"Backtest of {loads.title}", [loads.summary])


def clean(files: Sequence[str], reading: Reading, flags: Cleaning, repairs: bool, output: Output) -> None:
    check_outputs(files, output.output)
    model = Forecaster(**flags.keywords())
    inputs.refuse_models(files)
    loads = inputs.read(files, reading)
    steps = pd.concat(loads.each(lambda load: clean_as(model, load)), names=["unique_id"]).reset_index()
    steps = steps if loads.several else steps.drop(columns="unique_id")
    repaired = steps[~steps["flag"].isin(["ok", "shift"])]  # a shift was doubted, but kept as given
    notice(f"Repaired {len(repaired):,} of {counted(len(steps), 'step(s)')}{tally(repaired['flag'])}.")
    if format_of(output) is not Format.table:
        emit(repaired if repairs else steps, output)
    elif output.output or output.format or len(repaired) <= _MOST_SHOWN:
        emit(repaired, output)
    else:
        emit(repaired.tail(_MOST_SHOWN), output)
        notice(f"These are the last {_MOST_SHOWN} repairs; --output writes every step.")


def _untrained(files: Sequence[str], reading: Reading, flags: Model) -> tuple[Any, Any, inputs.Loads]:
    """The model that suits the files, and their load in the form that it takes."""
    options = flags.keywords()
    single = Forecaster(**options)  # a wrong flag is refused before a long read
    inputs.refuse_models(files)
    loads = inputs.read(files, reading)
    return (Fleet(**options), loads.table, loads) if loads.several else (single, loads.only(), loads)


def _save(model: Any, path: Path) -> None:
    model.save(path)
    what = "the model" if isinstance(model, Forecaster) else f"the models of {len(model):,} series"
    notice(f"Saved {what} to {path}")


def _last_fifth(times: "pd.Series[pd.Timestamp]") -> pd.Timestamp:
    first, last = times.min(), times.max()
    start = (last - (last - first) / 5).tz_convert("UTC").floor("h").tz_convert(first.tz)
    notice(f"Scoring from {start:%Y-%m-%d %H:%M}; --start chooses another time.")
    return start
