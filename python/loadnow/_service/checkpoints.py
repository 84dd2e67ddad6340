"""A site on disk, as it stood after one entry of the journal.

models-ENTRY.loadnow   the fleet, which `loadnow.load` opens
site.jsonl.gz          the rest: a header that names the entry, then a line for each series

The second is replaced last, so a kill at any moment leaves a whole checkpoint.
"""

import gzip
import json
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from loadnow._base.errors import ModelFileError
from loadnow._base.files import atomic_write
from loadnow._models.fleet import LiveFleet
from loadnow._models.fleet.settings import Settings

from .fits import Fit
from .newcomer import Newcomer
from .pace import Pace
from .records import Record, SeriesEvent
from .scores import Score
from .site import Series, Site

_SITE = "site.jsonl.gz"
_FORMAT = 1


class Checkpoint:
    """A copy that is quick to make, and can be written on another thread."""

    def __init__(self, site: Site, entry: int) -> None:
        self.entry = entry
        self._models = site.fleet.snapshot() if len(site.fleet) else None
        header = {
            "format": _FORMAT,
            "entry": entry,
            "models": f"models-{entry}.loadnow" if len(site.fleet) else None,
            "notes": site.fleet.settings.notes(),
            "inputs": list(site.inputs),
            "events": list(site.events),
            "event_counts": dict(site.event_counts),
        }
        self._lines = [header, *(_saved(name, series) for name, series in site.series.items())]

    def write(self, folder: Path) -> None:
        models = self._lines[0]["models"]
        if self._models is not None:
            self._models.save(folder / models)
        with atomic_write(folder / _SITE) as file, gzip.open(file, "wt", compresslevel=1) as text:
            text.writelines(json.dumps(line, default=np.ndarray.tolist) + "\n" for line in self._lines)
        for old in folder.glob("models-*.loadnow"):
            if old.name != models:
                old.unlink()


def read_checkpoint(folder: Path, levels: Sequence[float], threads: int | None) -> tuple[Site, int] | None:
    """The site and its entry, or None in a new folder."""
    if not (path := folder / _SITE).exists():
        return None
    try:
        header, *lines = map(json.loads, gzip.decompress(path.read_bytes()).splitlines())
    except (EOFError, ValueError, gzip.BadGzipFile, zlib.error):
        raise ModelFileError(f"{path} is damaged; restore the folder from a backup") from None
    if header["format"] != _FORMAT:
        raise ModelFileError(f"{path} was written by a newer release of loadnow")
    if header["models"]:
        fleet = LiveFleet.load(folder / header["models"], threads)
    else:
        settings = Settings.from_notes(header["notes"].encode(), threads)
        fleet = LiveFleet(settings.blank_core(), settings)
    site = Site(fleet, levels)
    site.series = {line["name"]: _restored(line) for line in lines}
    site.fits = {name: series.fit for name, series in site.series.items() if series.fit}
    site.inputs.add(header["inputs"])
    site.event_counts.update(header["event_counts"])
    for number, fields in header["events"]:
        numbered = number, SeriesEvent(*fields)
        site.events.append(numbered)
        site.series[numbered[1].series].events.append(numbered)
    return site, header["entry"]


def _saved(name: str, series: Series) -> Record:
    return {
        "name": name,
        **{key: value for key, value in vars(series).items() if key != "events"},
        "newcomer": series.newcomer and series.newcomer.saved(),
        "fit": series.fit and vars(series.fit) | {"since": list(series.fit.since)},
        "score": dict(vars(series.score)),
        "pace": dict(vars(series.pace)),
    }


def _restored(line: Record) -> Series:
    newcomer, fit = line["newcomer"], line["fit"]
    parts: Record = {
        "newcomer": newcomer and Newcomer.restored(newcomer),
        "fit": fit and Fit(**fit | {name: np.array(fit[name]) for name in ("times", "values")}),
        "score": Score(**line["score"]),
        "pace": Pace(**line["pace"]),
    }
    return Series(**{key: value for key, value in line.items() if key != "name"} | parts)
