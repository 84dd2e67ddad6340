"""The tables of a whole source: the main one of each file or sheet, joined where headers agree."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from .cells import Grid
from .choice import find_name
from .grammar import Kind
from .request import NoLoadError, Request
from .sources import Source, Unpacker, paths_of
from .tables import Table, find_tables
from .text import text_grid
from .unpivot import unpivot
from .words import MEASURED, Likeness, likeness, means
from .workbooks import PARQUET_MAGIC, WORKBOOK_MAGIC, parquet_grid, sheet_grids


@dataclass
class Documents:
    tables: list[Table] = field(default_factory=list)
    named: dict[str, list[str]] = field(default_factory=dict)  # the files and sheets under each given path
    passed_over: dict[str, NoLoadError] = field(default_factory=dict)

    def pass_over(self, table: Table, error: NoLoadError) -> None:
        self.passed_over |= dict.fromkeys((block.name for block in table.blocks), error)

    def check(self) -> None:
        """A folder, archive or workbook may hold other things too, but each given path must hold load."""
        for path, names in self.named.items():
            if all(name in self.passed_over for name in names):
                raise self.passed_over[names[0]] if names else NoLoadError(f"{path}: there is nothing in it")


def read_documents(source: Source, wanted: Sequence[str], request: Request) -> Documents:
    documents, unpacker = Documents(), Unpacker()
    by_header: dict[tuple[str, ...], list[Table]] = {}
    for path in dict.fromkeys(paths_of(source)):
        names = documents.named[path] = []
        for name, data in unpacker.files(path):
            try:
                grids = list(_grids(name, data, request))
            except NoLoadError as error:
                names.append(name)
                documents.passed_over[name] = error
                continue
            for grid in grids:
                names.append(grid.name)
                try:
                    table = _main_table(grid, wanted, request)
                    by_header.setdefault(table.header, []).append(table)
                except NoLoadError as error:
                    documents.passed_over[grid.name] = error
    documents.check()
    for parts in by_header.values():
        # Files or sheets called "actual" and "forecast" often share a header.
        others = [part for part in parts if _named_as_no_load(part, documents, request)]
        for part in others if len(others) < len(parts) else ():
            documents.pass_over(part, NoLoadError(f"{part.source}: its name says that it is not load"))
        documents.tables.append(Table.join([p for p in parts if p.source not in documents.passed_over]))
    return documents


def _named_as_no_load(table: Table, documents: Documents, request: Request) -> bool:
    label = table.blocks[0].label
    asked_for = table.source in documents.named or bool(request.series and find_name(request.series, [label]))
    return not asked_for and likeness(label) == Likeness.NEVER and not means(MEASURED, label)


def _grids(name: str, data: bytes, request: Request) -> Iterator[Grid]:
    if data.startswith(WORKBOOK_MAGIC):
        yield from sheet_grids(name, data)
    elif data.startswith(PARQUET_MAGIC):
        yield parquet_grid(name, data)
    else:
        yield text_grid(name, data, request)


def _main_table(grid: Grid, wanted: Sequence[str], request: Request) -> Table:
    """The longest table of those that have the wanted columns, or else something that may be load."""
    by_header: dict[tuple[str, ...], list[Table]] = {}
    for table in map(unpivot, find_tables(grid)):
        by_header.setdefault(table.header, []).append(table)
    tables = [Table.join(parts) for parts in by_header.values()]
    if len(tables) == 1:
        return tables[0]

    def merit(table: Table) -> tuple[int, bool, int]:
        numeric = [table.names[n] for n in table.of_kind(Kind.NUMBER)]
        found = sum(bool(find_name(name, table.names)) for name in wanted)
        return found, any(likeness(name) >= Likeness.UNKNOWN for name in numeric), len(table)

    main = max(tables, key=merit)
    request.drop("line(s) of other tables", sum(len(table) for table in tables if table is not main))
    return main
