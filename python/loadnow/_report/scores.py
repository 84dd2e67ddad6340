"""The charts and tables of a backtest's errors."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from loadnow._base.levels import label
from loadnow._base.wording import span

from .baseline import Comparison
from .display import NOTHING, number_format, numbers
from .page import Card, Table
from .style import BLUE, GREY, PALETTE, SHADES, Json, axis, layout, line

_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def gain(errors: Any, baseline: Any) -> Any:
    """How much smaller an error is than the baseline's, in percent."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 100 * (1 - np.divide(errors, baseline))


def covered(errors: pd.DataFrame, level: float) -> "pd.Series[float]":
    return 100.0 * errors["y"].between(errors[label("lo", level)], errors[label("hi", level)])


def step_table(scored: Comparison, levels: Sequence[float]) -> Card:
    metrics = pd.concat([scored.metrics, scored.means.to_frame().T])
    baseline = metrics[f"{scored.baseline_name}-mae"]
    sizes = number_format(metrics["mae"])
    steps = {track.step for track in scored.tracks}
    ahead = [span(k * min(steps)) if len(steps) == 1 else f"Step {k}" for k in scored.metrics.index]
    columns = {
        "Ahead": [*ahead, "Mean"],
        "MAE": numbers(metrics["mae"], sizes),
        f"{scored.baseline_name.capitalize()} MAE": numbers(baseline, sizes),
        "Gain %": numbers(gain(metrics["mae"], baseline), ".1f"),
        "MAPE %": numbers(metrics["mape"], ",.3f"),
        "SD": numbers(metrics["sd"], sizes),
        "MASE": numbers(metrics["mase"], ",.3f"),
        "Bias": numbers(metrics["bias"], sizes),
    }
    for level in levels:
        columns[f"Inside {level:g}%"] = numbers(metrics[label("coverage", level)], ".1f")
        columns[f"Width {level:g}%"] = numbers(metrics[label("width", level)], sizes)
    baseline_is = "the load 24 hours before" if scored.day_ahead else "the last value"
    return Card(
        "Scores by step",
        f"Against the load as given, faults and all, and in its units. {scored.baseline_name.capitalize()} "
        f"repeats {baseline_is}; gain is the share of its error saved. Bias is actual less forecast.",
        table=Table(columns, total=True),
    )


def growth_chart(scored: Comparison) -> Card:
    metrics, name = _charted(scored), scored.baseline_name
    x, ahead = _ahead(scored)
    dots = {"x": x, "mode": "lines+markers", "marker": {"size": 5}}
    data = [
        line("loadnow", BLUE, 2.2, y=metrics["mae"].to_numpy()) | dots,
        line(name.capitalize(), GREY, 1.6, y=metrics[f"{name}-mae"].to_numpy()) | dots,
    ]
    errors = _fixed("Mean absolute error", rangemode="tozero", hoverformat=number_format(metrics["mae"]))
    chart = {"data": data, "layout": layout(xaxis=ahead, yaxis=errors)}
    return Card(f"Error against {name}", "Lower is better.", chart, half=True)


def box_chart(scored: Comparison) -> Card:
    shares = {"lowerfence": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "upperfence": 0.95}
    by_step = scored.errors.groupby("step")["error"]
    x, ahead = _ahead(scored)
    box = {
        name: _listed(by_step.quantile(share).reindex(_charted(scored).index))
        for name, share in shares.items()
    }
    style = {"type": "box", "name": "", "line": {"color": BLUE, "width": 1.3}, "fillcolor": SHADES[1]}
    errors = _fixed("Actual less forecast", hoverformat=number_format(scored.metrics["mae"]))
    return Card(
        "Spread of errors",
        "Boxes hold the middle half of the errors, and whiskers nine tenths.",
        {"data": [box | style | {"x": x}], "layout": layout(xaxis=ahead, yaxis=errors, hovermode="closest")},
        half=True,
    )


