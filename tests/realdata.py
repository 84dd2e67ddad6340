"""The real series that tests and benchmarks read in place, with their settings and splits."""

import os
from dataclasses import dataclass
from pathlib import Path

import loadnow
import pytest

FOLDER = Path(os.environ.get("LOADNOW_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def path(name):
    """A file of the real data; skips the test when it is not there."""
    if not (FOLDER / name).exists():
        pytest.skip(f"real data not found: set LOADNOW_DATA to a folder that holds {name}")
    return FOLDER / name


@dataclass(frozen=True)
class Grid:
    file: str
    tz: str
    location: tuple[float, float] | None
    holidays: str
    start: str
    since: str | None = None
    column: str | None = None

    @property
    def options(self):
        return {"tz": self.tz, "location": self.location, "holidays": self.holidays}

    def read(self):
        return loadnow.read_load(path(f"{self.file}.csv.gz"), tz=self.tz, column=self.column)[self.since :]


NEW_ENGLAND = ("America/New_York", (42.2, -72.6), "US")
NEW_YORK = ("America/New_York", (41.5, -74.5), "US")
GRIDS = {
    "isone": Grid("isone_5min", *NEW_ENGLAND, "2008-01-01", since="2007-01-01"),
    "nyiso": Grid("nyiso_5min", *NEW_YORK, "2019-01-01"),
    "south_australia": Grid(
        "south_australia_5min", "Australia/Adelaide", (-34.9, 138.6), "AU-SA", "2024-07-01"
    ),
    "substation": Grid("substation_15min", "Europe/Amsterdam", None, "NL", "2021-01-01", column="load"),
    "north": Grid("nyiso_zones_5min", *NEW_YORK, "2019-01-01", column="NORTH"),
    "millwood": Grid("nyiso_zones_5min", *NEW_YORK, "2019-01-01", column="MILLWD"),
    "isone_14_days": Grid("isone_5min", *NEW_ENGLAND, "2008-01-01", since="2007-12-18"),
    "nyiso_faulty": Grid("nyiso_faulty_5min", *NEW_YORK, "2006-02-01"),
    "victoria": Grid(
        "victoria_5min", "Australia/Melbourne", (-37.8, 145.0), "AU-VIC", "2026-05-28", column="load_mw"
    ),
    "california": Grid(
        "california_5min", "America/Los_Angeles", (36.0, -119.5), "US", "2021-01-01", column="load_mw"
    ),
}
