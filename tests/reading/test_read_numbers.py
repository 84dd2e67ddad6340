import numpy as np
import pytest
from loadnow import DataError


def table(*cells, separator=";"):
    rows = [("time", "load"), *((f"{1711360800 + n}", f'"{cell}"') for n, cell in enumerate(cells))]
    return "\n".join(map(separator.join, rows))


@pytest.mark.parametrize(
    "cell",
    [
        *("12345.5", "12345,5", "12,345.5", "12.345,50", "12 345,5", "12\u202f345,5", "12'345.5", "+12345.5"),
        *("1.23455E+04", "1,23455e4", " 12345.5 MW", "12345,5kWh"),
    ],
)
def test_spellings_of_one_number(read, cell):
    assert read(table(cell)).tolist() == [12345.5]


@pytest.mark.parametrize("cell", ["-0.5", "\u22120,5", "(0.5)", "0.5-", "-.5", "-5e-1"])
def test_negative_numbers(read, cell):
    assert read(table(cell)).tolist() == [-0.5]


def test_every_digit_is_kept(read):
    values = (np.random.default_rng(0).normal(size=500) * 10.0 ** np.arange(-10, 10).repeat(25)).tolist()
    assert read(table(*values)).tolist() == values


@pytest.mark.parametrize(
    "cell", ["", " ", "NA", "n/a", "N/E", "NaN", "null", "None", "-", "?", "#N/A", "#DIV/0!"]
)
def test_spellings_of_missing(read, cell):
    assert read(table(1, cell, 3)).tolist() == [1, 3]


@pytest.mark.parametrize(
    ("cells", "separator", "options", "first"),
    [
        (["1.234", "1.234,5"], ";", {}, 1234),
        (["1.234", "1.5"], ";", {}, 1.234),
        (["1,234", "0,987"], ";", {}, 1.234),
        (["1,234", "1,234,567"], ";", {}, 1234),
        (["1.234"], ",", {}, 1.234),
        (["1,234"], ",", {}, 1234),
        (["1,234"], ",", {"decimal": ","}, 1.234),
        (["1.234"], ";", {"decimal": ","}, 1234),
    ],
)
def test_the_column_settles_the_decimal_mark(read, cells, separator, options, first):
    assert read(table(*cells, separator=separator), **options).iloc[0] == first


def test_other_columns_settle_the_decimal_mark(read):
    assert read("time;load;price\n2024-01-01 00:00;1.234;9,5\n").tolist() == [1234]


@pytest.mark.parametrize("cells", [["1.234"], ["1,234"], ["1,234", "1.5", "2,5"]])
def test_an_open_decimal_mark_is_refused(read, cells):
    with pytest.raises(DataError, match=r"line 2.*decimal="):
        read(table(*cells))


@pytest.mark.parametrize("cell", ["12x3", "1.2.3", "1e999", "\x1b[2J", "１２", "1 2"])  # noqa: RUF001
def test_a_broken_number_is_refused_or_skipped(read, cell):
    with pytest.raises(DataError, match=r"line 3: .* is not a number.*skip_bad_rows=") as refusal:
        read(table(1, cell, 3))
    assert str(refusal.value).isprintable()
    load = read(table(1, cell, 3), skip_bad_rows=True)
    assert load.tolist() == [1, 3]
    assert load.attrs["summary"].endswith("Left out 1 unreadable row.")


def test_units_that_change_are_refused(read):
    with pytest.raises(DataError, match=r"line 3: '1\.1 MW' is in another unit"):
        read(table("900 kW", "1.1 MW"))
