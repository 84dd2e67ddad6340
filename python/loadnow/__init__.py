"""Next-hour electric load forecasts from dirty live telemetry."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import DataError, ModelFileError

if TYPE_CHECKING:
    from ._classify import classify_load
    from ._dayahead import DayAheadForecaster
    from ._reading import read_load

__all__ = [
    "DataError",
    "DayAheadForecaster",
    "ModelFileError",
    "classify_load",
    "read_load",
]

# Imported on first use, so that `import loadnow` does not pay for pandas.
_HOMES: dict[str, str] = {
    "DayAheadForecaster": "._dayahead",
    "classify_load": "._classify",
    "read_load": "._reading",
}
_SUBMODULES = ("kernels",)


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return import_module(f".{name}", __name__)
        if name in _HOMES:
            return getattr(import_module(_HOMES[name], __name__), name)
        raise AttributeError(f"module 'loadnow' has no attribute {name!r}")
