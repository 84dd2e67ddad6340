"""Green Button feeds and ENTSO-E documents."""

import pandas as pd
import pytest
from loadnow import DataError, read_load
from loadnow._readers import limits

START = pd.Timestamp("2024-03-25", tz="UTC")


def entry(content, address, *related, title=""):
    links = "".join(f'<link rel="related" href="{href}"/>' for href in related)
    links += f'<link rel="self" href="{address}"/>'
    return f"<entry>{links}<title>{title}</title><content>{content}</content></entry>\n"


def interval_block(values, step=900):
    readings = "".join(
        f"<espi:IntervalReading><espi:cost>9</espi:cost><espi:timePeriod><espi:duration>{step}</espi:duration>"
        f"<espi:start>{START.timestamp() + n * step:.0f}</espi:start></espi:timePeriod>"
        f"<espi:value>{value}</espi:value></espi:IntervalReading>\n"
        for n, value in enumerate(values)
    )
    return f"<espi:IntervalBlock>{readings}</espi:IntervalBlock>"


def usage_point(point=1, kind=0, title="Home"):
    content = f"<UsagePoint><ServiceCategory><kind>{kind}</kind></ServiceCategory></UsagePoint>"
    return entry(content, f"/UsagePoint/{point}", f"/UsagePoint/{point}/MeterReading", title=title)


def meter_reading(number, values, point=1, step=900, **kind):
    """Its own entry, its type and its block."""
    fields = "".join(f"<{tag}>{value}</{tag}>" for tag, value in ({"uom": 72} | kind).items())
    address = f"/UsagePoint/{point}/MeterReading/{number}"
    return [
        entry("<MeterReading/>", address, f"{address}/IntervalBlock", f"/ReadingType/{number}"),
        entry(f"<ReadingType>{fields}</ReadingType>", f"/ReadingType/{number}"),
        entry(interval_block(values, step), f"{address}/IntervalBlock/1"),
    ]


def feed(*entries):
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<feed {spaces}>\n{"".join(entries)}</feed>'


def period(points, start="2024-03-25T00:00Z", end="2024-03-25T01:30Z", resolution="PT15M"):
    cells = "".join(
        f"<Point><position>{n}</position><quantity>{y}</quantity></Point>\n" for n, y in points.items()
    )
    interval = f"<timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
    return f"<Period>{interval}<resolution>{resolution}</resolution>\n{cells}</Period>"


def time_series(*periods, area="10YDK-1--------W", curve="A01"):
    domain = f'<outBiddingZone_Domain.mRID codingScheme="A01">{area}</outBiddingZone_Domain.mRID>'
    about = f"<businessType>A04</businessType>{domain}<curveType>{curve}</curveType>"
    return f"<TimeSeries>{about}{''.join(periods)}</TimeSeries>"


def document(*series, process="A16"):
    about = f"<type>A65</type><process.processType>{process}</process.processType>"
    return f'<GL_MarketDocument xmlns="urn:iec62325.351">{about}{"".join(series)}</GL_MarketDocument>'


def by_minute(load):
    return {(time - START).total_seconds() / 60: value for time, value in load.items()}


@pytest.mark.parametrize(("power", "values"), [(0, [1001, 2]), (3, [1001000, 2000]), (-3, [1.001, 0.002])])
def test_green_button_values_take_their_power_of_ten(read, power, values):
    load = read(feed(usage_point(), *meter_reading(1, [1001, 2], powerOfTenMultiplier=power)))
    assert by_minute(load) == {0: values[0], 15: values[1]}


@pytest.mark.parametrize("arrange", [list, sorted, lambda entries: entries[::-1]])
def test_links_tie_each_block_to_its_type(read, arrange):
    entries = [
        *(usage_point(), usage_point(2, kind=1, title="Gas")),
        *meter_reading(1, [7, 8], flowDirection=19, powerOfTenMultiplier=1),
        *meter_reading(10, [1, 2], flowDirection=1),
        *meter_reading(11, [50, 60], step=86_400, flowDirection=1),
        *meter_reading(12, [5, 6], point=2, uom=169),
    ]
    content = feed(*arrange(entries))
    assert (read(content).name, read(content).tolist()) == ("Home / delivered", [1, 2])
    assert read(content, series="received").tolist() == [70, 80]
    assert read(content, series="Gas").tolist() == [5, 6]


def test_usage_points_with_one_title_stay_apart(read):
    content = feed(usage_point(7), usage_point(8), *meter_reading(1, [1, 2], 7), *meter_reading(2, [3, 4], 8))
    with pytest.raises(DataError, match="'Home 7 / delivered', 'Home 8 / delivered'"):
        read(content)
    assert read(content, series=["Home 7", "Home 8"]).tolist() == [4, 6]


