"""What `import loadnow` costs a fresh interpreter."""

import subprocess
import sys

import pytest


def _import_seconds(statement):
    script = f"import time; began = time.perf_counter(); {statement}; print(time.perf_counter() - began)"
    return float(subprocess.check_output([sys.executable, "-c", script]))


@pytest.mark.parametrize("statement", ["import loadnow", "from loadnow import Forecaster"])
def test_import(record, statement):
    rounds = [(_import_seconds(statement), _import_seconds("import numpy")) for _ in range(7)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    record(f"`{statement}`", "`import numpy`", ours, theirs, 0.5)
