"""Files that are written whole or not at all, by the core's writer."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from loadnow import _core

StrPath = str | os.PathLike[str]


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path`, synced, only if the block succeeds.

    A pipe, a device or /dev/stdout cannot be replaced, and is written to directly.
    """
    draft = _Draft(_core.AtomicFile(path))
    file = io.BufferedWriter(draft)
    try:
        yield file
        file.close()
        draft.file.commit()
    finally:
        draft.close()  # first, so that what is still buffered is dropped
        draft.file.discard()


def remove_abandoned_drafts(path: StrPath) -> None:
    """Delete what writers of `path` left behind when they were killed."""
    _core.remove_abandoned_drafts(path)


class _Draft(io.RawIOBase):
    def __init__(self, file: _core.AtomicFile) -> None:
        self.file = file

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.file.write(chunk := bytes(data))
        return len(chunk)