def calendar_chart(scored: Comparison) -> Card:
    times = scored.errors["ds"].dt
    grid = scored.errors["mae"].groupby([times.dayofweek, times.hour]).mean()
    cells = grid.reindex(pd.MultiIndex.from_product([range(7), range(24)])).to_numpy().reshape(7, 24)
    heat = {
        "type": "heatmap",
        "y": _WEEKDAYS,
        "z": [_listed(row) for row in cells],
        "zmin": 0,
        "zmax": _listed([grid.quantile(0.97)])[0],  # one fault must not bleach all other hours
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[0, "#f3f7fd"], [0.5, "#78a7e8"], [1, "#123f85"]],
        "colorbar": {"thickness": 10, "outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": f"%{{y}} %{{x}}:00: %{{z:{number_format(grid)}}}<extra></extra>",
    }
    plain: Json = {"showgrid": False, "zeroline": False}
    axes: Json = {
        "xaxis": _fixed("Hour of day", dtick=3, **plain),
        "yaxis": _fixed(autorange="reversed", **plain),
    }
    return Card(
        "Error by hour and weekday",
        "Mean absolute error of all steps, by the local time that was forecast.",
        {"data": [heat], "layout": layout(hovermode="closest", **axes)},
        half=True,
    )


def coverage_chart(scored: Comparison, levels: Sequence[float]) -> Card:
    if not levels:
        return Card("Coverage of the bands", "No bands were asked for: pass a level, such as 90.", half=True)
    x, ahead = _ahead(scored)
    data, hours = [], scored.errors["ds"].dt.hour
    for level, colour in zip(levels, cycle(PALETTE)):
        by_hour = covered(scored.errors, level).groupby(hours).mean().reindex(range(24))
        by_step = _charted(scored)[label("coverage", level)]
        for across, shares, panel in ((x, by_step, "x"), (list(range(24)), by_hour, "x2")):
            shared: Json = {"x": across, "xaxis": panel, "legendgroup": f"{level}", "showlegend": False}
            data.append(line("", colour, 1, "dot", y=[level] * len(across), hoverinfo="skip", **shared))
            data.append(
                line(f"{level:g}% band", colour, 2, y=shares.to_numpy(), **shared)
                | {"showlegend": panel == "x", "mode": "lines+markers", "marker": {"size": 4}}
            )
    axes: Json = {
        "xaxis": ahead | {"domain": [0, 0.47]},
        "xaxis2": _fixed("Hour of day", domain=[0.53, 1], dtick=6, zeroline=False),
        "yaxis": _fixed("Actuals inside", ticksuffix="%", hoverformat=".1f"),
    }
    return Card(
        "Coverage of the bands",
        "How often the actual load fell inside. A band is honest where it meets its dotted line.",
        {"data": data, "layout": layout(**axes)},
        half=True,
    )


def worst_hours(scored: Comparison, count: int = 10) -> pd.DataFrame:
    """The clock hours with the largest errors: track, hour, mae, error, y, forecast and baseline-mae."""
    errors = scored.errors
    wall = errors["ds"].dt.tz_localize(None)
    hour = (errors["ds"] - (wall - wall.dt.floor("h"))).rename("hour")
    means = errors.groupby(["track", hour])[["mae", "error", "y", "forecast", "baseline-mae"]].mean()
    return means.nlargest(count, "mae").reset_index()


def series_scores(scored: Comparison, levels: Sequence[float]) -> pd.DataFrame:
    """A row per track, those that gain least on the baseline first."""
    errors = scored.errors.assign(
        **{label("coverage", level): covered(scored.errors, level) for level in levels}
    )
    columns = ["y", "mae", "baseline-mae", "error", *(label("coverage", level) for level in levels)]
    means: pd.DataFrame = errors.groupby("track")[columns].mean().reindex(range(len(scored.tracks)))
    means["gain"] = gain(means["mae"], means["baseline-mae"])
    return means.sort_values("gain", kind="stable")


def percent(value: float, spec: str = ".1f") -> str:
    return f"{value:z{spec}}%" if math.isfinite(value) else NOTHING


def _charted(scored: Comparison) -> pd.DataFrame:
    """The metrics without a day's 25th hour, which comes too rarely to set a chart's scale."""
    counts = scored.metrics["scored"]
    return scored.metrics[counts.ge(counts.max() / 5)]


def _ahead(scored: Comparison) -> tuple[list[float], Json]:
    """How far ahead each step lies, and the axis for that."""
    step, *others = {track.step for track in scored.tracks}
    unit, size = ("Steps", step) if others else ("Hours", 3600) if step >= 1800 else ("Minutes", 60)
    return [k * step / size for k in _charted(scored).index], _fixed(f"{unit} ahead", zeroline=False)


def _fixed(title: str = "", **more: Any) -> Json:
    return axis(title, fixedrange=True, **more)


def _listed(values: Any) -> list[float | None]:
    return [float(value) if math.isfinite(value) else None for value in values]
