"""All that a user's program can name: Python's names and parameters, the command line's flags, the C API.

As a script it prints this as JSON. Each release adds its own to tests/releases/, where it stays unchanged.
"""

import dataclasses
import importlib.util
import inspect
import json
import re
from pathlib import Path
from unittest import mock

import loadnow
import typer.main
from loadnow._cli import main

HOSTS = ("darts", "river", "sktime", "statsforecast")


def parameters(function):
    """As in a signature, with `=` for a default: "load, values=, *, client="."""
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    return str(inspect.Signature(bare))[1:-1].replace("Ellipsis", "")


def members(name, thing):
    """Each full name with its parameters, or with None if it is not called."""
    if inspect.ismodule(thing):
        for each in thing.__all__:
            yield from members(f"{name}.{each}", getattr(thing, each))
    elif inspect.isclass(thing):
        made_by_users = not issubclass(thing, Exception) and name != "loadnow.BacktestResult"
        yield name, parameters(thing) if made_by_users else None
        ours = [base for base in thing.__mro__ if base.__module__.startswith("loadnow")]
        names = {each for base in ours for each in vars(base)}
        names |= (
            {each.name for each in dataclasses.fields(thing)} if dataclasses.is_dataclass(thing) else set()
        )
        for each in sorted(names):
            if not each.startswith("_") or each in ("__contains__", "__getitem__", "__iter__", "__len__"):
                yield from members(f"{name}.{each}", getattr(thing, each, None))
    else:
        yield name, parameters(thing) if callable(thing) else None


def python_names():
    names = dict(members("loadnow", loadnow))
    for host in HOSTS:
        module = f"loadnow.adapters.{host}"
        if importlib.util.find_spec(host) and importlib.util.find_spec(module):
            names |= members(f"{module}.LoadNow", importlib.import_module(module).LoadNow)
    return names


def parser_for(*arguments):
    """What would parse these arguments. A command gets its flags only when it is named."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as run:
        main(arguments)
    return typer.main.get_command(run.call_args.args[0])


def command_line():
    """Each command's flags; an argument is given by its position."""
    root = parser_for()
    commands = {name: parser_for(name).commands[name] for name in root.commands}
    words = []
    for name, command in {"loadnow": root, **commands}.items():
        options = [each for each in command.params if each.param_type_name == "option"]
        words += [
            name,
            *(f"{name} {flag}" for each in options for flag in (*each.opts, *each.secondary_opts)),
        ]
        words += [f"{name} ${number + 1}" for number in range(len(command.params) - len(options))]
    return words


def c_declarations():
    """Functions, constants and type names as the header has them, and each member of a struct by position."""
    header = Path(loadnow.get_include(), "loadnow.h").read_text("utf-8")
    source = " ".join(re.sub(r"/\*.*?\*/|#[^\n]*", "", header, flags=re.S).split())
    found = re.findall(r"LOADNOW_API ([^;]+);", source) + re.findall(r"LOADNOW_\w+ = \d+", source)
    found += re.findall(r"typedef [\w ]+(?=;)", source)
    for body, name in re.findall(r"typedef struct \w+ \{(.*?)\} (\w+);", source):
        fields = enumerate(body.split(";")[:-1])
        found += [f"{name}[{position}]{field}" for position, field in fields if "reserved" not in field]
    return found


if __name__ == "__main__":
    print(json.dumps({"python": python_names(), "commands": command_line(), "c": c_declarations()}, indent=1))
