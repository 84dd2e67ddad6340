"""What the package offers besides its calls: a version, the types it returns, and fixed options."""

import importlib.metadata
import pickle
import pkgutil
import subprocess
import sys

import loadnow
import pytest
from small_models import fitted, future


def test_the_version_is_the_installed_one(monkeypatch):
    monkeypatch.setattr(importlib.metadata, "version", {"loadnow": "1.2.3"}.get)
    assert loadnow.__version__ == "1.2.3"


def test_importing_the_package_loads_nothing_heavy():
    script = """
import sys
before = set(sys.modules)
import loadnow
assert not {"importlib.metadata", "numpy"} & (set(sys.modules) - before)
assert loadnow.__version__[0].isdigit()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_records_that_calls_return_have_public_types(load):
    model = fitted()
    model.update(future(1)[0][0], None)
    records = [model.status, *model.events(), loadnow.classify_load(load)]
    copies = pickle.loads(pickle.dumps(records))
    assert list(map(type, copies)) == [loadnow.Status, loadnow.Event, loadnow.LoadType]


@pytest.mark.parametrize(
    ("kind", "arguments", "option"),
    [
        ("loadnow:Forecaster", [], "horizon"),
        ("loadnow:Fleet", [], "threads"),
        ("loadnow:DayAheadForecaster", [], "rules"),
        ("loadnow.kernels:MLP", [[1, 1]], "momentum"),
        ("loadnow.adapters.statsforecast:LoadNow", [], "horizon"),
        ("loadnow.adapters.river:LoadNow", [], "horizon"),
    ],
)
def test_assigning_to_an_option_is_refused(kind, arguments, option):
    if "river" in kind:
        pytest.importorskip("river")
    model = pkgutil.resolve_name(kind)(*arguments)
    with pytest.raises(AttributeError, match=f"{option} cannot be changed"):
        setattr(model, option, 3)
    assert not hasattr(model, option)
