"""Containers, encodings and limits."""

import bz2
import gzip
import io
import lzma
import random
import sys
import tarfile
import zipfile
from datetime import date, datetime, time

import pandas as pd
import pytest
from loadnow import DataError, read_load
from loadnow._readers import limits, read_many
from loadnow._readers.tables import text as text_module

FIRST = b"time,load\n2024-03-25 10:00,1\n2024-03-25 10:05,2\n"
SECOND = b"time,load\n2024-03-25 10:10,3\n"


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(content):
    data, entry = io.BytesIO(), tarfile.TarInfo("a.csv")
    entry.size = len(content)
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(content))
    return data.getvalue()


def workbook(hidden=None, **sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    pytest.importorskip("python_calamine")
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, tarred, lambda data: zipped(a=zipped(b=data))]


@pytest.mark.parametrize("pack", PACKERS)
def test_archives_are_known_by_content(read, pack):
    assert read(pack(FIRST)).tolist() == [1, 2]
    with pytest.raises(DataError, match="cut short"):
        read(pack(FIRST)[:-30])


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(FIRST))))
    assert read_load("-").tolist() == [1, 2]


def test_a_folder_may_hold_other_things(write, tmp_path):
    paths = [write(SECOND, "a.csv"), write(FIRST, "old/b.csv"), write("About these files", "README.txt")]
    write(b"\0\1", ".DS_Store")
    load = read_load(tmp_path)
    assert load.tolist() == [1, 2, 3]
    assert "README.txt' (no load)" in load.attrs["summary"]
    with pytest.raises(DataError, match=r"README\.txt: no readings"):
        read_load(paths)


def test_a_broken_file_in_a_folder_is_not_passed_over(read):
    with pytest.raises(DataError, match=r"export\.csv/b, line 3"):
        read(zipped(a=FIRST, b=SECOND + b"2024-03-25 10:15,oops\n"))


def test_files_may_change_their_layout(read):
    assert read(zipped(a=FIRST, b="Datum;Last [MW]\n25.03.2024 10:10;3,0\n")).tolist() == [1, 2, 3]


def test_files_of_different_places_are_not_chained(read):
    with pytest.raises(DataError, match="series; choose"):
        read(zipped(a=FIRST.replace(b"load", b"north"), b=SECOND.replace(b"load", b"south")))


def test_a_later_file_corrects_an_earlier_one(read):
    assert read(zipped(a=FIRST, b=SECOND + b"2024-03-25 10:05,7\n")).tolist() == [1, 7, 3]


def test_files_that_disagree_throughout_are_series(read):
    content = zipped(north=FIRST, south=FIRST.replace(b",1", b",8").replace(b",2", b",9"))
    with pytest.raises(DataError, match="'north', 'south'"):
        read(content)
    assert read(content, series="south").tolist() == [8, 9]


def test_a_file_of_forecasts_does_not_extend_the_load(read):
    assert read(zipped(actual=FIRST, forecast=SECOND)).tolist() == [1, 2]


def test_missing_sources(tmp_path):
    for source, message in [
        (tmp_path / "no.csv", "cannot read"),
        (tmp_path, "nothing in it"),
        ([], "no file"),
    ]:
        with pytest.raises(DataError, match=message):
            read_load(source)
    with pytest.raises(TypeError, match="must be a path"):
        read_load(3)


@pytest.mark.parametrize("option", ["tz", "stamps_tz", "decimal", "encoding", "date"])
def test_bad_options(read, option):
    with pytest.raises(ValueError, match="'nonsense'"):
        read(FIRST, **{option: "nonsense"})


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(
            (code, "Charge réelle")
            for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        ("cp1250", "Zatížení"),
        ("cp1251", "Потребление"),
        ("cp932", "需要実績"),
        ("gbk", "实际负荷"),
        ("cp949", "현재수요"),
    ],
)
def test_encodings(read, encoding, name):
    assert read(FIRST.decode().replace("load", name).encode(encoding)).name == name


def test_a_stray_byte_does_not_change_the_encoding(read):
    assert read(FIRST.replace(b"load", "Потребление".encode()) + b"\xa9 EMS\n").name == "Потребление"


@pytest.mark.parametrize("odd", ["Zu\u0308rich".encode(), "Zürich".encode("cp1252"), "ZÜRICH".encode()])
@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_label_is_the_same_however_its_letters_are_stored(read, odd, mark):
    labels = ["Zürich".encode()] * 8 + [odd]
    rows = b"".join(b"2024-03-25 0%d:00,%s,1\n" % row for row in enumerate(labels))
    assert len(read(mark + b"time,zone,load\n" + rows)) == 9


def test_a_declared_encoding(read):
    content = FIRST.decode().replace("load", "Łódź").encode("iso8859_2")
    assert read(content, encoding="iso8859_2").name == "Łódź"
    with pytest.raises(DataError, match="line 1: the text is not utf-8"):
        read(content, encoding="utf-8")


def test_a_workbook(read):
    header = ["Date", "Time", "Load"]
    load = read(
        workbook(
            notes=[["Made on", datetime(2024, 4, 1), 3]],
            march=[["Title"], [], header, [date(2024, 3, 31), time(23, 55), 1.234]],
            april=[
                header,
                [date(2024, 4, 1), time(0, 0), 2],
                [date(2024, 4, 1), time(0, 4, 59, 999000), "3,5"],
            ],
        )
    )
    assert load.tolist() == [1.234, 2, 3.5]
    assert load.index.equals(pd.date_range("2024-03-31 23:55", periods=3, freq="5min", tz="UTC"))


