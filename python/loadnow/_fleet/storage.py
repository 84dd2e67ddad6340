"""A fleet's file, written and read one series at a time.

container     with the header {"notes", "names"}
then for each name, in that order:
  container   with the header {"name", "size"}
  size bytes  that series' own model file, which has its own checksum
"""

import json
import os
from collections.abc import Hashable
from dataclasses import asdict
from typing import Any, BinaryIO

from .. import _core
from .._container import _PREFIX, pack, unpack
from .._errors import ModelFileError
from .._options import Options
from .roster import Roster

MAGIC = b"LOADNOWF"
_VERSION = 1


def write(file: BinaryIO, options: Options, roster: Roster) -> None:
    kept = asdict(options) | {"threads": None}  # they belong to the machine
    # As text, like a model's notes: an option may be infinite, which a header may not.
    notes = json.dumps({"zone": roster.zone, "options": kept})
    file.write(pack(MAGIC, _VERSION, {"notes": notes, "names": roster.names}, {}))
    for name, engine in roster.engines.items():
        model = engine.to_bytes()
        file.write(pack(MAGIC, _VERSION, {"name": name, "size": len(model)}, {}))
        file.write(model)


def read(file: BinaryIO) -> tuple[Options, Roster]:
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    try:
        header = _next_header(file, size)
        options, zone = Options.from_notes(header["notes"].encode())
        engines = {name: _next_engine(file, size, name) for name in header["names"]}
        if len(engines) != len(header["names"]) or file.tell() != size:
            raise ValueError("its series do not match its list of names")
        return options, Roster(engines, zone, options.horizon)
    except ModelFileError:
        raise
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as error:
        raise ModelFileError(f"the model file is damaged: {error}") from None


def _next_engine(file: BinaryIO, size: int, name: Hashable) -> _core.Engine:
    try:
        header = _next_header(file, size)
        if header["name"] != name:
            raise ModelFileError("the model file is damaged: another series stands in its place")
        return _core.from_bytes(file.read(min(header["size"], size - file.tell())))
    except ModelFileError as error:
        raise ModelFileError(f"series {name!r}: {error}") from None


def _next_header(file: BinaryIO, size: int) -> Any:
    position = file.tell()
    prefix = file.read(_PREFIX.size)
    if len(prefix) < _PREFIX.size:
        raise ModelFileError(f"the model file is truncated: it ends after {size} bytes")
    magic, _, length, _ = _PREFIX.unpack(prefix)
    if magic != MAGIC:
        raise ModelFileError("the model file is damaged" if position else "this is not the file of a fleet")
    file.seek(position)
    return unpack(file.read(min(max(length, _PREFIX.size), size - position)), MAGIC, _VERSION).header
