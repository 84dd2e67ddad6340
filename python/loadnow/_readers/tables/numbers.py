"""Cells as numbers, with the decimal mark settled from the whole column."""

import numpy as np
from numpy.typing import NDArray

from loadnow._base.arrays import Floats
from loadnow._base.errors import DataError
from loadnow._base.wording import quoted, spelled

from ..request import Request
from .cells import Column
from .grammar import Kind, number_shape
from .table import CellTable

DECIMAL_POINTS = "decimal points"  # the topic of the note on a mark that nothing settles
_EXACT_DIGITS = 15  # a whole number of so many is exact as a double, so one division rounds as parsing would


def to_floats(column: Column, decimal: str = ".") -> Floats:
    """NaN where a cell is no number. `decimal` decides cells such as 1,234 that allow both marks."""
    values = np.full(len(column), np.nan)
    for shape, rows, matrix in column.by_shape():
        if number := number_shape(shape):
            mark = decimal if decimal in number.decimals else number.decimals
            body = [at for at in number.body if chr(shape[at]) not in ".," or chr(shape[at]) == mark]
            parsed = _parse(matrix, body, "".join(chr(shape[at]) for at in body).replace(mark, "."))
            values[rows] = -parsed if number.negative else parsed
    return values


def _parse(matrix: NDArray[np.uint8], body: list[int], form: str) -> Floats:
    """The numbers at the positions `body`, which are written like `form`: "000.00" or "0.0e+00"."""
    if form.count("0") <= _EXACT_DIGITS and not form.strip("0").strip("."):
        whole = np.zeros(len(matrix))
        for at in (at for at, character in zip(body, form, strict=True) if character == "0"):
            whole *= 10
            whole += matrix[:, at] - ord("0")
        return whole / float(10 ** len(form.partition(".")[2]))
    digits = np.ascontiguousarray(matrix[:, body])
    digits[:, [n for n, character in enumerate(form) if character == "."]] = ord(".")
    with np.errstate(over="ignore"):
        return digits.view(f"S{len(body)}").ravel().astype(np.float64)


def read_values(table: CellTable, n: int, request: Request) -> Floats:
    """A column of readings, NaN where one is missing."""
    column = table.columns[n]
    values = to_floats(column, request.decimal or _decimal_mark(table, n, request))
    bad = (column.kinds > Kind.NUMBER) | np.isinf(values)
    if request.decimal:
        against = [
            bool((s := number_shape(shape)) and request.decimal not in s.decimals) for shape in column.shapes
        ]
        bad |= np.array(against)[column.codes]
    _refuse_mixed_units(table, n)
    if bad.any():
        row = bad.argmax()
        with_mark = f" with {spelled('decimal', request.decimal)}" if request.decimal else ""
        what = f"{quoted(column.text(row))} in {quoted(table.names[n])}"
        request.bad_rows(bad.sum(), f"{table.where(row)}: {what} is not a number{with_mark}")
        request.drop("blank(s)", -bad.sum())  # they are counted once, as unreadable
        values[bad] = np.nan
    return values


def _refuse_mixed_units(table: CellTable, n: int) -> None:
    column, first_rows = table.columns[n], {}
    for shape in reversed(column.shape_counts):
        if (number := number_shape(shape)) and number.unit:
            first_rows[number.unit] = np.argmax(column.codes == column.shapes.index(shape))
    if len(first_rows) > 1:
        row = sorted(first_rows.values())[1]
        raise DataError(
            f"{table.where(row)}: {quoted(column.text(row))} is in another unit than earlier rows"
        )


def _proven_marks(column: Column) -> set[str]:
    marks = set()
    for shape in column.shape_counts:
        if (number := number_shape(shape)) and number.marked:
            if len(number.decimals) == 1:
                marks.add(number.decimals)
            elif shape[number.body[1]] in b".,":  # no number is grouped as 0,123
                cells = column.cells[column.codes == column.shapes.index(shape)]
                if (cells.view(np.uint8)[number.body[0] :: cells.itemsize] == ord("0")).any():
                    marks.add(chr(shape[number.body[1]]))
    return marks


def _decimal_mark(table: CellTable, n: int, request: Request) -> str:
    column = table.columns[n]
    numbers = {shape: number for shape in column.shape_counts if (number := number_shape(shape))}
    open_shapes = [shape for shape, number in numbers.items() if number.marked and len(number.decimals) == 2]
    proven = _proven_marks(column)
    if open_shapes and not proven:
        proven = set().union(*(_proven_marks(table.columns[k]) for k in table.of_kind(Kind.NUMBER)))
    if proven == {","}:
        request.note("decimal commas")
    if len(proven) == 1 or not open_shapes:
        return min(proven, default=".")
    row = np.argmax(column.codes == column.shapes.index(open_shapes[0]))
    marks = {"," if b"," in shape else "." for shape in open_shapes}
    separator = table.blocks[table.block_of[row]].separator
    if not proven and len(marks) == 1 and (separator in (",", "") or (separator != ";" and marks == {"."})):
        if separator or marks == {","}:
            request.note(
                f"{quoted(column.text(row))} taken as {to_floats(column[row : row + 1])[0]:g}", DECIMAL_POINTS
            )
        return "."
    raise DataError(
        f"{table.where(row)}: the mark in {quoted(column.text(row))} could set off decimals or thousands; "
        f"pass {spelled('decimal', '.')} or {spelled('decimal', ',')}"
    )
