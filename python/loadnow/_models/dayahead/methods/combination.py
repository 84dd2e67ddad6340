"""Several methods, weighted by their recent errors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._models.dayahead.history import History

from .base import Forecast, Method, State, nested, part

_FORGETTING = 0.95  # per day
_SHARPNESS = 4  # a member with twice the error gets a sixteenth of the weight


@dataclass(frozen=True)
class Combination(Method):
    members: Mapping[str, Method]

    def start(self, history: History) -> State:
        state: State = {"errors": np.zeros(len(self.members))}
        for name, member in self.members.items():
            state |= nested(name, member.start(history))
        return state

    def learn(self, history: History, state: State, issued: Forecast) -> State:
        misses = np.abs(history.load[-1] - [each.load for each in issued.parts])
        learnt: State = {"errors": _FORGETTING * state["errors"] + (misses * history.known[-1]).mean(axis=1)}
        for (name, member), own in zip(self.members.items(), issued.parts, strict=True):
            learnt |= nested(name, member.learn(history, part(name, state), own))
        return learnt

    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        parts = [member.forecast(history, part(name, state), exog) for name, member in self.members.items()]
        errors = state["errors"] + 1e-12
        weights = (errors.min() / errors) ** _SHARPNESS
        return Forecast(np.average([each.load for each in parts], axis=0, weights=weights), parts=parts)
