"""Reading load from the files that operators publish."""

from ._api import SeveralSeriesError, read_columns, read_load, read_many

__all__ = ["SeveralSeriesError", "read_columns", "read_load", "read_many"]
