"""The day-ahead methods, by name."""

from .base import Forecast, Method, State
from .combination import Combination
from .ensemble import Ensemble
from .profile import Profile

__all__ = ["METHODS", "Forecast", "Method", "State", "method_for"]

METHODS = ("auto",)


def method_for(name: str | list[str], interval: str, seed: int, threads: int | None) -> Method:
    if isinstance(name, list):
        return Combination(seed, {each: method_for(each, interval, seed, threads) for each in name})
    return Combination(seed, {"networks": Ensemble(seed, threads), "profile": Profile(seed)})
