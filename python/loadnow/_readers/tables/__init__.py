"""The reader of tables, which follow no specification, so that their layout has to be guessed.

Data flows through the modules in this order:

    text, workbooks, parquet, records   bytes -> a sheet of `cells`, each known by its shape in the `grammar`
    layout, unpivot                     a sheet -> each `table`, with one header and one time per row
    time_columns, timeline              columns -> each row's time (`stamps`, `periods`, `declared_zones`)
    choice, loads                       which columns and rows are load; `numbers` reads them
    wall_clock                          the times of each series -> UTC
    reader                              all of that for the files of a source; `pieces` for one large file
"""

from .grammar import is_missing
from .parquet import parquet_sheets
from .reader import SheetsOf, TableFile, TableReader
from .records import json_sheets
from .text import text_sheets
from .workbooks import workbook_sheets

__all__ = [
    "SheetsOf",
    "TableFile",
    "TableReader",
    "is_missing",
    "json_sheets",
    "parquet_sheets",
    "text_sheets",
    "workbook_sheets",
]
