"""An engine as a model file: settings in the JSON header, arrays as .npy blobs."""

import io
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loadnow._base.errors import ModelFileError
from loadnow._data.conversions import Readings
from loadnow._storage.container import pack, unpack

from .almanac import Almanac
from .clock import Clock
from .engine import Engine
from .exog import Exog
from .history import History
from .intervals import Ledger
from .methods.base import nested, part
from .options import Options
from .units import Units

MAGIC = b"LOADNOWD"
_FORMAT = 1


def encode(engine: Engine) -> bytes:
    history = engine.history
    header = {
        "options": engine.options.as_dict(),
        "clock": asdict(engine.clock),
        "units": asdict(engine.units),
        "exog": engine.waiting_exog.names,
        "first_day": history.first,
        "newest": engine.newest,
    }
    arrays = {
        "history/raw": history.raw,
        "history/load": history.load,
        "history/exog": history.exog,
        **nested("ledger", vars(engine.ledger)),
        "waiting/times": engine.waiting.times,
        "waiting/values": engine.waiting.values,
        "waiting_exog/times": engine.waiting_exog.times,
        "waiting_exog/values": engine.waiting_exog.values,
        **nested("method", engine.state),
    }
    return pack(MAGIC, _FORMAT, header, {name: _npy(array) for name, array in arrays.items()})


def decode(data: bytes) -> Engine:
    _, header, blobs = unpack(data, MAGIC, _FORMAT)
    try:
        arrays = {name: np.load(io.BytesIO(blob), allow_pickle=False) for name, blob in blobs.items()}
        options, clock, first = (
            Options(**header["options"]),
            Clock(**header["clock"]),
            header["first_day"],
        )
        almanac = Almanac.of(clock, options.holidays, options.location, first)
        engine = Engine(
            options,
            Units(**header["units"]),
            History(almanac, first, **part("history", arrays)),
            part("method", arrays),
            Ledger(**part("ledger", arrays)),
            float(header["newest"]),
            Readings(**part("waiting", arrays), zone=clock.zone),
            Exog(tuple(header["exog"]), **part("waiting_exog", arrays)),
        )
        engine.outlook(engine.waiting_exog).columns([90])  # parts that do not fit fail here, not in use
    except (ArithmeticError, AttributeError, EOFError, LookupError, TypeError, ValueError) as error:
        raise ModelFileError(f"the model file's contents cannot be used: {error}") from error
    return engine


def _npy(array: NDArray[Any]) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    return buffer.getvalue()
