"""A large file is read in pieces, with the same result as if it were read whole."""

import csv
import io
import random
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from loadnow import DataError, read_load
from loadnow._readers import read_many
from loadnow._readers.tables import pieces, reader
from loadnow._readers.tables.splitting import split

ZONE = "Europe/Berlin"
TIMES = pd.date_range("2024-10-20", periods=1300, freq="10min", tz=ZONE)  # through a change of clocks
VALUES = np.random.default_rng(0).uniform(1, 2000, len(TIMES)).round(2)


def rows(form="{time:%Y-%m-%d %H:%M},{value}"):
    return [form.format(time=time, value=value) for time, value in zip(TIMES, VALUES, strict=True)]


def text(rows, header="time,load", end="\n"):
    return end.join([header, *rows])


def changed(row, by):
    return [by(line) if n == row else line for n, line in enumerate(rows())]


@pytest.fixture
def both_ways(write, monkeypatch):
    """Compares the two ways, and tells whether the pieces were used."""

    def compare(content, piece_bytes=8000):
        path, used = write(content), []
        whole = read_many(path, tz=ZONE)
        with monkeypatch.context() as patch:
            patch.setattr(pieces, "PIECE_BYTES", piece_bytes)
            patch.setattr(pieces, "FEWEST_PIECES", 2)
            patch.setattr(
                reader, "read_in_pieces", lambda *a: used.append(pieces.read_in_pieces(*a)) or used[0]
            )
            pieced = read_many(path, tz=ZONE)
        pd.testing.assert_frame_equal(pieced, whole)
        assert pieced.attrs == whole.attrs
        return bool(used[0])

    return compare


CLEAN = {
    "plain": text(rows()),
    "newest first": text(rows()[::-1]),
    "Windows": text(rows(), "\ufeffZählerstände\r\n\r\ntime,load", "\r\n"),
    "offsets": text(rows("{time:%Y-%m-%dT%H:%M:%S%z},{value}")),
    "date and time": text(rows("{time:%d.%m.%Y;%H:%M};{value}"), "Datum;Zeit;Last"),
    "quoted series": text(
        rows('"{time:%m/%d/%Y %H:%M}","a",{value}\n"{time:%m/%d/%Y %H:%M}","b",7'), "t,name,MW"
    ),
    "blank and footer": text([*changed(700, lambda line: line[:17]), "Total,9"]),
}
UNEVEN = {
    "shuffled": text(random.Random(0).sample(rows("{time:%Y-%m-%dT%H:%M%z},{value}"), len(TIMES))),
    "two meters in turn": text([f"{'ab'[n > 650]},{row}" for n, row in enumerate(rows())], "meter,time,load"),
    "another table": text(changed(800, lambda line: f"\ntime,price\n{line}")),
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_file_is_read_in_pieces(both_ways, name):
    assert both_ways(CLEAN[name])


@pytest.mark.parametrize("name", UNEVEN)
def test_any_other_is_read_whole(both_ways, name):
    assert not both_ways(UNEVEN[name])


@pytest.mark.parametrize("row", [1022, 1025, 1026, 1029])
def test_a_cut_within_the_repeated_hour(both_ways, row):
    assert both_ways(
        text(rows()[700:] + rows("{time:2025-%m-%d %H:%M},1")[:400]), len("\n".join(rows()[700:row]))
    )


def test_messages_name_the_line_of_the_whole_file(read, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 5000)
    with pytest.raises(DataError, match="line 902: 'oops' in 'load'"):
        read(text(changed(900, lambda line: line[:17] + "oops")), tz=ZONE)
    with pytest.warns(UserWarning, match="line 1301: the date 2024-11-28"):
        read(text(changed(1299, lambda line: line.replace("-10-", "-11-"))), tz=ZONE)


def test_memory_stays_within_three_times_the_file(write, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 1 << 17)
    stamps = np.arange("2024-01-01", "2024-01-06", 4, "M8[s]").astype(str)
    path = write(text(f"{stamp},1234.56" for stamp in stamps))
    read_load(write(text(rows()), "warm-up.csv"), tz=ZONE)
    tracemalloc.start()
    try:
        assert len(read_load(path, tz=ZONE)) == len(stamps)
        assert tracemalloc.get_traced_memory()[1] < 3 * path.stat().st_size
    finally:
        tracemalloc.stop()


def test_numbers_are_rounded_as_python_rounds_them(read):
    rng = np.random.default_rng(0)
    texts = [f"{rng.uniform(-1, 1) * 10 ** rng.integers(9):.{rng.integers(12)}f}" for _ in TIMES]
    load = read(text(f"{time:%F %R%z},{value}" for time, value in zip(TIMES, texts, strict=True)))
    assert load.tolist() == list(map(float, texts))


def test_lines_are_split_as_the_csv_module_splits_them():
    rng = random.Random(0)
    cells = ["", "1", "22.5", " a", "b ", '"c"', '""', ' "d"'] * 4 + ['"e,f"', '"g""h"']
    for _ in range(100):
        block = "".join(",".join(rng.choices(cells, k=rng.randint(2, 4))) + "\n" for _ in range(3))
        columns, _ = split("a.csv", block.encode(), 1, ",")
        for n, expected in enumerate(csv.reader(io.StringIO(block), skipinitialspace=True)):
            assert [column.cells[n].decode() for column in columns] == expected + [""] * (
                len(columns) - len(expected)
            )
