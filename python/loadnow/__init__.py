"""Next-hour electric load forecasts from dirty live telemetry."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import DataError, ModelFileError

if TYPE_CHECKING:
    from . import datasets, kernels
    from ._backtest import BacktestResult, backtest
    from ._classify import LoadType, classify_load
    from ._clean import clean
    from ._dayahead import DayAheadForecaster
    from ._embedding import get_include, get_library_dir
    from ._fleet import Fleet
    from ._forecaster import Forecaster
    from ._loading import load
    from ._reading import read_load
    from ._status import Event, Status

    __version__: str

__all__ = [
    "BacktestResult",
    "DataError",
    "DayAheadForecaster",
    "Event",
    "Fleet",
    "Forecaster",
    "LoadType",
    "ModelFileError",
    "Status",
    "backtest",
    "classify_load",
    "clean",
    "datasets",
    "get_include",
    "get_library_dir",
    "kernels",
    "load",
    "read_load",
]

# Imported on first use, so that `import loadnow` does not pay for pandas.
_HOMES: dict[str, str] = {
    "BacktestResult": "._backtest",
    "backtest": "._backtest",
    "clean": "._clean",
    "Fleet": "._fleet",
    "Forecaster": "._forecaster",
    "load": "._loading",
    "DayAheadForecaster": "._dayahead",
    "classify_load": "._classify",
    "LoadType": "._classify",
    "Event": "._status",
    "Status": "._status",
    "read_load": "._reading",
    "get_include": "._embedding",
    "get_library_dir": "._embedding",
}
_SUBMODULES = ("datasets", "kernels")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _installed_version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("loadnow")
    except PackageNotFoundError:  # run from a source tree
        return "0+unknown"


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _installed_version()
        if name in _SUBMODULES:
            return import_module(f".{name}", __name__)
        if name in _HOMES:
            return getattr(import_module(_HOMES[name], __name__), name)
        raise AttributeError(f"module 'loadnow' has no attribute {name!r}")
