"""A predictor picked by the type of the load, as Gao and Tsoukalas propose."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._models.dayahead.history import History
from loadnow._models.regularity import classify_days

from .base import Forecast, Method, State, block_means, nested, part


@dataclass(frozen=True)
class ByType(Method):
    """The type is settled at the first training."""

    predictors: Mapping[str, Method]

    def start(self, history: History) -> State:
        hours = block_means(history.load, 24)
        try:
            label = classify_days(
                hours, history.calendar.is_weekend(history.first + np.arange(len(hours)))
            ).label
        except DataError:  # a constant load, which any predictor gets right
            label = "residential"
        return {"type": np.array(label), **nested("predictor", self.predictors[label].start(history))}

    def learn(self, history: History, state: State, issued: Forecast) -> State:
        predictor = self.predictors[str(state["type"])]
        return state | nested("predictor", predictor.learn(history, part("predictor", state), issued))

    def forecast(self, history: History, state: State, exog: Floats) -> Forecast:
        return self.predictors[str(state["type"])].forecast(history, part("predictor", state), exog)
