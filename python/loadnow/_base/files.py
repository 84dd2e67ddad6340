"""Files that are written whole or not at all."""

import fcntl
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

StrPath = str | os.PathLike[str]


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path`, synced, only if the block succeeds."""
    if Path(path).exists() and not Path(path).is_file():
        with Path(path).open("wb") as stream:  # a pipe or a device cannot be replaced
            yield stream
        return
    target = Path(path).resolve()
    draft = target.with_name(_draft_name(target, secrets.token_hex(8)))
    try:
        file = draft.open("xb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    try:
        with file:
            with suppress(OSError):  # some file systems have no locks
                fcntl.flock(file, fcntl.LOCK_EX)
            with suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
            draft.replace(target)  # while it is still locked
    finally:
        draft.unlink(missing_ok=True)
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def remove_abandoned_drafts(path: StrPath) -> None:
    """Delete what `atomic_write(path)` left behind in processes that were killed.

    A writer locks its draft before the first byte, and the lock dies with it. So a draft that has
    contents and no lock is nobody's.
    """
    target = Path(path).resolve()
    for draft in target.parent.glob(_draft_name(target, "*")):
        with suppress(OSError):
            if draft.stat().st_size:
                with draft.open("r+b") as file:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    draft.unlink()


def _draft_name(target: Path, tag: str) -> str:
    """With a checksum for the target's name, which may already be as long as a name can be."""
    return f".loadnow-{zlib.crc32(os.fsencode(target.name)):08x}-{tag}.tmp"
