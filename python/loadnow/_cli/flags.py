"""The flags that commands share. None leaves the choice to the library."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

_READ, _MODEL, _PAPER, _WRITE = "Reading the file", "Model", "Model, with --method wnn", "Output"
USUAL_LEVELS = [80.0, 90.0]


def option(text: str, metavar: str | None = None, panel: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False, **more)


def switch(name: str, text: str, panel: str | None = None) -> Any:
    return option(text, " ", panel, name)


def argument(text: str, metavar: str) -> Any:
    return typer.Argument(help=text, metavar=metavar, show_default=False)


Files = Annotated[list[str], argument("Files or folders of load, or - for standard input.", "FILE")]
FilesOrModel = Annotated[
    list[str], argument("Files of load; or a saved model, then any files of newer readings.", "FILE")
]
Levels = Annotated[
    list[str] | None,
    option("Bands to give, in percent: 80,90 unless set, or none.", "PERCENT", None, "--level"),
]
Report = Annotated[Path | None, option("Also write an HTML page that works offline.", "PATH", _WRITE)]
Save = Annotated[Path | None, option("Also save the model, as it stands at the end.", "PATH", _WRITE)]
Holidays = Annotated[
    str | None, option("A country such as US or AU-SA, or dates with commas between.", "PLACE", _MODEL)
]
Step = Annotated[str | None, option("Such as 5min or 1h. Finer readings are averaged.", "SPAN", _MODEL)]


def levels(given: list[str] | None) -> list[float]:
    from loadnow._base.levels import as_levels

    if given == ["none"]:
        return []
    return as_levels(_numbers("level", ",".join(given).replace("%", ""))) if given else USUAL_LEVELS


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


@dataclass(frozen=True)
class Output:
    output: Annotated[
        Path | None, option("Write here instead of to standard output.", "PATH", _WRITE, "--output", "-o")
    ] = None
    format: Annotated[
        Format | None,
        option("Unless set: a table on a terminal, JSON in a .json file, else CSV.", None, _WRITE),
    ] = None


@dataclass(frozen=True)
class _Keywords:
    def keywords(self) -> dict[str, Any]:
        """The flags that were given, as the library takes them."""
        keywords: dict[str, Any] = {}
        for name, value in asdict(self).items():
            if name.startswith("no_"):
                keywords |= {name.removeprefix("no_"): False} if value else {}
            elif value is not None:
                keywords[name] = _PARSERS[name](value) if name in _PARSERS else value
        return keywords


@dataclass(frozen=True)
class Reading(_Keywords):
    tz: Annotated[str | None, option("The local time zone, such as Europe/Paris.", "ZONE", _READ)] = None
    column: Annotated[str | None, option("The column that holds the load.", "NAME", _READ)] = None
    series: Annotated[str | None, option("One series of a file that holds several.", "NAME", _READ)] = None
    stamps_tz: Annotated[str | None, option("The zone of the stamps, if not --tz.", "ZONE", _READ)] = None
    time_column: Annotated[
        list[str] | None, option("The column of times; repeat it for several.", "NAME", _READ)
    ] = None
    dayfirst: Annotated[bool | None, switch("--dayfirst/--monthfirst", "How to read 03/10/2024.", _READ)] = (
        None
    )
    date: Annotated[str | None, option("The day of a file with only times of day.", "DATE", _READ)] = None
    decimal: Annotated[str | None, option("The decimal mark: . or ,", "MARK", _READ)] = None
    encoding: Annotated[str | None, option("Such as cp1252.", "NAME", _READ)] = None
    skip_bad_rows: Annotated[
        bool, switch("--skip-bad-rows", "Leave out unreadable rows instead of stopping.", _READ)
    ] = False


@dataclass(frozen=True)
class Cleaning(_Keywords):
    holidays: Holidays = None
    step: Step = None
    spike_threshold: Annotated[
        float | None, option("The smallest spike; from the noise unless set.", "LOAD", _MODEL)
    ] = None
    max_spike_width: Annotated[
        int | None, option("Steps after which a spike is a real shift (9).", "N", _MODEL)
    ] = None


@dataclass(frozen=True)
class _Training(_Keywords):
    location: Annotated[str | None, option("For sunrise and sunset.", "LAT,LON", _MODEL)] = None
    seed: Annotated[int | None, option("The same seed gives the same model (0).", "N", _MODEL)] = None
    threads: Annotated[int | None, option("All cores unless set; changes no result.", "N", _MODEL)] = None


@dataclass(frozen=True)
class Model(_Training, Cleaning):
    horizon: Annotated[int | None, option("Steps to forecast (12).", "N", _MODEL)] = None
    method: Annotated[
        str | None, option("auto, or wnn for the paper's wavelet networks.", "NAME", _MODEL)
    ] = None
    interval: Annotated[
        str | None, option("adaptive, resampling, error-output or regression.", "NAME", _MODEL)
    ] = None
    no_filter_spikes: Annotated[bool, switch("--no-filter-spikes", "Take spikes as given.", _MODEL)] = False
    no_online: Annotated[bool, switch("--no-online", "Stop learning after the fit.", _MODEL)] = False
    hidden: Annotated[str | None, option("Sizes of the hidden layers (96,48).", "N,N", _MODEL)] = None
    networks: Annotated[int | None, option("How many networks to average (6).", "N", _MODEL)] = None
    wavelet: Annotated[str | None, option("A Daubechies wavelet (db2).", "NAME", _PAPER)] = None
    levels: Annotated[
        int | None, option("Levels of the filter bank (2).", "N", _PAPER, "--wavelet-levels")
    ] = None
    padding: Annotated[str | None, option("symmetric, zero or periodic.", "NAME", _PAPER)] = None
    indices: Annotated[str | None, option("hour,weekday,month,sunset or none.", "LIST", _PAPER)] = None
    increments: Annotated[str | None, option("On which bands: low, all or none.", "NAME", _PAPER)] = None
    no_dedicated: Annotated[bool, switch("--no-dedicated", "One bank for all slots.", _PAPER)] = False


@dataclass(frozen=True)
class DayAheadModel(_Training):
    holidays: Holidays = None
    step: Annotated[str | None, option("1h or 30min. Finer readings are averaged.", "SPAN", _MODEL)] = None
    method: Annotated[
        str | None,
        option(
            "auto, m1 to m6, moulin, hwnn, svr, lwsvr, neural-wavelet or by-type; commas combine them.",
            "NAME",
            _MODEL,
        ),
    ] = None
    interval: Annotated[
        str | None, option("adaptive, resampling or, for moulin, error-output or regression.", "NAME", _MODEL)
    ] = None
    rules: Annotated[
        Path | None, option("A file of rules for special days, such as 'holiday: -4%'.", "PATH", _MODEL)
    ] = None


def _listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def _numbers(name: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"{name} must be numbers with commas between, not {text!r}") from None


def duration(name: str, text: str) -> float:
    """In seconds. A bare number is refused, since 5 could as well mean minutes."""
    from loadnow._data.conversions import as_seconds

    try:
        if not text.strip()[-1:].isdigit():
            return as_seconds(text, name)
    except ValueError:
        pass
    raise ValueError(f"--{name} must be a number and a unit, such as 30s, 5min or 1h, not {text!r}")


def _rules(path: Path) -> str:
    from loadnow._readers.encodings import to_utf8
    from loadnow._readers.request import Request

    return to_utf8(str(path), path.read_bytes(), Request()).decode()


def _method(text: str) -> str | list[str]:
    return _listed(text) if "," in text else text


_PARSERS: dict[str, Any] = {
    "holidays": lambda text: _listed(text) if text.strip()[:1].isdigit() else text,
    "location": lambda text: _numbers("location", text),
    "hidden": lambda text: _numbers("hidden", text),
    "indices": lambda text: [] if text == "none" else _listed(text),
    "step": lambda text: duration("step", text),
    "method": _method,
    "rules": _rules,
}
