"""A public docstring's example runs when pasted, without the names of its module."""

import doctest
from importlib import import_module

import loadnow
import pytest

PUBLIC = [getattr(loadnow, name) for name in loadnow.__all__]
PUBLIC += [getattr(loadnow.kernels, name) for name in loadnow.kernels.__all__]


def assert_runs_alone(thing):
    example = doctest.DocTestParser().get_doctest(thing.__doc__, {}, thing.__name__, None, 0)
    assert doctest.DocTestRunner(verbose=False).run(example) == (0, len(example.examples))


@pytest.mark.parametrize("thing", [each for each in PUBLIC if ">>>" in each.__doc__])
def test_an_example_stands_alone(thing):
    assert_runs_alone(thing)


@pytest.mark.parametrize("host", ["river", "sktime"])
def test_an_adapters_example_stands_alone(host):
    pytest.importorskip(host)
    assert_runs_alone(import_module(f"loadnow.adapters.{host}").LoadNow)
