"""The examples in the manual run as printed."""

import doctest
import inspect
import re
import sys
from pathlib import Path

import loadnow
import pytest
from loadnow._simulate import simulate_load

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if BLOCK.search(page.read_text("utf-8"))
]
EXTRAS = {"river", "sktime", "statsforecast", "plotly"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_python_blocks_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate_load(days=28).tz_localize(None).rename("load_mw").round(1).to_csv(
        "load.csv", index_label="timestamp"
    )
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        for extra in EXTRAS.intersection(re.findall(r"\w+", block[1])):
            pytest.importorskip(extra)
        lines_above = "\n" * text.count("\n", 0, block.start(1))  # so that a traceback shows the page's line
        exec(compile(lines_above + block[1], page, "exec"), namespace)


def examples_of_public_classes():
    """Those that pytest passes over, because the class names `loadnow` as its module."""
    public = [getattr(loadnow, name) for name in loadnow.__all__]
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("loadnow._")]
    for kind in public:
        if not inspect.isclass(kind) or kind.__module__ != "loadnow":
            continue
        methods = {member.__module__ for member in vars(kind).values() if inspect.isfunction(member)}
        names = {key: value for m in modules if m.__name__ in methods for key, value in vars(m).items()}
        found = doctest.DocTestFinder().find(kind, module=False, globs=names)
        yield from (test for test in found if test.examples)


@pytest.mark.parametrize("example", list(examples_of_public_classes()), ids=lambda example: example.name)
def test_the_docstring_of_a_public_class_runs(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(example).failed == 0
