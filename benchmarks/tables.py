"""Markdown tables and the command line, for the scripts in this folder."""

import argparse

import pytest


def show(title, rows):
    """Prints each row as it arrives. A generator's first row names the columns; a list's rows all do."""
    print(f"### {title}\n", flush=True)
    columns = list(dict.fromkeys(name for row in rows for name in row)) if isinstance(rows, list) else []
    for number, row in enumerate(rows):
        if number == 0:
            columns = columns or list(row)
            _line(columns)
            _line(["---"] * len(columns))
        _line("" if row.get(name) is None else row[name] for name in columns)
    print(flush=True)


def _line(cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def note(text):
    print(text, end="\n\n", flush=True)


def command_line(description, sections, grids=()):
    """A parser of section and grid names, in any order, as `names`."""
    known = [*sections, *grids]

    def name(word):
        if word not in known:
            raise argparse.ArgumentTypeError(f"{word!r} is not one of {', '.join(known)}")
        return word

    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", nargs="*", type=name, help=f"run only these: {', '.join(known)}")
    return parser


def run(sections, names):
    """Calls the sections named, or all of them. One whose data is missing says so and is skipped."""
    for name in [name for name in names if name in sections] or sections:
        try:
            sections[name]()
        except pytest.skip.Exception as reason:
            note(f"Skipped `{name}`: {reason}")


def run_on_grids(description, sections):
    """Runs {name: (section, its grids)}, each on those of its grids that the command line leaves."""
    grids = dict.fromkeys(grid for _, own in sections.values() for grid in own)
    names = command_line(description, sections, grids).parse_args().names
    wanted = grids.keys() & names or grids

    def narrowed(section, own):
        chosen = [grid for grid in own if grid in wanted]
        return lambda: section(chosen) if chosen else None

    run({name: narrowed(*entry) for name, entry in sections.items()}, names)
