"""ENTSO-E's market documents, all simulated."""

import contextlib
import random

import pandas as pd
import pytest

from pricespec.data.reading.formats.entsoe import entsoe_tables, is_entsoe
from pricespec.data.reading.formats.xml_tree import parse_xml
from pricespec.errors import DataError
from tests.data.reading import files
from tests.entsoe_documents import SEQUENCE, acknowledgement, document, period, series

FRANCE, SPAIN = "10YFR-RTE------C", "10YES-REE------0"
HOUR = ("2024-05-01T00:00Z", "2024-05-01T01:00Z")
NEXT_HOUR = ("2024-05-01T01:00Z", "2024-05-01T02:00Z")
FOUR_HOURS = ("2024-05-01T00:00Z", "2024-05-01T04:00Z")


def read(kind, *all_series):
    return entsoe_tables(parse_xml(document(kind, *all_series).encode(), "a.xml"), "a.xml")


def values(table):
    return {name: column.to_pylist() for name, column in table.columns.items() if name != "time"}


def times(table, form="%H:%M"):
    return [f"{time:{form}}" for time in table.columns["time"].to_pylist()]


def quantity(value, tags, span=HOUR):
    return series(period(*span, "PT60M", [value], "quantity"), tags)


def test_only_market_documents_are_claimed():
    assert is_entsoe(parse_xml(document("A44").encode(), "a.xml"))
    assert not is_entsoe(parse_xml(b"<prices><TimeSeries/></prices>", "a.xml"))


@pytest.mark.parametrize(("curve", "expected"), [("A03", [5, 5, -7, -7]), ("A01", [5, None, -7, None])])
def test_a_left_out_point_repeats_or_is_missing_by_curve_type(curve, expected):
    [table] = read("A44", series(period(*FOUR_HOURS, "PT60M", {3: -7, 1: 5}), curve=curve))
    assert values(table) == {"price": expected}
    assert times(table) == ["00:00", "01:00", "02:00", "03:00"]
    assert table.find("price.amount") == "price"


def test_a_repeat_neither_precedes_the_first_point_nor_passes_an_empty_one_or_a_gap():
    later = period("2024-05-01T06:00Z", "2024-05-01T07:00Z", "PT60M", [9])
    [table] = read("A44", series(period(*FOUR_HOURS, "PT60M", {2: 5, 3: ""}) + later, curve="A03"))
    assert values(table) == {"price": [None, 5, None, None, 9]}
    assert table.place(4) == "a.xml:3"


def test_hours_and_then_quarter_hours_are_one_table():
    hours = series(period("2025-09-30T21:00Z", "2025-09-30T22:00Z", "PT60M", [1]))
    quarters = series(period("2025-09-30T22:00Z", "2025-09-30T23:00Z", "PT15M", [2, 3, 4, 5]))
    [table] = read("A44", quarters, hours)
    assert times(table) == ["21:00", "22:00", "22:15", "22:30", "22:45"]
    assert values(table) == {"price": [1, 2, 3, 4, 5]}


def test_a_local_auction_that_is_published_sooner_does_not_extend_the_main_one():
    local = [series(period(*span, "PT15M", [2, 3, 4, 5])) for span in (HOUR, NEXT_HOUR)]
    main, other = read("A44", *local, series(period(*HOUR, "PT60M", [1])))
    assert (main.title, values(main)) == ("day-ahead 60min", {"price": [1]})
    assert (other.title, len(other)) == ("day-ahead 15min", 8)


def test_quarter_hours_come_first_once_they_are_traded():
    span = ("2025-11-01T00:00Z", "2025-11-01T01:00Z")
    tables = read("A44", series(period(*span, "PT60M", [1])), series(period(*span, "PT15M", [2, 3, 4, 5])))
    assert [table.title for table in tables] == ["day-ahead 15min", "day-ahead 60min"]


def test_auctions_are_never_spliced_and_the_coupled_one_is_first():
    tables = read(
        "A44",
        series(period(*HOUR, "PT60M", [3]), {"contract_MarketAgreement.type": "A07", SEQUENCE: 1}),
        series(period(*NEXT_HOUR, "PT60M", [2]), {SEQUENCE: 2}),
        series(period(*HOUR, "PT60M", [1]), {"contract_MarketAgreement.type": "A01", SEQUENCE: 1}),
    )
    assert [(table.title, values(table)["price"]) for table in tables] == [
        ("day-ahead sequence 1", [1]),
        ("day-ahead sequence 2", [2]),
        ("intraday", [3]),
    ]


def test_production_types_are_named_and_consumption_is_kept_apart():
    def produced(code, value, side="in", span=HOUR):
        tags = {"mRID": value, f"{side}BiddingZone_Domain.mRID": FRANCE, "MktPSRType": {"psrType": code}}
        return quantity(value, tags, span)

    [table] = read(
        "A75", produced("B16", 1), produced("B10", 2, "out"), produced("B10", 3), produced("B16", 4, span=NEXT_HOUR)
    )
    assert values(table) == {
        "Solar": [1, 4],
        "Hydro Pumped Storage consumption": [2, None],
        "Hydro Pumped Storage": [3, None],
    }
    assert [table.find(name) for name in ("B16", "B10", "quantity")] == ["Solar", "Hydro Pumped Storage", None]


