"""The `loadnow` command.

commands, flags, app                 what each command takes, and its help; these import nothing heavy
realtime, dayahead, classify, demo   what the commands do, with the help of members and scoring
stream, lines, follower              the long-running one
inputs, output, notices              files in, tables out, and standard error
"""

from collections.abc import Sequence

from .commands import app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    try:
        app(arguments, prog_name="loadnow")
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0
