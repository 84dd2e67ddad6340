"""The `loadnow` command.

commands, live_commands, app         what each command takes, and its help; these import nothing heavy
flags, model_flags                   the flags that commands share
realtime, dayahead, classify, demo   what the commands do, with the help of saved and scoring
live                                 hands `stream` and `serve` over to the service
inputs, output, notices              files in, tables out, and standard error
"""

import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    try:
        from .app import application  # here, so that Ctrl-C during the imports is caught too
        from .commands import COMMANDS

        words = list(sys.argv[1:] if arguments is None else arguments)
        application(COMMANDS, words[:2])(words, prog_name="loadnow")
    except SystemExit as stop:
        return int(stop.code or 0)
    except BaseException as error:
        if _was_interrupted(error):
            return 130
        raise
    return 0


def _was_interrupted(error: BaseException | None) -> bool:
    """A module that is interrupted as it loads may raise another error over it."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _was_interrupted(error.__context__))
