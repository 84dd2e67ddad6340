"""Reading load from the files that operators publish.

Data flows through the modules in this order:

    sources            paths, folders and archives -> the bytes of each file
    text, workbooks    bytes -> a grid of `cells`, each known by its shape in the `grammar`
    tables, unpivot    a grid -> tables with one header and one time per row
    timeline           columns -> the time of each row (`stamps` parses, `clocks` finds the zone)
    choice             which columns and rows are load, by their `words`; `numbers` reads them
    parts, merging     tables -> sorted series on UTC
    api, summary       series -> pandas, and a line on what was understood
"""

from .api import read_columns, read_load, read_many

__all__ = ["read_columns", "read_load", "read_many"]
