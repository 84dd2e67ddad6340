"""What each command takes, and its help. The work is imported on demand, so that help comes quickly."""

from pathlib import Path
from typing import Annotated

from .app import app, command
from .flags import (
    Cleaning,
    DayAheadModel,
    Files,
    FilesOrModel,
    Levels,
    Model,
    Output,
    Reading,
    Report,
    Save,
    argument,
    duration,
    levels,
    option,
    switch,
)

__all__ = ["app"]


@command
def demo(
    report: Annotated[
        Path, option("Where the page goes (loadnow-demo.html).", "PATH", None, "--report", "--output", "-o")
    ] = Path("loadnow-demo.html"),
    seed: Annotated[int, option("Another seed simulates another grid.", "N", min=0)] = 0,
) -> None:
    """Clean, train, forecast and score simulated telemetry; needs no file.

    Examples:
      $ loadnow demo
      $ loadnow demo --seed 7 --report another.html
    """
    from .demo import run

    run(report, seed)


@command
def forecast(
    files: FilesOrModel,
    *,
    level: Levels = None,
    output: Output,
    report: Report = None,
    save: Save = None,
    reading: Reading,
    model: Model,
) -> None:
    """Forecast the steps after the newest reading, with bands.

    Examples:
      $ loadnow forecast load.csv --tz America/New_York --holidays US
      $ loadnow forecast zones.zip --series N.Y.C. --level 95 --format json
      $ loadnow forecast grid.loadnow today.csv --report next-hour.html
    """
    from . import realtime

    realtime.forecast(files, reading, model, levels(level), output, report, save)


@command
def fit(
    files: Files,
    *,
    output: Annotated[Path, option("Where the model goes.", "PATH", None, "--output", "-o")],
    reading: Reading,
    model: Model,
) -> None:
    """Train on two days of load or more, and save the model.

    Examples:
      $ loadnow fit load.csv -o grid.loadnow --tz America/New_York
      $ loadnow fit exports/ -o zones.loadnow --holidays US --location 42.2,-72.6
    """
    from . import realtime

    realtime.fit(files, reading, model, output)


@command
def backtest(
    files: Files,
    *,
    start: Annotated[
        str | None,
        option("Train before this local time, and score the rest; the last fifth unless set.", "DATE"),
    ] = None,
    level: Levels = None,
    output: Output,
    forecasts: Annotated[
        Path | None, option("Also write every forecast, as CSV or to a .json file.", "PATH", "Output")
    ] = None,
    report: Report = None,
    reading: Reading,
    model: Model,
) -> None:
    """Train on the past, replay the rest as if live, and score each step ahead.

    Examples:
      $ loadnow backtest load.csv --start 2024-06-01 --report backtest.html
      $ loadnow backtest load.csv --start 2024-06-01 --method wnn -o scores.csv
    """
    from . import realtime

    realtime.backtest(files, reading, model, start, levels(level), output, forecasts, report)


@command
def clean(
    files: Files,
    *,
    repairs: Annotated[
        bool, switch("--repairs", "Give only the repaired steps, as a table always does.")
    ] = False,
    output: Output,
    reading: Reading,
    cleaning: Cleaning,
) -> None:
    """Repair spikes, zeros, freezes and gaps, as a model would.

    Examples:
      $ loadnow clean telemetry.csv
      $ loadnow clean telemetry.csv --step 15min -o cleaned.csv
    """
    from . import realtime

    realtime.clean(files, reading, cleaning, repairs, output)


@command
def stream(
    model: Annotated[Path, argument("A model from `loadnow fit`.", "MODEL")],
    level: Levels = None,
    steps: Annotated[
        bool, switch("--steps", "Each line is a finished step, whose stamp may be a little off.")
    ] = False,
    patience: Annotated[
        str | None,
        option("Close steps by the system clock when readings are this late, such as 30s.", "SPAN"),
    ] = None,
    checkpoint: Annotated[
        Path | None, option("Save here, and resume from here, instead of in MODEL itself.", "PATH")
    ] = None,
    checkpoint_every: Annotated[
        str, option("Save after a step, but at most this often (5s).", "SPAN")
    ] = "5s",
    report: Annotated[Path | None, option("Keep an HTML page current for an operator.", "PATH")] = None,
    stamps_tz: Annotated[str | None, option("The zone of stamps, if not the model's.", "ZONE")] = None,
    time_format: Annotated[str | None, option("Of other stamps, such as '%d.%m.%Y %H:%M'.", "FORMAT")] = None,
    decimal_comma: Annotated[bool, switch("--decimal-comma", "Values are written 1234,5.")] = False,
) -> None:
    """Read time,value lines on standard input; write forecasts and events as JSON lines.

    A time is ISO 8601 or Unix seconds. TIME,advance moves the clock with no reading.
    A model of many series takes series,time,value. Readings already seen are skipped.

    Examples:
      $ tail -n +1 -F telemetry.csv | loadnow stream grid.loadnow
      $ scada-feed | loadnow stream grid.loadnow --patience 30s --report live.html
    """
    from .stream import Settings, run

    settings = Settings(
        levels=levels(level),
        steps=steps,
        patience=None if patience is None else duration("patience", patience),
        checkpoint=checkpoint or model,
        checkpoint_every=duration("checkpoint-every", checkpoint_every),
        report=report,
        stamps_tz=stamps_tz,
        time_format=time_format,
        decimal_comma=decimal_comma,
    )
    run(model, settings)


@command
def dayahead(
    files: FilesOrModel,
    *,
    start: Annotated[
        str | None, option("Backtest from this day instead, and give the scores.", "DATE")
    ] = None,
    level: Levels = None,
    exog: Annotated[
        list[str] | None, option("A column such as temperature; repeat it for several.", "NAME")
    ] = None,
    exog_file: Annotated[
        list[str] | None, option("Where those columns are, if not beside the load.", "PATH")
    ] = None,
    output: Output,
    forecasts: Annotated[
        Path | None, option("With --start, also write every forecast.", "PATH", "Output")
    ] = None,
    report: Report = None,
    save: Save = None,
    reading: Reading,
    model: DayAheadModel,
) -> None:
    """Forecast the coming local day by hour or half hour, or backtest that.

    Examples:
      $ loadnow dayahead load.csv --tz Europe/Madrid --holidays ES
      $ loadnow dayahead load.csv --exog temperature --exog-file weather.csv
      $ loadnow dayahead load.csv --start 2024-06-01 --report days.html
    """
    from .dayahead import Job

    job = Job(files, reading, model, exog or [], exog_file or [], levels(level), output, report)
    if start is None and forecasts:
        raise ValueError("--forecasts needs --start; use --output for the coming day")
    if start is not None and save:
        raise ValueError("--save does not go with --start, since a backtest keeps no model")
    job.forecast(save) if start is None else job.backtest(start, forecasts)


@command
def classify(files: Files, output: Output, reading: Reading) -> None:
    """Tell residential from commercial load, given two weeks or more.

    Examples:
      $ loadnow classify meter.csv --tz Europe/Zurich
      $ loadnow classify all-meters.csv -o types.csv
    """
    from .classify import run

    run(files, reading, output)
