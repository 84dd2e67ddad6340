"""No module of the package uses another's private members."""

import ast
from pathlib import Path

import loadnow

PACKAGE = Path(loadnow.__file__).parent
NAMED_TUPLES = {"_asdict", "_replace", "_fields", "_make"}


def is_private(name):
    return name.startswith("_") and not name.startswith("__") and name not in NAMED_TUPLES


def trespasses(source):
    """Private names that it imports, and private attributes that it uses but does not have itself."""
    nodes = list(ast.walk(ast.parse(source)))
    uses = [node for node in nodes if isinstance(node, ast.Attribute) and is_private(node.attr)]
    own = {use.attr for use in uses if ast.unparse(use.value) in ("self", "cls", "super()")}
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    imported = [
        each.name
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module not in (None, "loadnow")
        for each in node.names
    ]
    return sorted({use.attr for use in uses} - own | set(filter(is_private, imported)))


def test_the_check_sees_both_kinds():
    source = "from .a import _helper\nclass A:\n  def f(self, b):\n    return self._x + b._x + b._y"
    assert trespasses(source) == ["_helper", "_y"]


def test_no_module_trespasses():
    found = {
        str(path.relative_to(PACKAGE)): trespasses(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")
    }
    assert {path: names for path, names in found.items() if names} == {}
