"""What goes to standard error, in the words of the command line."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from loadnow._base.errors import OptionError, ShortLoadError
from loadnow._base.wording import printable

_FLAGS = {"levels": "--wavelet-levels", "totals": "--total"}  # the others are named as in Python
_REPEATED = ("column", "series", "time_column", "exog")  # the other lists have commas between
_LABELS = {logging.WARNING: "Warning: ", logging.ERROR: "Error: "}


def notice(text: str) -> None:
    print(*map(printable, text.split("\n")), sep="\n", file=sys.stderr, flush=True)


def flag(option: str) -> str:
    return _FLAGS.get(option, "--" + option.replace("_", "-"))


def as_typed(option: str, value: object) -> str:
    """An option as a shell takes it.

    >>> as_typed("dayfirst", False), as_typed("online", False), as_typed("stamps_tz", ...)
    ('--monthfirst', '--no-online', '--stamps-tz')
    >>> print(as_typed("column", ["day", "it's $5"]), as_typed("limits", (0, None)))
    --column 'day' --column 'it'"'"'s $5' --limits '0,'
    """
    if value is False:
        return "--monthfirst" if option == "dayfirst" else flag(f"no_{option}")
    if value is ... or value is True:
        return flag(option)
    if isinstance(value, list | tuple):
        if option in _REPEATED:
            return " ".join(as_typed(option, each) for each in value)
        value = ",".join("" if each is None else str(each) for each in value)
    if not isinstance(value, str):
        return f"{flag(option)} {value}"
    return "{} '{}'".format(flag(option), value.replace("'", "'\"'\"'"))


def explain(error: BaseException) -> str:
    if isinstance(error, OptionError) and flag(error.option) not in str(error):
        return error.naming(flag(error.option))
    if isinstance(error, ShortLoadError):
        return f"{error}. Give more days: several files, or a folder of them, are read as one load."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return "there is not enough memory" if isinstance(error, MemoryError) else str(error)


@contextmanager
def logging_as_notices() -> Iterator[None]:
    """Of the libraries, only uvicorn's errors are shown: the others' logs can quote credentials."""
    handler, root = _Notices(), logging.getLogger()
    logging.getLogger("loadnow").setLevel(logging.INFO)
    root.addHandler(handler)
    try:
        yield
    finally:
        root.removeHandler(handler)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        source = record.name.partition(".")[0]
        if source == "loadnow" or (source == "uvicorn" and record.levelno >= logging.ERROR):
            notice(_LABELS.get(record.levelno, "") + self.format(record))
