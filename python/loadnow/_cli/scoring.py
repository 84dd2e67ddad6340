"""What a command gives out after a backtest, of whatever model."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from loadnow._base.levels import label
from loadnow._evaluate.evaluation import Evaluation
from loadnow._report import write_backtest_report
from loadnow._report.baseline import Comparison
from loadnow._report.display import number_format, numbers

from .flags import Output
from .notices import notice
from .output import emit


def give_scores(
    result: Evaluation,
    output: Output,
    forecasts: Path | None,
    report: Path | None,
    title: str,
    notes: Sequence[str],
) -> None:
    """The files come first, so that a reader who closes the pipe early costs none of them."""
    if forecasts:
        emit(result.forecasts, Output(forecasts))
        notice(f"Wrote {len(result.forecasts):,} rows to {forecasts}")
    if report:
        write_backtest_report(result, report, title=title, notes=notes)
        notice(f"Wrote the report to {report}")
    scored = Comparison(result)
    emit(scored.metrics.reset_index(), output, _for_people(scored, result.levels))


def _for_people(scored: Comparison, levels: Sequence[float]) -> dict[str, list[str]]:
    metrics = pd.concat([scored.metrics, scored.means.to_frame().T])
    sizes = number_format(metrics["mae"])
    return {
        "step": [*map(str, scored.metrics.index), "mean"],
        "MAE": numbers(metrics["mae"], sizes),
        f"{scored.baseline_name}\nMAE": numbers(metrics[f"{scored.baseline_name}-mae"], sizes),
        "MAPE\n%": numbers(metrics["mape"], ",.3f"),
        "SD": numbers(metrics["sd"], sizes),
        "MASE": numbers(metrics["mase"], ",.3f"),
        "bias": numbers(metrics["bias"], sizes),
        **{f"inside\n{level:g}%": numbers(metrics[label("coverage", level)], ".1f") for level in levels},
    }
