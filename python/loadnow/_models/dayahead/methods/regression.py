"""A member of the default method: a robust ridge regression for each slot. It errs unlike the networks."""

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._models.dayahead.history import MEMORY, History

from .base import Forecast, Method, State, training_days
from .features import Samples, scale_of

_KNOTS = np.array([-0.8, 0, 0.5, 1])  # where the response to an exog column may bend
_EXTRA = 0.35  # the size of bends and products, which are thus shrunk harder
_PENALTIES = 0.05 * 4.0 ** np.arange(6)


class Regression(Method):
    def start(self, history: History) -> State:
        return _solved(history, _solved(history, {"scale": scale_of(history)}))

    def learn(self, history: History, state: State, issued: Forecast) -> State:
        period = min(1 + len(history) // 50, 14)  # one more day matters less, and costs more, as days add up
        return state if history.tomorrow % period else _solved(history, state)

    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        tomorrow = Samples.of(history, np.array([len(history)]), exog[None], state["scale"])
        return Forecast(tomorrow.load((_design(tomorrow, np.s_[0, :]) * state["weights"]).sum(axis=1)))


def _design(samples: Samples, cells: tuple[int | slice, int | slice]) -> Floats:
    lags, calendar = samples.lags[cells], samples.calendar[cells]
    exog = [table[cells] for table in samples.exog]
    bends = [np.maximum(table - knot, 0) for table in exog for knot in _KNOTS]
    leading = np.hstack(
        [lags[:, :4], *(table[:, :2] for table in exog), *(bend[:, :2] for bend in bends[2::4])]
    )
    products = (calendar[:, :4, None] * leading[:, None]).reshape(len(lags), -1)
    extras = _EXTRA * np.hstack([*bends, products])
    return np.hstack([lags, calendar, *exog, extras, np.full((len(lags), 1), 3.0)])


def _solved(history: History, state: State) -> State:
    """One step of reweighted least squares, from the last weights, towards the Huber fit."""
    rows = training_days(history, MEMORY)
    samples = Samples.of(history, rows, history.exog[rows], state["scale"])
    targets = samples.targets(history, rows)

    def weighted(slot: int) -> tuple[Floats, Floats]:
        design, target = _design(samples, np.s_[:, slot]), np.nan_to_num(targets[:, slot])
        roots = np.isfinite(targets[:, slot]).astype(float)
        if "weights" in state:
            misses = np.abs(target - design @ state["weights"][slot])
            usual = max(float(np.median(misses)), 0.05)
            roots *= np.sqrt(usual / np.maximum(misses, usual))
        return design * roots[:, None], target * roots

    quarters = range(history.slots // 8, history.slots, history.slots // 4)
    penalty = _PENALTIES[np.argmin(sum(_left_out_errors(*weighted(slot)) for slot in quarters))]
    return state | {"weights": np.array([_ridge(*weighted(slot), penalty) for slot in range(history.slots)])}


def _ridge(design: Floats, target: Floats, penalty: float) -> Floats:
    rows, columns = design.shape
    if rows < columns:
        return np.asarray(design.T @ np.linalg.solve(design @ design.T + penalty * np.eye(rows), target))
    return np.asarray(np.linalg.solve(design.T @ design + penalty * np.eye(columns), design.T @ target))


def _left_out_errors(design: Floats, target: Floats) -> Floats:
    """The leave-one-out absolute error for each of the penalties."""
    if len(design) < design.shape[1]:
        strengths, vectors = np.linalg.eigh(design @ design.T)
    else:
        strengths, directions = np.linalg.eigh(design.T @ design)
        vectors = design @ directions / np.sqrt(np.maximum(strengths, 1e-9))
    kept = strengths[:, None] / (strengths[:, None] + _PENALTIES)
    misses = target[:, None] - vectors @ (kept * (target @ vectors)[:, None])
    return np.asarray(np.abs(misses / (1 - np.square(vectors) @ kept)).sum(axis=0))
