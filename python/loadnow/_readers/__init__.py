"""Reading load from the files that meters and markets export.

Data flows through the modules in this order:

    sources                      paths, folders and archives -> the bytes of each file
    formats, documents           each file -> the reader that its content calls for
    nem12, green_button, entsoe  formats with a specification -> `readings`
    tables/                      text, workbooks, Parquet and JSON, whose layout is guessed -> `readings`
    selection, merging, sums     readings -> the wanted loads, sorted on UTC, checked for `plausibility`
    api, summary                 loads -> pandas, and a line on what was understood
"""

from .api import read_columns, read_columns_by_series, read_load, read_many
from .encodings import decode_text
from .tables import is_missing

__all__ = ["decode_text", "is_missing", "read_columns", "read_columns_by_series", "read_load", "read_many"]
