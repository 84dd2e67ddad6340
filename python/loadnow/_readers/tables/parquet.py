"""Parquet files as sheets."""

import io
from typing import Any

import numpy as np

from loadnow._base.errors import DataError
from loadnow._base.extras import import_extra
from loadnow._data.zones import zone_name

from .. import limits
from ..readings import stem
from ..request import NoLoadError, Request
from .cells import Column, Sheet


def parquet_sheets(name: str, data: bytes, request: Request) -> list[Sheet]:
    parquet, arrow = (
        import_extra(module, "parquet", name, DataError) for module in ("pyarrow.parquet", "pyarrow")
    )
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        if 8 * file.metadata.num_rows * file.metadata.num_columns > limits.UNPACKED_BYTES:
            raise DataError(f"{name}: the data is larger than the limit of {limits.UNPACKED_BYTES >> 30} GiB")
        fields = [field for field in file.schema_arrow if not arrow.types.is_nested(field.type)]
        batches = [
            [Column.of_texts(_texts(cells, arrow)) for cells in batch.columns]
            for batch in file.iter_batches(columns=[field.name for field in fields])
        ]
    except (arrow.ArrowException, OSError) as error:
        raise DataError(f"{name}: the Parquet file is damaged ({error})") from None
    if not batches or not fields:
        raise NoLoadError(f"{name}: no readings, as the file has no rows of plain values")
    columns = [Column.join(parts) for parts in zip(*batches, strict=True)]
    names = [field.name.replace("__index_level_0__", "index") for field in fields]
    zones = [_known_zone(getattr(field.type, "tz", None)) for field in fields]
    local_zone = next((zone for zone in zones if zone not in (None, "UTC")), None)
    lines = np.arange(1, len(columns[0]) + 1, dtype=np.int32)
    return [Sheet(name, stem(name), columns, lines, names=names, zone=local_zone)]


def _texts(cells: Any, arrow: Any) -> list[str]:
    types = arrow.types
    if types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if types.is_timestamp(cells.type) and cells.type.tz:  # stored as UTC, whatever zone it is shown in
        stamps = cells.cast(arrow.timestamp(cells.type.unit)).cast(arrow.string())
        return [f"{stamp}Z" if stamp else "" for stamp in stamps.to_pylist()]
    if types.is_floating(cells.type):
        cells = cells.cast(arrow.float64())
    if types.is_primitive(cells.type) or types.is_decimal(cells.type) or types.is_string(cells.type):
        return list(cells.cast(arrow.string()).fill_null("").to_pylist())
    return [_label(cell) for cell in cells.to_pylist()]


def _label(cell: object) -> str:
    """A UUID or bytes, which may name a series."""
    if not isinstance(cell, bytes):
        return "" if cell is None else str(cell)
    text = cell.decode(errors="replace")
    return text if text.isprintable() and "\ufffd" not in text else f"0x{cell.hex()}"


def _known_zone(name: str | None) -> str | None:
    try:
        return name and zone_name(name)
    except ValueError:
        return None
