"""Options are declared once, and an error says which one is at fault."""

import inspect
import pickle

import loadnow
import numpy as np
import pytest
from loadnow._base.errors import OptionError
from loadnow._models.dayahead.options import Options as DayAheadOptions
from loadnow._models.nexthour.options import Options

MISTAKES = {
    "tz": "Mars/Olympus",
    "location": (91, 0),
    "holidays": "ZZ",
    "readings": "pulses",
    "limits": (5, 1),
    "leads": {"pump": -1},
    "method": "shared",
    "step": "7min",
    "horizon": 0,
    "interval": "wide",
    "max_spike_width": 2.5,
    "hidden": [0],
    "wavelet": "db3",
}


@pytest.mark.parametrize("name", MISTAKES)
def test_an_error_carries_the_options_name_from_python_or_the_core(name):
    with pytest.raises(OptionError) as caught:
        loadnow.Forecaster(**{name: MISTAKES[name]})
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.option, str(error)) == (name, str(caught.value))
    assert error.naming("--flag").startswith("--flag")


@pytest.mark.parametrize("limits", [0, (0,), (0, 1, 2), ("0", None), (np.nan, 1), (np.inf, None), "01"])
def test_limits_are_a_pair_of_numbers(limits):
    with pytest.raises(OptionError, match="limits must be"):
        loadnow.Forecaster(limits=limits)


@pytest.mark.parametrize(
    ("kind", "options"), [(loadnow.Forecaster, Options), (loadnow.DayAheadForecaster, DayAheadOptions)]
)
def test_a_model_shows_and_documents_each_declared_option(kind, options):
    shown = {name: each.default for name, each in inspect.signature(kind).parameters.items()}
    assert shown == {each.name: each.default for each in options.described()}
    assert [name for name in shown if f"\n    {name}: " not in inspect.getdoc(kind)] == []
    with pytest.raises(TypeError, match=f"{kind.__name__}.*'horizn'"):
        kind(horizn=3)


def test_the_first_releases_default_may_still_be_spelled_out():
    assert loadnow.Forecaster(method="wnn", networks=6)
    with pytest.raises(OptionError, match="networks does not apply"):
        loadnow.Forecaster(method="wnn", networks=5)
