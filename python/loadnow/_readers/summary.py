"""One or two lines on what was read, and what was not."""

import logging

import numpy as np
import pandas as pd

from loadnow._base.warnings import warn
from loadnow._base.wording import counted, listed

from .request import Request


def summarize(what: str, index: pd.DatetimeIndex, request: Request) -> str:
    """Also logs the summary, and gives the warnings."""
    span = f"{index.min():%Y-%m-%d %H:%M} to {index.max():%Y-%m-%d %H:%M} {index.tz}"
    summary = f"Read {what}{_step(index)}, {span}; {'; '.join(request.notes.values())}."
    left_out = [counted(count, name) for name, count in request.dropped.items() if count > 0]
    if names := list(request.passed_over):
        left_out.append(f"{listed(names, most=3)} (no load)")
    if left_out:
        summary += f"\nLeft out {'; '.join(left_out)}."
    logging.getLogger("loadnow").info("%s", summary)
    for warning in dict.fromkeys(request.warnings):
        warn(warning)
    return summary


def _step(index: pd.DatetimeIndex) -> str:
    steps = np.diff(index[:100_000].to_numpy("int64")) / 1e9
    if not (steps > 0).any():
        return ""
    seconds = float(np.quantile(steps[steps > 0], 0.5, method="lower"))
    about = "" if np.mean(steps == seconds) > 0.8 else "about "
    for unit, size in (("d", 86_400), ("h", 3600), ("min", 60)):
        if seconds % size == 0:
            return f", {about}every {seconds / size:g} {unit}"
    return f", {about}every {seconds:g} s"
