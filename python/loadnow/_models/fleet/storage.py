"""A fleet's file, written and read one series at a time.

container     with the header {"notes", "names"}
then for each name, in that order:
  container   with the header {"name", "size"}
  size bytes  that series' own model file, which has its own checksum
"""

import os
from collections.abc import Hashable
from typing import Any, BinaryIO

from loadnow import _core
from loadnow._base.errors import ModelFileError
from loadnow._models.nexthour.forecaster import Forecaster
from loadnow._models.nexthour.options import Options
from loadnow._storage.container import pack, read_next

from .roster import Roster

MAGIC = b"LOADNOWF"
_VERSION = 1


def write(file: BinaryIO, options: Options, roster: Roster) -> None:
    # As text, like a model's notes: an option may be infinite, which a header may not.
    notes = options.notes(roster.zone)
    file.write(pack(MAGIC, _VERSION, {"notes": notes, "names": roster.names}, {}))
    for name, engine in roster.engines.items():
        model = engine.to_bytes()
        file.write(pack(MAGIC, _VERSION, {"name": name, "size": len(model)}, {}))
        file.write(model)


def read(file: BinaryIO) -> tuple[Options, Roster]:
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    if not MAGIC.startswith(file.read(len(MAGIC))):
        raise ModelFileError("this is not the file of a fleet")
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
        engine = _core.from_bytes(file.read(min(header["size"], size - file.tell())))
        Forecaster._around(engine)  # so that damaged options are found now, not when the series is used
        return engine
    except ModelFileError as error:
        raise ModelFileError(f"series {name!r}: {error}") from None


def _next_header(file: BinaryIO, size: int) -> Any:
    return read_next(file, size, MAGIC, _VERSION).header
