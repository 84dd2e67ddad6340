"""Excel and Parquet files as grids, so that one set of rules reads every format."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from datetime import datetime, time, timedelta

import numpy as np

from loadnow._base.errors import DataError
from loadnow._base.extras import import_extra

from . import limits
from .cells import Column, Grid
from .text import stem

WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
PARQUET_MAGIC = b"PAR1"


def sheet_grids(name: str, data: bytes) -> list[Grid]:
    calamine = import_extra("python_calamine", "excel", name, DataError)
    _check_extent(name, data)
    grids = []
    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        for title in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(title)
            if rows := sheet.to_python():
                columns = [Column.of_texts(map(_text, cells)) for cells in zip(*rows, strict=True)]
                lines = sheet.start[0] + 1 + np.arange(len(rows))
                grids.append(Grid(f"{name}, sheet {title!r}", title, columns, lines))
    except calamine.CalamineError as error:
        raise DataError(f"{name}: the workbook is damaged or encrypted ({error})") from None
    return grids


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


def parquet_grid(name: str, data: bytes) -> Grid:
    parquet, arrow = (
        import_extra(module, "parquet", name, DataError) for module in ("pyarrow.parquet", "pyarrow")
    )
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        if 8 * file.metadata.num_rows * file.metadata.num_columns > limits.UNPACKED_BYTES:
            raise DataError(f"{name}: the data is larger than the limit of {limits.UNPACKED_BYTES >> 30} GiB")
        fields = [field for field in file.schema_arrow if not arrow.types.is_nested(field.type)]
        parts = [[Column.of_texts([field.name.replace("__index_level_0__", "index")])] for field in fields]
        for batch in file.iter_batches(columns=[field.name for field in fields]):
            for part, cells in zip(parts, batch.columns, strict=True):
                if arrow.types.is_floating(cells.type):
                    cells = cells.cast(arrow.float64())
                part.append(Column.of_texts(cells.cast(arrow.string()).fill_null("").to_pylist()))
    except (arrow.ArrowException, OSError) as error:
        raise DataError(f"{name}: the Parquet file is damaged ({error})") from None
    return Grid(
        name, stem(name), [Column.join(part) for part in parts], np.arange(file.metadata.num_rows + 1)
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
