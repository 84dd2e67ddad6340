"""Paths, folders, archives and standard input, unpacked into the bytes of each file."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from loadnow._base.errors import DataError
from loadnow._base.wording import quoted

from . import limits

Source = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, RuntimeError)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_HIDDEN = re.compile(r"(^|/)(\.[^./]|~\$|__MACOSX/)")


def paths_of(source: Source) -> list[str]:
    paths = [source] if isinstance(source, str | os.PathLike) else source
    if not isinstance(paths, Sequence) or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise TypeError(f"source must be a path or a list of paths, not {type(source).__name__}")
    if not paths or "" in paths:
        raise DataError("no file was given")
    return [os.fspath(path) for path in paths]


class Unpacker:
    """Yields the name and bytes of each file under a path, within one budget for the whole call."""

    def __init__(self) -> None:
        self._bytes = self._files = 0
        self._allowed = limits.PACKING_RATIO_FROM_BYTES

    def files(self, path: str) -> Iterator[tuple[str, bytes]]:
        if path == "-":
            yield from self._stored("standard input", sys.stdin.buffer)
            return
        root = Path(path).expanduser()
        members = [root]
        if root.is_dir():
            visible = (p for p in root.rglob("*") if not _HIDDEN.search(p.relative_to(root).as_posix()))
            members = sorted(filter(Path.is_file, visible))
        for member in members:
            try:
                self._check(str(member), member.stat().st_size)
                with member.open("rb") as stream:
                    yield from self._stored(str(member), stream)
            except OSError as error:
                raise DataError(f"cannot read {member}: {error.strerror}") from None

    def _stored(self, name: str, stream: IO[bytes]) -> Iterator[tuple[str, bytes]]:
        data = self._read(name, stream, packed=False)
        self._allowed += limits.PACKING_RATIO * len(data)
        yield from self._unpack(name, data, depth=0)

    def _unpack(self, name: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if depth > limits.ARCHIVE_DEPTH:
            raise DataError(f"{name}: archives are nested deeper than the limit of {limits.ARCHIVE_DEPTH}")
        try:
            members = self._members(name, data)
            if members is None:
                yield name, data
            for inner, stream in members or ():
                yield from self._unpack(inner, self._read(inner, stream, packed=True), depth + 1)
        except _DAMAGE as error:
            raise DataError(f"{name}: the archive is cut short, damaged or encrypted ({error})") from None

    def _members(self, name: str, data: bytes) -> Iterator[tuple[str, IO[bytes]]] | None:
        """The streams inside an archive, or None if this is no archive."""
        for magic, opener in _STREAMS.items():
            if data.startswith(magic):
                return iter([(name, opener(io.BytesIO(data)))])
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            archive = zipfile.ZipFile(io.BytesIO(data))
            self._check(name, sum(entry.file_size for entry in archive.infolist()), packed=True)
            if _WORKBOOK_PARTS.intersection(archive.namelist()):
                return None
            names = sorted(n for n in archive.namelist() if not n.endswith("/") and not _HIDDEN.search(n))
            return ((f"{name}/{_printable(inner)}", archive.open(inner)) for inner in names)
        if data[257:262] == b"ustar":
            return _tar_members(name, data)
        return None

    def _read(self, name: str, stream: IO[bytes], packed: bool) -> bytes:
        self._files += 1
        if self._files > limits.FILES:
            raise DataError(f"{name}: there are more files than the limit of {limits.FILES:,}")
        data = io.BytesIO()
        while piece := stream.read(1 << 20):
            self._check(name, len(piece), packed)
            self._bytes += len(piece)
            data.write(piece)
        return data.getvalue()

    def _check(self, name: str, more: int, packed: bool = False) -> None:
        if self._bytes + more > limits.UNPACKED_BYTES:
            raise DataError(f"{name}: the data is larger than the limit of {limits.UNPACKED_BYTES >> 30} GiB")
        if packed and self._bytes + more > self._allowed:
            raise DataError(
                f"{name}: unpacks to more than the limit of {limits.PACKING_RATIO} times its size; "
                "if it is load data, unpack it first"
            )


def _tar_members(name: str, data: bytes) -> Iterator[tuple[str, IO[bytes]]]:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        for entry in sorted(archive, key=lambda entry: entry.name):
            if entry.isfile() and not _HIDDEN.search(entry.name) and (stream := archive.extractfile(entry)):
                yield f"{name}/{_printable(entry.name)}", stream


def _printable(name: str) -> str:
    return name if name.isprintable() else quoted(name)
