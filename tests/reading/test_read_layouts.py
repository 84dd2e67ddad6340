"""Look-alikes of the layouts that operators publish, and the choice of the load among their columns."""

import logging

import pandas as pd
import pytest
from loadnow import DataError
from loadnow._readers import read_columns, read_many

A, B, C = "2024-03-25 10:00", "2024-03-25 10:05", "2024-03-25 10:10"
LAYOUTS = {
    "no header": f"{A},1\n{B},2\n{C},3",
    "no header, Unix time": "1711360800,1\n1711361100,2\n1711361400,3\n",
    "value first": f"LOAD,TIME\n1,{A}\n2,{B}\n3,{C}\n",
    "row numbers": f",ds,y\n0,{A},1\n1,{B},2\n2,{C},3\n",
    "titles and totals": f"Load, daily\nMeter,4711\nExported,{C}\n\n"
    f"time,load\n{A},1\n\n{B},2\n{C},3\nTotal,6\nEnd",
    "subtotal": f"time,load\n{A},1\n{B},2\nDay total,3\n{C},3\n",
    "comments": f"# from the EMS\n#time,load\n{A},1\n# meter swapped, see log\n{B},2\n{C},3\n",
    "words amid the rows": f"time,load\n{A},1\nlink down,retrying\n{B},2\n{C},3\n",
    "repeated header": f"time,load\n{A},1\nTIME,LOAD\n{B},2\ntime,load\n{C},3\n",
    "rows above the first header": f"{A},1,9\n{B},2,9\ntime,load,diesel\n{C},3,9\n",
    "a stamp above the header": f"{C},77\ntime,load\n{A},1\n{B},2\n{C},3\n",
    "row of units": f"time,price,load\n,EUR,MW\n{A},9,1\n{B},9,2\n{C},9,3\n",
    "groups": f",Forecast,,Actual,\ntime,Load,Wind,Load,Wind\n{A},9,9,1,9\n{B},9,9,2,9\n{C},9,9,3,9\n",
    "line break in a name": f'time,"Actual\nload"\n{A},1\n{B},2\n{C},3\n',
    "numbered meter": f"time,4711\n{A},1\n{B},2\n{C},3\n",
    "trailing separators": f"time;load;;\n{A};1;;\n{B};2;;\n{C};3;;\n;;;\n",
    "separator hint": f"sep=|\ntime|load\n{A}|1\n{B}|2\n{C}|3\n",
    "padded": f'time , load\n "{A}" , 1\n "{B}" , 2\n "{C}" , 3\n',
    "spaces": f"time load\n{A} 1\n{B} 2\n{C} 3\n",
    "aligned": f"Date       Time    System load\n-----\n{A}    1\n{B}    2\n{C}    3\n",
    "old Mac lines": f"time,load\r{A},1\r{B},2\r{C},3\r",
    "each line quoted": f'"time,load"\n"{A},1"\n"{B},2"\n"{C},3"\n',
    "record types": f"C,Log,{C},77\nH,Time,Load\nH,Date,MW\nD,{A},1\nD,{B},2\nD,{C},3\nT,3 lines\n",
    "several tables": f"time,load\n{A},9\n\ntime,load 5 min,solar\n{A},1,0\n{B},2,0\n{C},3,0\n",
    "a name padded with NUL": f"time,load,area\n{A},1,SA1\0\n{B},2,SA1\n{C},3,SA1\n",
    "cut short": f"time,load,temp\n{A},1,9\n{B},2,9\n{C},3,9\n2024-03-25 10:15,4",
    "a title for a header": "HDR,DEMAND\nV,202403251000,1\nV,202403251005,2\nV,202403251010,3\nFTR,3",
    "a bill beside the usage": f"time,usage,cost\n{A},1,$0.10\n{B},2,$0.20\n{C},3,$0.30\n",
    "quality flags": f"time,load,status\n{A},1,ok\n{B},2,estimated\n{C},3,ok\n",
    "meter number": f"meter,time,kWh\n4711,{A},1\n4711,{B},2\n4711,{C},3\n",
    "times across": "Demand 03/25/2024,10:00,10:05,10:10\nForecast,9,9,9\nDemand (5 min),1,2,3\n",
    "stamps across": f"name,{A},{B},{C}\nPrice,9,9,9\nLoad,1,2,3\n",
    "a row per day": "Date,10:00,10:05,10:10,Total\n2024-03-25,1,2,3,6\n",
    "a title and remarks": "Load\ndd,mm,yyyy,10:00,10:05,10:10,Remarks\n25,3,2024,1,2,3,checked\n",
    "the date last": "10:00,10:05,10:10,Peak,dd,mm,yyyy\n1,2,3,3,25,3,2024\n",
    "a column per day": "Time,2024-03-25,2024-03-26\n10:00,1,\n10:05,2,\n10:10,3,\n",
    "a row per quantity": "time,type,value\n"
    + "".join(
        f"{t},Demand forecast,9\n{t},Demand,{n}\n{t},Generation,8\n" for n, t in enumerate([A, B, C], 1)
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(read, layout):
    assert read(LAYOUTS[layout]).to_dict() == {
        pd.Timestamp(t, tz="UTC"): n for n, t in enumerate([A, B, C], 1)
    }


@pytest.mark.parametrize("name", ["{}", "h{}", "HE{:02}", "{}시", "{}:00"])
@pytest.mark.parametrize(
    ("header", "date"), [("date", "2024-03-{}"), ("zone_id,year,month,day", "1,2024,3,{}")]
)
def test_hours_across(read, header, date, name):
    rows = [[header, *(name.format(hour) for hour in range(1, 25))]]
    rows += [[date.format(25 + day), *(str(100 + 24 * day + hour) for hour in range(24))] for day in range(2)]
    load = read("\n".join(map(",".join, rows)))
    assert load.index.equals(pd.date_range("2024-03-25 01:00", periods=48, freq="h", tz="UTC"))
    assert load.tolist() == list(range(100, 148))


def test_twenty_four_meters_are_not_hours(write):
    header, values = ",".join(f"m{n}" for n in range(1, 25)), ",".join(["1.5"] * 24)
    assert read_many(write(f"time,{header}\n{A},{values}\n{B},{values}\n")).unique_id.nunique() == 24


@pytest.mark.parametrize(
    ("other", "load"),
    [
        ("Day-ahead Total Load Forecast [MW]", "Actual Total Load [MW]"),
        ("LOAD_TYPE", "MW"),
        ("load_zone_id", "MW"),
        ("RRP", "TOTALDEMAND"),
        ("DEMAND_ADJUSTMENT", "DEMAND"),
        ("Residuallast [MWh]", "Netzlast [MWh]"),
        ("Prévision J-1", "Consommation"),
        ("Prevista", "Real"),
        ("予測値(万kW)", "当日実績(万kW)"),
        ("Load factor (%)", "Feeder 7"),
        ("temp_f", "north"),
        ("Voltage", "Global_active_power"),
        ("loadForecast", "value"),
        ("DA_Demand", "RT_Demand"),
        ("Hour ahead forecast", "Current demand"),
        ("demanda da previsao", "Carga da rede"),
    ],
)
def test_the_load_is_told_from_its_neighbours(read, other, load):
    found = read(f"time,{other},{load}\n{A},9,1\n{B},9,2\n")
    assert (found.name, found.tolist()) == (load, [1, 2])


@pytest.mark.parametrize("name", ["Load forecast", "Price (EUR/MWh)", "Temperature"])
def test_something_else_is_read_only_by_name(read, name):
    with pytest.raises(DataError, match=r"looks like load.*column="):
        read(f"time,{name}\n{A},9\n")
    assert read(f"time,{name}\n{A},9\n", column=name.upper()).tolist() == [9]


@pytest.mark.parametrize("column", ["Actual load", "MW"])
def test_a_blank_load_is_not_replaced_by_its_neighbour(read, column):
    with pytest.raises(DataError, match="no readings"):
        read(f"time,other,{column}\n{A},9,\n{B},9,n/a\n")


def test_a_lone_series_labelled_as_forecast_is_refused(read):
    with pytest.raises(DataError, match="'Load forecast'"):
        read(f"time,type,MW\n{A},Load forecast,9\n{B},Load forecast,9\n")


WIDE = f"time,N.Y.C.,WEST,temperature\n{A},1,3,7\n{B},2,4,8\n{C},,,9\n"
LONG = f"time,name,ptid,load\n{A},N.Y.C.,61,1\n{A},WEST,62,3\n{B},N.Y.C.,61,2\n{B},WEST,62,4\n"


@pytest.mark.parametrize(("content", "option"), [(WIDE, "column="), (LONG, "series=")])
def test_several_series(read, write, content, option):
    with pytest.raises(DataError, match=f"{option} from 'N.Y.C.', 'WEST'"):
        read(content)
    assert read(content, series="west").tolist() == read(content, column="WEST").tolist() == [3, 4]
    many = read_many(write(content))
    assert list(many.columns) == ["unique_id", "ds", "y"]
    assert many.groupby("unique_id").y.agg(list).to_dict() == {"N.Y.C.": [1, 2], "WEST": [3, 4]}
    for option in ("series", "column"):
        with pytest.raises(DataError, match=f"no {option}='EAST'.*'WEST'"):
            read(content, **{option: "EAST"})


def test_series_known_by_number_or_by_two_labels(read):
    assert read(f"id,time,kW\n7,{A},1\n7,{B},2\n8,{A},3\n8,{B},4\n", series=8).tolist() == [3, 4]
    rows = [
        f"{t},{area},{kind},{n}"
        for t in (A, B)
        for n, area in enumerate("NS")
        for kind in ("actual", "forecast")
    ]
    assert read("time,area,kind,MW\n" + "\n".join(rows), series="S").name == "S / actual"


def test_series_that_do_not_overlap_stay_apart(read):
    with pytest.raises(DataError, match="series; choose"):
        read(f"meter,time,kW\na,{A},1\na,{B},2\nb,{C},3\nb,2024-03-25 10:15,4\n")


def test_titled_sections_are_series(read):
    content = f"Meter A\ntime,load\n{A},1\n{B},2\n\nMeter B\ntime,load\n{A},3\n{B},4\n"
    with pytest.raises(DataError, match="'Meter A', 'Meter B'"):
        read(content)
    assert read(content, series="A").tolist() == [1, 2]


def test_a_utility_is_not_preferred_for_its_name(read):
    with pytest.raises(DataError, match="series; choose"):
        read(f"time,NV Energy,PACE,BPAT\n{A},1,2,3\n")


def test_naming_the_only_series(read):
    assert read(f"time,area,load\n{A},AEP,1\n", series="AEP").tolist() == [1]


def test_named_columns_keep_rows_without_load(write):
    frame = read_columns(write(WIDE), ["Temperature", "WEST"], tz="Europe/Paris")
    assert frame.fillna(-1).to_dict("list") == {"Temperature": [7, 8, 9], "WEST": [3, 4, -1]}
    assert frame.index[0] == pd.Timestamp(A, tz="Europe/Paris")
    with pytest.raises(DataError, match="no column 'wind'"):
        read_columns(write(WIDE), ["wind"])


def test_the_summary(read, caplog):
    with caplog.at_level(logging.INFO, "loadnow"):
        load = read(f"time,load,price\n{A},1,9\n{B},2,9\n{C},,9\n")
    assert caplog.messages == [load.attrs["summary"]]
    assert load.attrs["summary"] == (
        "Read 2 readings of 'load', every 5 min, 2024-03-25 10:00 to 2024-03-25 10:05 UTC; time from 'time'; "
        "other columns: 'price'; no time zone given, so stamps read as UTC (set tz=).\nLeft out 1 blank."
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,load\n", "no readings"),
        ("load\n1\n2\n", "no readings"),
        ("a,b\n1,2\n3,4\n", "time_column="),
        (f"time,load\n{A},1\n{B},1,5\n", "line 3: more values than the header"),
        (f"time load wind\n{A} 1 2\n{B} 3\n", "line 3: the cells do not line up"),
        (f'time,load\n{A},"1\n{B},2\n', "line 2: a quote is never closed"),
        (f'time,load,note\n{A},1,"x\n{B},2,y"\n{C},3,z\n', "line 2: a quote is never closed"),
        (f'time,"the\nload"\n{A},1\n{B},one\n', "line 4: 'one'"),
        ("<!DOCTYPE html><title>Sign in</title>", "web page"),
        ('{"load": [1, 2]}', "JSON"),
        (b"\t\0\4\0\7\0\x10\0", "Excel 4 or older.*save it again"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0\x08\6", "binary"),
        (f"time,load\n{A},12\0\0\0\n{B},2\n", "line 2: there are NUL bytes"),
        ('""', "empty"),
    ],
)
def test_broken_files(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)


def hours(values, first=0):
    return "".join(f"2024-03-25 {first + n:02}:00,{value}\n" for n, value in enumerate(values))


@pytest.mark.parametrize(
    "meters",
    [
        [[1, 2, 3, 4], [5, 6, 7, 8], [9, 8, 7, 6]],
        [[0] * 16 + [1] * 8, [0] * 24],  # alike at night
        [[1] * 24, [2] * 4],
    ],
)
@pytest.mark.parametrize("title", ["", "Meter\n", "=" * 99 + "\n"])
def test_blocks_with_one_title_are_numbered(read, meters, title):
    content = "".join(f"{title}time,load\n{hours(values)}\n" for values in meters)
    with pytest.raises(DataError, match="series= from '1', '2'"):
        read(content)
    assert [read(content, series=n + 1).tolist() for n in range(len(meters))] == meters


def test_numbered_blocks_are_continued_by_later_ones(read):
    blocks = [hours([1, 2]), hours([3, 4], 2), hours([5, 6]), hours([7, 8], 2)]
    assert read("".join(f"time,load\n{block}" for block in blocks), series=2).tolist() == [5, 6, 7, 8]


def test_long_titles_are_named_by_what_differs(read):
    content = "".join(f"{'=' * 99}\nMeter {name}\ntime,load\n{hours([ord(name)] * 2)}\n" for name in "AB")
    with pytest.raises(DataError, match="series= from 'Meter A', 'Meter B'"):
        read(content)


def test_a_name_can_be_typed_as_the_message_shortens_it(read):
    content = f"time,North {'n' * 90},South {'s' * 90}\n{A},1,2\n"
    with pytest.raises(DataError, match="choose") as refusal:
        read(content)
    assert read(content, column=str(refusal.value).split("'")[3]).tolist() == [2]


def test_the_likeliest_column_is_named(read):
    with pytest.raises(DataError, match="such as column='Solar'"):
        read(f"time,Price,Solar\n{A},9,1\n")


@pytest.mark.parametrize("header", ["dd,mm,yyyy", "TT,MM,JJJJ", "Day,Month,Year"])
def test_a_date_in_parts_beside_times_across(read, header):
    load = read(f"{header},10:00,10:05\n25,3,2024,1,2\n")
    assert load.to_dict() == {pd.Timestamp(A, tz="UTC"): 1, pd.Timestamp(B, tz="UTC"): 2}


@pytest.mark.parametrize("filler", ["0", ""])
@pytest.mark.parametrize(
    ("name", "extra"), [("{}:00", '3:00"'), ("{}:00", "3:00"), ("H{}", "H3B"), ("H{}", "H25")]
)
def test_a_column_for_autumn_s_extra_hour(read, name, extra, filler):
    autumn = list(range(25, 50))
    autumn.append(autumn.pop(24 if extra == "H25" else 3))
    rows = [
        ["Date", *(name.format(hour) for hour in range(1, 25)), extra.replace('3:00"', '"3:00"""')],
        ["2024-10-26", *range(1, 25), filler],
        ["2024-10-27", *autumn],
        ["2024-10-28", *range(50, 74), filler],
    ]
    load = read("\n".join(",".join(map(str, row)) for row in rows), tz="Europe/Brussels")
    assert load.tolist() == list(range(1, 74))
    assert list(load.index) == list(
        pd.date_range("2024-10-26 01:00", periods=73, freq="h", tz="Europe/Brussels")
    )


@pytest.mark.parametrize(("gap", "top"), [(",", 0), (",", 9), ("", 9)])
def test_a_side_table_does_not_give_the_dates(read, gap, top):
    rows = ["Time,Demand", *(f"{hour}:00,{hour}" for hour in range(24))]
    for n, side in enumerate(["Unit,Offered,MW", "A,2024-03-01,90", "B,2024-03-02,80"]):
        rows[top + n] += f"{gap},{side}"
    load = read("Market on 2024-03-25\n" + "\n".join(rows))
    assert load.to_dict() == dict(
        zip(pd.date_range("2024-03-25", periods=24, freq="h", tz="UTC"), range(24), strict=True)
    )
