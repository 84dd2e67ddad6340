"""The whole product on simulated telemetry."""

import time
from pathlib import Path

import pandas as pd

from loadnow._data.simulate import simulate_telemetry
from loadnow._evaluate.evaluation import evaluate
from loadnow._models.nexthour.clean import clean
from loadnow._models.nexthour.forecaster import Forecaster

from .flags import Format, Output
from .notices import notice
from .output import check_outputs
from .scoring import give_scores

_TRAINING_DAYS, _SCORED_DAYS = 14, 7


def run(report: Path, seed: int) -> None:
    check_outputs([], report)
    load = simulate_telemetry(_TRAINING_DAYS + _SCORED_DAYS, seed)
    about = (
        f"The data is simulated: {len(load):,} readings, 4 seconds apart, of a made-up grid in MW, "
        "with spikes, freezes and gaps put in."
    )
    print(about, flush=True)

    flags = clean(load)["flag"]
    repairs = ", ".join(f"{count} {kind}" for kind, count in flags[flags != "ok"].value_counts().items())
    print(f"Cleaned them into {len(flags):,} steps of 5 minutes. Repairs: {repairs}.", flush=True)

    notice(f"Training on {_TRAINING_DAYS} days, then forecasting and learning through {_SCORED_DAYS} more...")
    began = time.perf_counter()
    result = evaluate(Forecaster(), load, load.index[0] + pd.Timedelta(days=_TRAINING_DAYS), level=[80, 95])
    count, seconds = result.forecasts["origin"].nunique(), time.perf_counter() - began
    print(f"Trained, and made {count:,} forecasts of the next hour, in {seconds:.1f} s. Errors in MW:\n")
    give_scores(result, Output(format=Format.table), None, report, "Demo on simulated telemetry", [about])
