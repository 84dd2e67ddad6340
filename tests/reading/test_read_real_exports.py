"""Files as operators publish them, against the figures listed with the data."""

import pandas as pd
import pytest
import realdata
from loadnow import DataError, read_load

EXPORTS = [
    ("nyiso_20190310pal.csv", {"series": "N.Y.C."}, 282, 5034.8, 4993.6, 5324.90),
    ("nyiso_20191101pal_csv.zip", {"series": "N.Y.C."}, 8788, 4864.4, 4958.5, 5323.87),
    ("aemo_PRICE_AND_DEMAND_202410_SA1.csv", {}, 8928, 1476.59, 1228.97, 1005.12),
    ("aemo_operational_demand.CSV", {"series": "NSW1"}, 48, 6656, 6834, 7739.29),
    ("pjm_inst_load.csv", {}, 288, 18043.3574, 17961.5371, 19626.42),
    ("entsoe_spain_2019.csv", {}, 8760, 23401, 23911, 28537.41),
    ("smard_hourly.csv", {"tz": "Europe/Berlin"}, 10176, 47741.75, 47692.41, 54340.82),
    ("bpa_excerpt.txt", {}, 12, 6553, 6464, 6516.00),
    ("tepco_20230401.csv", {}, 288, 2418, 2246, 2482.32),
    ("caiso_demand_20191010.csv", {}, 288, 21302, 21884, 23689.76),
]


@pytest.mark.parametrize(("name", "options", "count", "first", "last", "mean"), EXPORTS)
def test_export(name, options, count, first, last, mean):
    load = read_load(realdata.path(f"exports/{name}"), **options)
    assert (len(load), load.iloc[0], load.iloc[-1]) == (count, first, last)
    assert load.mean() == pytest.approx(mean, abs=0.005)


def test_a_workbook_of_two_sheets():
    pytest.importorskip("python_calamine")
    path = realdata.path("exports/bpa_2014.xls")
    cells = pd.concat(pd.read_excel(path, sheet_name=None, header=None, engine="calamine").values())[3]
    assert read_load(path).tolist() == pd.to_numeric(cells, errors="coerce").dropna().tolist()


def test_a_file_without_a_date():
    path = realdata.path("exports/caiso_netdemand_no_date.csv")
    with pytest.raises(DataError, match="no date"):
        read_load(path)
    load = read_load(path, date="2020-01-01")
    assert (load.name, len(load), load.iloc[0]) == ("Current demand", 276, 21511)