@pytest.mark.parametrize(
    ("kind", "first", "second", "names"),
    [
        ("A65", {"outBiddingZone_Domain.mRID": FRANCE}, {"outBiddingZone_Domain.mRID": SPAIN}, ["load FR", "load ES"]),
        ("A65", {"businessType": "A60"}, {"businessType": "A61"}, ["load minimum", "load maximum"]),
        (
            "A11",
            {"in_Domain.mRID": FRANCE, "out_Domain.mRID": SPAIN},
            {"in_Domain.mRID": SPAIN, "out_Domain.mRID": FRANCE},
            ["quantity ES to FR", "quantity FR to ES"],
        ),
        ("A11", {"unheard.of": "x"}, {"unheard.of": "y"}, ["quantity x", "quantity y"]),
    ],
)
def test_series_are_told_apart_by_what_differs(kind, first, second, names):
    [table] = read(kind, quantity(1, first), quantity(2, second))
    assert values(table) == dict(zip(names, ([1], [2]), strict=True))


def test_imbalance_prices_have_a_column_for_each_side():
    def side(category, points):
        extra = {"imbalance_Price.category": category}
        return series(period(*HOUR, "PT15M", points, "imbalance_Price.amount", extra), curve="A03")

    [table] = read("A85", side("A04", {1: 10, 4: 11}), side("A05", {1: 20}))
    assert values(table) == {"imbalance price long": [10, 10, 10, 11], "imbalance price short": [20] * 4}


@pytest.mark.parametrize("clock", ["Europe/Berlin", "Europe/Athens", "Europe/Lisbon", "Europe/Istanbul", "UTC"])
@pytest.mark.parametrize(
    ("resolution", "step", "first", "count"),
    [
        ("P1D", "D", "2024-03-29", 5),
        ("P1D", "D", "2024-10-25", 5),
        ("P7D", "7D", "2024-10-14", 4),
        ("P1M", "MS", "2024-01-01", 7),
        ("P1Y", "YS", "2023-01-01", 3),
    ],
)
def test_days_and_months_follow_the_local_calendar(clock, resolution, step, first, count):
    local = pd.date_range(first, periods=count + 1, freq=step).tz_localize(clock)
    edges = list(local.tz_convert("UTC").strftime("%Y-%m-%dT%H:%MZ"))
    [table] = read("A65", series(period(edges[0], edges[-1], resolution, [1], "quantity"), curve="A03"))
    assert times(table, "%Y-%m-%dT%H:%MZ") == edges[:-1]


def test_a_revision_replaces_values_but_does_not_erase_them():
    first, second = (series(period(*FOUR_HOURS, "PT60M", points)) for points in ([1, 2, 3, 4], {2: 9}))
    cancelled = series(period(*HOUR, "PT60M", [0]), {"cancelledTS": "A01"})
    assert values(read("A44", first, first, second, cancelled)[0]) == {"price": [1, 9, 3, 4]}


def test_the_highest_version_stands_wherever_it_is():
    assert values(read("A65", quantity(2, {"version": 2}), quantity(1, {"version": 1}))[0]) == {"load": [2]}


def test_bids_are_not_taken_for_revisions():
    with pytest.raises(DataError, match="points 1 and 2 give one series two values"):
        read("A15", quantity(1, {"mRID": 1}), quantity(2, {"mRID": 2}))


def test_an_acknowledgement_is_quoted():
    with pytest.raises(DataError, match=r'a\.xml holds no data.*"No matching data found"'):
        entsoe_tables(parse_xml(acknowledgement("No matching data found").encode(), "a.xml"), "a.xml")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("", "without a series"),
        (series(period(*HOUR, "PT60M", {2: 1})), "TimeSeries 1: position 2 is outside a period of 1"),
        (series(period(*HOUR, "PT60M", {0: 1})), "position 0 is outside"),
        (series(period(*HOUR, "PT60M", {10**30: 1})), "is not a position"),
        (series(period(*HOUR, "PT60M", ["1,5"])), "`1,5` is not a number"),
        (series(period(*HOUR, "PT60M", ["1e999"])), "is not a number"),
        (series(period(*HOUR, "PT0M", [1])), "resolution is `PT0M`"),
        (series(period(*HOUR[::-1], "PT60M", [1])), "does not end after"),
        (series(period("2024-05-01T00:00", HOUR[1], "PT60M", [1])), "is not a time"),
        (series(period("1900-01-01T00:00Z", "2199-01-01T00:00Z", "PT1S", [1]), curve="A03"), "longer than any"),
        (series(period(*HOUR, "PT60M", [1]), curve="A05"), "curve type is `A05`"),
    ],
    ids=lambda text: text[:30],
)
def test_a_faulty_document_is_refused(body, message):
    with pytest.raises(DataError, match=message):
        read("A44", body)


def test_any_tree_gives_tables_or_a_clear_error():
    text = document("A44", *(series(period(*FOUR_HOURS, step, {1: 1}), curve="A03") for step in ("PT15M", "P1M")))
    texts = ["", "0", "-1", "3", "P1D", "P1Y", "P9999W", "PT7M", "A03", "2199-12-31T23:59+23:00", "1900-01-01T00:00Z"]
    draw, tables = random.Random(0), []
    for _ in range(300):
        root = parse_xml(text.encode(), "a.xml")
        nodes = list(root.iter())
        draw.choice(nodes).text, draw.choice(nodes).tag = draw.choice(texts), draw.choice(nodes).tag
        with contextlib.suppress(DataError):
            tables += entsoe_tables(root, "a.xml")
    assert tables
    assert all(len(column) == len(table) > 0 for table in tables for column in table.columns.values())


def test_files_of_different_auctions_are_not_stacked(tmp_path):
    for number, span in enumerate((HOUR, NEXT_HOUR), 1):
        (tmp_path / f"{number}.xml").write_text(
            document("A44", series(period(*span, "PT60M", [5]), {SEQUENCE: number}))
        )
    with pytest.raises(DataError, match="different auctions"):
        files.read(tmp_path, None, path="*.xml")
