"""The check of C++ includes notices each kind of fault. `make lint` runs it on the real sources."""

import subprocess
import sys
from pathlib import Path

import pytest

CHECK = Path(__file__).parents[1] / ".ci" / "check-includes"


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"engine/a.cpp": '"nn/b.hpp"', "nn/b.hpp": "<vector>", "support/os_posix.cpp": "<unistd.h>"}, ""),
        ({"nn/deep/a.cpp": '"engine/b.hpp"'}, "nn/ may not use engine/"),
        ({"nn/a.cpp": "<engine/b.hpp>", "engine/b.hpp": "<span>"}, "nn/ may not use engine/"),
        ({"capi/a.cpp": '"bindings/b.hpp"'}, "capi/ may not use bindings/"),
        ({"nn/a.cpp": '"nn/../engine/b.hpp"'}, "no path from a layer's folder"),
        ({"engine/a.cpp": "<unistd.h>"}, "belongs in support/os_*"),
        ({"engine/a.cpp": "<pybind11/stl.h>"}, "belongs in bindings/*"),
        ({"misc/a.cpp": "<vector>"}, "is in no layer"),
        ({"nn/a.hpp": '"nn/b.hpp"', "nn/b.hpp": '"nn/a.hpp"'}, "include each other"),
    ],
)
def test_the_check_of_includes(tmp_path, files, complaint):
    for name, header in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"#include {header}\n")
    result = subprocess.run([sys.executable, "-S", CHECK, tmp_path], capture_output=True, text=True)
    assert result.returncode == bool(complaint)
    assert complaint in result.stderr
