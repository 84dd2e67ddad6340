"""Reading load from the files that operators publish.

Data flows through the modules in this order:

    _sources             paths, folders and archives -> the bytes of each file
    _text, _workbooks    bytes -> a grid of cells (_cells), each known by its shape (_grammar)
    _tables, _unpivot    a grid -> tables with one header and one time per row
    _timeline            columns -> the time of each row (_stamps parses, _clocks finds the zone)
    _choice              which columns and rows are load (_words), read by _numbers
    _readings            tables -> sorted series on UTC
    _api, _summary       series -> pandas, and a line on what was understood
"""

from ._api import read_columns, read_load, read_many
from ._request import SeveralSeriesError

__all__ = ["SeveralSeriesError", "read_columns", "read_load", "read_many"]
