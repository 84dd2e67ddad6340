"""Many series, fitted and ticked together."""

from .fleet import Fleet, as_fleet, live_fleet
from .live import FleetBands, LiveFleet
from .training import Trained

__all__ = ["Fleet", "FleetBands", "LiveFleet", "Trained", "as_fleet", "live_fleet"]
