"""What goes to standard error, in the words of the command line."""

import re
import sys

from loadnow._base.errors import ShortLoadError
from loadnow._base.wording import printable

_OPTIONS = (
    "tz|stamps_tz|column|series|time_column|dayfirst|date|decimal|encoding|skip_bad_rows|holidays|location"
    "|method|step|horizon|interval|spike_threshold|max_spike_width|seed|threads|hidden|networks|wavelet"
    "|levels|padding|indices|increments|dedicated|level|start|exog|rules"
)
_QUOTED = r"""(?<![\w=])(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_KEYWORD = re.compile(rf"{_QUOTED}|(?<![^\s(])(?P<name>{_OPTIONS})=(?:(?P<value>True|False|'[^']*')|(?!\w))")
_SUBJECT = re.compile(rf"^({_OPTIONS})(?= must | does not apply |, in seconds)")


def notice(text: str) -> None:
    print(*map(printable, text.split("\n")), sep="\n", file=sys.stderr, flush=True)


def flag(option: str) -> str:
    return "--wavelet-levels" if option == "levels" else "--" + option.replace("_", "-")


def explain(problem: object) -> str:
    """The library's message, with its keywords as flags.

    >>> explain("no column 'tz=UTC'; pass dayfirst=False, decimal=',' or stamps_tz=")
    "no column 'tz=UTC'; pass --monthfirst, --decimal ',' or --stamps-tz"
    """
    if isinstance(problem, OSError) and problem.strerror:
        return f"{problem.filename}: {problem.strerror}" if problem.filename else problem.strerror
    if isinstance(problem, MemoryError):
        return "there is not enough memory"
    return _SUBJECT.sub(lambda match: flag(match[1]), _KEYWORD.sub(_as_flag, str(problem)))


def advice(error: Exception) -> str:
    """What only a user of the command line can do about an error, to follow its message."""
    if isinstance(error, ShortLoadError):
        return ". Give more days: several files, or a folder of them, are read as one load."
    return ""


def _as_flag(match: re.Match[str]) -> str:
    name, value = match["name"], match["value"]
    if name is None:
        return match[0]
    if value == "False":
        return "--monthfirst" if name == "dayfirst" else flag(f"no_{name}")
    return flag(name) if value in (None, "True") else f"{flag(name)} {value}"
