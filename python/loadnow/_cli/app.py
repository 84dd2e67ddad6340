"""What every command shares: groups of flags, warnings as notices, and errors without a traceback."""

import inspect
import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Annotated, Any

import typer

from .notices import advice, explain, notice

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from loadnow import __version__

        print("loadnow", __version__)
        raise typer.Exit


@app.callback()
def _root(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Next-hour electric load forecasts from dirty live telemetry.

    Examples:
      $ loadnow demo
      $ loadnow forecast load.csv --tz America/New_York
      $ loadnow backtest load.csv --start 2024-06-01 --report backtest.html
    """


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Add a command. A parameter whose type is a dataclass stands for a flag per field."""
    parameters = inspect.signature(function).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in parameters.items() if is_dataclass(each.annotation)
    }

    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        _guarded(lambda: function(**values))

    flags = [
        flag.replace(kind=flag.KEYWORD_ONLY)
        for name, each in parameters.items()
        for flag in (inspect.signature(groups[name]).parameters.values() if name in groups else [each])
    ]
    run.__dict__["__signature__"] = inspect.Signature(flags)
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    run.__doc__ = function.__doc__
    app.command(function.__name__)(run)
    return function


def _guarded(work: Callable[[], None]) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: notice(f"Warning: {explain(message)}")
        try:
            work()
            sys.stdout.flush()
        except BrokenPipeError:  # the reader has left, as `head` does; Python must not flush again at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise typer.Exit(141) from None
        except KeyboardInterrupt:
            raise typer.Exit(130) from None
        except (ValueError, OSError, ImportError, MemoryError) as error:
            notice(f"Error: {explain(error)}{advice(error)}")
            raise typer.Exit(1) from None
