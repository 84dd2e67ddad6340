"""The manual's examples run as printed, its links lead somewhere, and its reference matches the code."""

import ast
import dataclasses
import doctest
import inspect
import re
import sys
from pathlib import Path

import loadnow
import pytest
from loadnow._data.simulate import simulate_load

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES_WITH_EXAMPLES = [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))]
EXTRAS = {"river", "sktime", "statsforecast", "plotly"}


@pytest.mark.parametrize("page", PAGES_WITH_EXAMPLES, ids=lambda page: page.name)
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


def prose(page):
    return re.sub(r"^```.*?^```$", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """Of its headings, as GitHub spells them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def dead_links(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", re.sub(r"`[^`]*`", "", prose(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    assert list(dead_links(page)) == []


def test_a_dead_link_is_noticed(tmp_path):
    (tmp_path / "there.md").write_text("# A page's `title`\n```sh\n# comment\n```\n")
    live = ["there.md", "there.md#a-pages-title", "#top", "https://example.org/page"]
    dead = ["gone.md", "there.md#comment", "#bottom"]
    page = tmp_path / "here.md"
    page.write_text("# Top\n`table[0](x)` " + " ".join(f"[`text`]({link})" for link in live + dead))
    assert list(dead_links(page)) == dead


def reference(heading="Python API"):
    """The part of api.md under a heading, with its subsections."""
    pattern = rf"^(#+) {heading}\n(.*?)(?=^(?!\1#)#+ |\Z)"
    found = re.search(pattern, prose(ROOT / "docs/api.md"), re.MULTILINE | re.DOTALL)
    assert found, f"api.md has no section {heading!r}"
    return found[2]


def entry(name, member):
    """How the reference begins to write it: a function with its parameters and defaults, or else by name."""
    if not (inspect.isfunction(member) or inspect.ismethod(member)):
        return rf"`(loadnow\.)?{name}[`(]"
    signature = inspect.signature(member)
    bare = [
        each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"
    ]
    return re.escape(f"`{name}{inspect.Signature(bare)}`".replace("'", '"').replace("Ellipsis", "..."))


MODULES = {"Python API": loadnow, "kernels": loadnow.kernels, "datasets": loadnow.datasets}
CLASSES = {
    name: kind
    for module in MODULES.values()
    for name in module.__all__
    if inspect.isclass(kind := getattr(module, name)) and not issubclass(kind, Exception)
}


@pytest.mark.parametrize(("heading", "owner"), (MODULES | CLASSES).items(), ids=[*MODULES, *CLASSES])
def test_the_reference_has_every_public_name_and_signature(heading, owner):
    names = getattr(owner, "__all__", None) or [name for name in dir(owner) if not name.startswith("_")]
    text = reference(heading)
    assert [name for name in names if not re.search(entry(name, getattr(owner, name)), text)] == []


def test_the_reference_has_the_day_ahead_options():
    assert re.search(entry("DayAheadForecaster", loadnow.DayAheadForecaster.__init__), reference())


@pytest.mark.parametrize("name", ["Forecaster", "MLP"])
def test_the_reference_has_every_option_and_its_default(name):
    rows = re.findall(r"^\| `(\w+)` \| `([^`]+)` \|", reference(name), re.MULTILINE)
    parameters = inspect.signature(CLASSES[name]).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.default is not each.empty}
    assert {option: ast.literal_eval(default) for option, default in rows} == defaults


@pytest.mark.parametrize("record", [loadnow.Status, loadnow.Event, loadnow.LoadType])
def test_the_reference_has_every_field_of_a_record(record):
    text = reference(record.__name__)
    assert [field.name for field in dataclasses.fields(record) if f"`{field.name}`" not in text] == []
