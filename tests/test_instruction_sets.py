"""The kernels are right on every instruction set that this CPU runs, not just the one it picks."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from loadnow import _core

OTHERS = [name for name in _core.instruction_sets() if name != _core.instruction_set]
SHOW_CHOICE = "from loadnow import _core; print(_core.instruction_set)"


def python(instruction_set, *arguments):
    environment = os.environ | {"LOADNOW_SIMD": instruction_set}
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("name", OTHERS)
def test_the_kernel_tests_pass_on(name):
    assert python(name, "-c", SHOW_CHOICE).stdout.strip() == name
    run = python(name, "-m", "pytest", "-q", "-p", "no:cacheprovider", Path(__file__).with_name("kernels"))
    assert run.returncode == 0, run.stdout + run.stderr


def test_the_widest_is_chosen_by_default():
    assert python("", "-c", SHOW_CHOICE).stdout.strip() == _core.instruction_sets()[-1]


def test_a_bad_name_lists_the_good_ones():
    run = python("mmx", "-c", SHOW_CHOICE)
    assert run.returncode == 1
    assert f"LOADNOW_SIMD is 'mmx', but this CPU runs {', '.join(_core.instruction_sets())}" in run.stderr