def test_feeds_that_disagree_throughout_are_series(write):
    paths = [write(feed(*meter_reading(1, [n, n])), f"meter {n}.xml") for n in (1, 2)]
    assert read_load(paths, series="meter 1").tolist() == [1, 1]


def test_gas_is_no_load_and_the_advice_works(read):
    content = feed(usage_point(kind=1), *meter_reading(1, [1, 2], uom=169))
    with pytest.raises(DataError, match=r"therms.*series='Home / delivered'"):
        read(content)
    assert read(content, series="Home / delivered").tolist() == [1, 2]


@pytest.mark.parametrize(
    ("curve", "expected"), [("A01", {0: 5, 15: 6, 60: 7}), ("A03", {0: 5, 15: 6, 30: 6, 45: 6, 60: 7, 75: 7})]
)
def test_points_left_out_are_gaps_or_repeats(read, curve, expected):
    assert by_minute(read(document(time_series(period({1: 5, 5: 7, 2: 6}), curve=curve)))) == expected


def test_a_curve_is_not_filled_between_periods(read):
    later = period({1: 8}, "2024-03-25T03:00Z", "2024-03-25T05:00Z", "PT1H")
    content = document(time_series(period({6: 5}), curve="A03"), time_series(later, curve="A03"))
    assert by_minute(read(content)) == {75: 5, 180: 8, 240: 8}


def test_areas_are_series(read):
    content = document(time_series(period({1: 5})), time_series(period({1: 6}), area="10YDK-2--------M"))
    assert read(content, series="10YDK-2--------M").tolist() == [6]
    assert read(content, series=["10YDK-1", "10YDK-2"]).tolist() == [11]


def test_a_forecast_is_read_only_by_name(read, write, tmp_path):
    forecast = document(time_series(period({1: 9, 2: 9})), process="A01")
    with pytest.raises(DataError, match=r"load forecast.*not measured load"):
        read(forecast)
    write(document(time_series(period({1: 5}))), "actual.xml")
    assert read_load(tmp_path).tolist() == [5]
    assert read_load(tmp_path, column="forecast").tolist() == [9, 9]


GOOD = {"feed": feed(*meter_reading(1, [5, 6])), "document": document(time_series(period({1: 5, 2: 6})))}


@pytest.mark.parametrize("kind", GOOD)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_however_it_was_saved(read, kind, encoding):
    assert read(f"\r\n{GOOD[kind]}\r\n".encode(encoding)).tolist() == [5, 6]


@pytest.mark.parametrize("kind", GOOD)
def test_a_bad_value_is_refused_or_skipped(read, kind):
    content = GOOD[kind].replace(">6<", ">six<")
    line = content[: content.index("six")].count("\n") + 1
    with pytest.raises(DataError, match=f"line {line}: 'six'.*skip_bad_rows"):
        read(content)
    assert read(content, skip_bad_rows=True).tolist() == [5]


@pytest.mark.parametrize("declaration", ['"6"', 'SYSTEM "six.txt"'])
def test_no_entity_is_expanded(read, write, declaration):
    write("6", "six.txt")
    content = f"<!DOCTYPE a [<!ENTITY six {declaration}>]>" + GOOD["document"].replace(">6<", ">&six;<")
    with pytest.raises(DataError, match="DOCTYPE"):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GOOD["feed"][:-30], "cut short"),
        (feed("<a>" * 100 + "</a>" * 100), "nested deeper"),
        (feed(usage_point()), "no IntervalReading"),
        (GOOD["feed"].replace(">1711324800<", ">1e15<"), "outside 1900 to 2100"),
        (document(time_series(period({7: 5}))), "position 7 is not one of the period's 6"),
        (document(time_series(period({1: 5}, resolution="P1M"))), "'P1M' is no fixed length"),
        (
            document(time_series(period({1: 5}, end="2099-01-01T00:00Z", resolution="PT1S"), curve="A03")),
            "limit",
        ),
        (
            document("<Reason><text>No data</text></Reason>").replace("GL_", "Acknowledgement_"),
            "the reason 'No data'",
        ),
        ('<?xml version="1.0"?><loads><load>1</load></loads>', "neither Green Button nor ENTSO-E"),
    ],
    ids=lambda value: value[-24:],
)
def test_refusals(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "DOCUMENT_BYTES", 100)
    with pytest.raises(DataError, match="larger than the limit"):
        read(GOOD["feed"])
