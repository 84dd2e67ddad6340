"""The commands that keep running, and their help."""

from pathlib import Path
from typing import Annotated

from .flags import Levels, argument, duration, levels, option, switch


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
    TIME,accept says that a jump is real, and TIME,NAME=VALUE gives another input.
    A model of many series takes series,time,value. Readings already seen are skipped.

    Examples:
      $ tail -n +1 -F telemetry.csv | loadnow stream grid.loadnow
      $ scada-feed | loadnow stream grid.loadnow --patience 30s --report live.html
    """
    from . import live

    settings = live.StreamSettings(
        levels=levels(level),
        steps=steps,
        patience=None if patience is None else duration("patience", patience),
        checkpoint=checkpoint or model,
        checkpoint_every=duration("checkpoint_every", checkpoint_every),
        report=report,
        stamps_tz=stamps_tz,
        time_format=time_format,
        decimal_comma=decimal_comma,
    )
    live.stream(model, settings)


def serve(
    site: Annotated[Path | None, argument("A TOML file of sources, sinks and options.", "SITE")] = None,
    state: Annotated[Path | None, option("The folder of the journal and the models.", "FOLDER")] = None,
    host: Annotated[
        str | None, option("The address to listen on (127.0.0.1). Others need a token.", "HOST")
    ] = None,
    port: Annotated[
        int | None, option("The port (8750); 0 takes a free one.", "N", min=0, max=65_535)
    ] = None,
    tz: Annotated[str | None, option("The local time zone, such as Europe/Paris (UTC).", "ZONE")] = None,
    model: Annotated[Path | None, option("In a new folder, begin from this saved model.", "PATH")] = None,
    history: Annotated[
        list[Path] | None,
        option("In a new folder, begin from this load; repeat it for several files.", "PATH"),
    ] = None,
    demo: Annotated[
        bool, switch("--demo", "Feed on simulated faulty feeders, at speed; keeps nothing.")
    ] = False,
) -> None:
    """Run as a service: HTTP, MQTT and OPC UA, with a page for the operator.

    Flags override the file. Every reading that is acknowledged is journalled first.

    Examples:
      $ loadnow serve --demo
      $ loadnow serve --state state --tz Europe/Paris
      $ loadnow serve site.toml --state /var/lib/loadnow
    """
    from . import live

    flags = {"state": state, "tz": tz, "model": model, "history": history}
    live.serve(site, flags, {"host": host, "port": port}, demo)