def test_a_hidden_sheet_is_read_only_by_name_or_for_want_of_another(read):
    rows = [["time", "load"], *([datetime(2024, 3, 25, hour), hour] for hour in range(4))]
    old = [rows[0], [rows[1][0], 9], [datetime(2024, 3, 25, 4), 9]]
    load = read(workbook(now=rows, old=old, hidden="old"))
    assert load.tolist() == [0, 1, 2, 3]
    assert "hidden sheets not read: 'old'" in load.attrs["summary"]
    assert read(workbook(now=rows, old=old, hidden="old"), series="old").tolist() == [9, 9]
    assert read(workbook(chart=[["Title"]], old=old, hidden="old")).tolist() == [9, 9]


def test_a_stray_cell_in_the_far_corner(read):
    pytest.importorskip("python_calamine")
    book = zipped(**{"xl/workbook.xml": "", "xl/worksheets/sheet1.xml": '<dimension ref="A1:XFD1048576"/>'})
    with pytest.raises(DataError, match="cell XFD1048576, beyond the limit"):
        read(book)


@pytest.mark.parametrize("zone", ["Europe/Paris", "+10:00", "UTC"])
def test_parquet(read, zone):
    pytest.importorskip("pyarrow")
    index = pd.date_range("2024-10-27", periods=5, freq="h", tz=zone)
    load = read(pd.DataFrame({"load": [1.234, None, 3.456, 4.567, 5.678]}, index).to_parquet())
    assert load.tolist() == [1.234, 3.456, 4.567, 5.678]
    assert [time.isoformat() for time in load.index] == [time.isoformat() for time in index.delete(1)]


@pytest.mark.parametrize("kind", ["binary", "large_binary", "uuid"])
def test_parquet_with_bytes_that_name_the_series(write, kind):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    if not hasattr(arrow, kind):
        pytest.skip(f"this pyarrow has no {kind}")
    meters = arrow.array([b"\xff" * 16, b"\0" * 15 + b"\1"] * 2, getattr(arrow, kind)())
    times = pd.date_range("2024-03-25", periods=2, freq="h").repeat(2)
    parquet.write_table(
        arrow.table({"meter": meters, "time": times, "load": [1, 2, 3, 4]}), data := io.BytesIO()
    )
    assert sorted(read_many(write(data.getvalue())).groupby("unique_id").y.agg(list)) == [[1, 3], [2, 4]]


@pytest.mark.parametrize(
    ("start", "module", "extra"),
    [(b"\xd0\xcf\x11\xe0", "python_calamine", "excel"), (b"PAR1", "pyarrow.parquet", "parquet")],
)
def test_a_missing_extra_is_named(read, monkeypatch, start, module, extra):
    pytest.importorskip(module)
    with pytest.raises(DataError, match="damaged"):
        read(start + b"cut short")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(DataError, match=rf"loadnow\[{extra}\]"):
        read(start)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gzip.compress(b"0" * (1 << 20)) * 100, "250 times its size"),
        (lambda: zipped(a=zipped(a=zipped(a=zipped(a=FIRST)))), "nested deeper"),
        (lambda: FIRST + b"9" * (2 << 20), "line 4: longer than the limit"),
        (lambda: FIRST + b"," * 30_000, "line 4: more columns than the limit"),
        (lambda: FIRST * 1000 + b"," * 10_000, "far more separators"),
    ],
)
def test_limits(read, make, message):
    with pytest.raises(DataError, match=message):
        read(make())


def test_the_size_limit_covers_all_files(write, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", len(FIRST) + 1)
    with pytest.raises(DataError, match=r"b\.csv: the data is larger than the limit"):
        read_load([write(FIRST, "a.csv"), write(SECOND, "b.csv")])


def test_rows_and_line_numbers_carry_across_blocks(read, monkeypatch):
    monkeypatch.setattr(text_module, "_BLOCK_BYTES", 50)
    content = "time,load,note\n" + "".join(f'{1711360800 + n},{n},"a\nb"\n' for n in range(20))
    assert read(content).tolist() == list(range(20))
    with pytest.raises(DataError, match="line 42: 'bad value'"):
        read(content + "1711360900,bad value\n")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "sample",
    [
        FIRST,
        b'Title\n"Date";"Hour";"Area";"Load"\n25.03.2024;1;"N";1,5\n25.03.2024;2;"S";2,5\nSum;;;4\n',
        b"Load 03/25/2024,10:00,10:05\nActual,1,2\nForecast,3,4\n",
        b'[{"t":"2024-03-25 10:00","y":1},{"t":"2024-03-25 10:05","y":[2]}]',
        b"100,NEM12,1\n200,M,E1,1,E1,N,7,kWh,720,\n300,20240325,1,2,V\n400,1,1,N\n900",
    ],
)
def test_damage_gives_a_load_or_a_data_error(read, sample):
    rng = random.Random(0)
    outcomes = set()
    for _ in range(60):
        data = bytearray(sample)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 4)] = bytes(
                rng.choices(b'09,;:-./" \n\tx\xff', k=rng.randint(0, 2))
            )
        try:
            load = read(bytes(data), tz="Europe/Berlin")
        except DataError:
            outcomes.add("refused")
        else:
            assert load.notna().all()
            assert load.index.is_monotonic_increasing
            assert load.index.is_unique
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


def test_a_date_that_reads_both_ways_does_not_contradict_its_neighbours(write):
    paths = [write(f"Demand 10/{day}/2019,00:00,00:05\nDemand,1,2\n", f"{day}.csv") for day in (10, 13)]
    summary = read_load(paths).attrs["summary"]
    assert ("month first" in summary, "day first" in summary) == (True, False)
