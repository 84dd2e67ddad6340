import copy

import loadnow
import pytest
from feeders import SMALL, START, alone, feeders


@pytest.fixture(scope="session")
def _fitted():
    table = feeders()
    past = table[table.ds < START]
    fleet = loadnow.Fleet(**SMALL, threads=2).fit(past)
    return fleet, {name: alone(past, name) for name in fleet}


@pytest.fixture
def fleet(_fitted):
    """North, east and west, fitted up to START."""
    return copy.deepcopy(_fitted[0])


@pytest.fixture
def models(_fitted):
    """The lone forecasters that `fleet` must match."""
    return copy.deepcopy(_fitted[1])
