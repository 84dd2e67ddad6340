"""A program written against an earlier release still finds every name, argument, flag and C symbol."""

import importlib.util
import json
from pathlib import Path

import public_surface
import pytest

RELEASES = sorted(Path(__file__).with_name("releases").glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text("utf-8"))


def positional_and_keywords(parameters):
    """Two lists of names, each ending in `=` if it is optional."""
    before, _, after = parameters.partition("*")
    return [[word for word in part.replace(",", " ").split() if "*" not in word] for part in (before, after)]


def accepts_the_same_calls(old, new):
    (old_positional, old_keywords), (positional, keywords) = map(positional_and_keywords, (old, new))
    old_names, names = old_positional + old_keywords, positional + keywords
    in_place = [each.rstrip("=") for each in positional[: len(old_positional)]]
    return (
        in_place == [each.rstrip("=") for each in old_positional]
        and all(each in names or f"{each}=" in names for each in old_names)
        and all(each.endswith("=") or each in old_names for each in names)
    )


@pytest.mark.parametrize(
    ("new", "accepts"),
    [
        ("a, b=, *, c=", True),
        ("a=, b=, c=, *, d=", True),
        ("b, a=, *, c=", False),
        ("a, *, b=, c=", False),
        ("a, b, *, c=", False),
        ("a, b=", False),
        ("a, b=, *, c=, d", False),
    ],
)
def test_a_changed_signature_is_judged_rightly(new, accepts):
    assert accepts_the_same_calls("a, b=, *, c=", new) == accepts


def test_python_names_and_arguments_are_still_there(release):
    absent = tuple(
        f"loadnow.adapters.{host}." for host in public_surface.HOSTS if not importlib.util.find_spec(host)
    )
    then = {name: old for name, old in release["python"].items() if not name.startswith(absent)}
    now = public_surface.python_names()
    assert [name for name in then if name not in now] == []
    changed = {
        name: now[name]
        for name, old in then.items()
        if not accepts_the_same_calls(old or "", now[name] or "")
    }
    assert changed == {}


def test_commands_and_flags_are_still_there(release):
    assert set(release["commands"]) - set(public_surface.command_line()) == set()


def test_c_declarations_are_unchanged(release):
    assert set(release["c"]) - set(public_surface.c_declarations()) == set()
