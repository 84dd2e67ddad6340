"""Excel and OpenDocument workbooks as sheets of text, so that one set of rules reads every table."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from datetime import datetime, time, timedelta

import numpy as np

from loadnow._base.errors import DataError
from loadnow._base.extras import import_extra

from .. import limits
from ..request import Request
from .cells import Column, Sheet


def workbook_sheets(name: str, data: bytes, request: Request) -> list[Sheet]:
    calamine = import_extra("python_calamine", "excel", name, DataError)
    _check_extent(name, data)
    sheets = []
    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in workbook.sheets_metadata:
            sheet = workbook.get_sheet_by_name(about.name)
            if rows := sheet.to_python():
                columns = [Column.of_texts(map(_text, cells)) for cells in zip(*rows, strict=True)]
                lines = sheet.start[0] + 1 + np.arange(len(rows), dtype=np.int32)
                hidden = about.visible != calamine.SheetVisibleEnum.Visible
                sheets.append(
                    Sheet(f"{name}, sheet {about.name!r}", about.name, columns, lines, hidden=hidden)
                )
    except calamine.CalamineError as error:
        raise DataError(f"{name}: the workbook is damaged or encrypted ({error})") from None
    return sheets


def _check_extent(name: str, data: bytes) -> None:
    """A sheet is held as a full rectangle, so one stray cell in the far corner would exhaust memory."""
    with suppress(zipfile.BadZipFile, zlib.error, RuntimeError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in archive.namelist():
            with archive.open(part) as stream:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', stream.read(4096))
            if corner:
                width = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(corner[1])))
                if width * int(corner[2]) > limits.SHEET_CELLS:
                    raise DataError(
                        f"{name}: a sheet reaches to cell {(corner[1] + corner[2]).decode()}, "
                        f"beyond the limit of {limits.SHEET_CELLS:,} cells"
                    )


def _text(cell: object) -> str:
    # Excel keeps times as fractions of a day, so 00:05 may come back as 00:04:59.999.
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, datetime) and cell.year < 1901:  # 24:00 and later, in a column of times
        cell -= datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, datetime):
        nearest = (cell + timedelta(milliseconds=5)).replace(microsecond=0)
        return str(nearest if abs(nearest - cell) <= timedelta(milliseconds=5) else cell)
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." else text  # 1.2340 cannot be taken for 1,234
    return str(cell)
