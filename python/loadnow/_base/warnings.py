"""Warnings that point at the caller's own line, however deep they arise."""

import inspect
import warnings


def warn(message: str) -> None:
    frame, stacklevel = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("loadnow."):
        frame, stacklevel = frame.f_back, stacklevel + 1
    warnings.warn(message, stacklevel=stacklevel)
