"""Which reader a file calls for, told from its content."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from .encodings import opening_text
from .entsoe import read_entsoe
from .green_button import read_green_button
from .nem12 import read_nem12
from .readings import Readings
from .request import NoLoadError, Request
from .tables import SheetsOf, json_sheets, parquet_sheets, text_sheets, workbook_sheets

_EXPORT = "export the data as CSV, Excel, Parquet or JSON"


@dataclass(frozen=True)
class Format:
    """Has a reader of its own, or cells for the reader of tables, or else is refused."""

    opening: str | bytes  # a pattern for the start of its text, or of its bytes
    read: Callable[[str, bytes, Request], list[Readings]] | None = None
    sheets: SheetsOf | None = None
    refusal: str = ""

    def matches(self, data: bytes, text: str) -> bool:
        if isinstance(self.opening, bytes):
            return re.match(self.opening, data) is not None
        return re.match(self.opening, text, re.DOTALL) is not None


_FORMATS = [  # the first that matches
    Format(rb"PK\x03\x04|\xd0\xcf\x11\xe0", sheets=workbook_sheets),
    Format(rb"PAR1", sheets=parquet_sheets),
    Format(
        rb"\t[\0\x02\x04\x08][\x04\x06\x08\x10]\0",
        refusal="a worksheet of Excel 4 or older; open it, and save it again as xlsx or CSV",
    ),
    Format(rb"%PDF", refusal=f"a PDF; {_EXPORT}"),
    Format(r"version https://git-lfs", refusal="a Git LFS pointer; fetch the file with `git lfs pull`"),
    Format(r'\s*(\{\s*["}]|\[\s*[\[{\]])', sheets=json_sheets),
    Format(r"\s*<.*(naesb\.org/espi|IntervalBlock|UsagePoint)", read=read_green_button),
    Format(r"\s*<.*_MarketDocument", read=read_entsoe),
    Format(r"(?i)\s*<(!doctype html|html)", refusal=f"a web page; {_EXPORT}"),
    Format(
        r"\s*<([?!]|[\w:]+(\s+[\w:]+=|>\s*<))",
        refusal=f"XML, but neither Green Button nor ENTSO-E; {_EXPORT}",
    ),
    Format(r"(?i)(.{0,500}\n)?\W*100\W+NEM13\W", refusal="NEM13, which has no interval data; ask for NEM12"),
    Format(r"(?i)(.{0,500}\n)?\W*(100\W+NEM12\W|200\W[^\n]*\n\W*300\W+\d{8}\W)", read=read_nem12),
    Format(r"", sheets=text_sheets),
]


def format_of(name: str, data: bytes) -> Format:
    opening = opening_text(data)
    found = next(known for known in _FORMATS if known.matches(data, opening))
    if found.refusal:
        raise NoLoadError(f"{name}: this is {found.refusal}")
    return found
