"""JSON and XML to tables. All content is simulated."""

import json

import pandas as pd
import pytest

from pricespec import limits
from pricespec.data.reading.formats.json_tree import is_json, parse_json
from pricespec.data.reading.formats.trees.tables import tree_tables
from pricespec.data.reading.formats.xml_tree import parse_xml, tree_of
from pricespec.data.reading.table import NoTableError
from pricespec.errors import DataError

A, B = TIMES = ["2024-11-05T00:00:00Z", "2024-11-05T01:00:00Z"]
UNIX = [1730764800, 1730768400]
DAY, NEXT_DAY = "2024-11-05", "2024-11-06"
PRICES = [1.234, -2.5]
RECORDS = [{"time": A, "price": 1.234}, {"time": B, "price": -2.5}]
PLAIN = {"time": TIMES, "price": PRICES}
UNNAMED = {"time": TIMES, "value": PRICES}
LONG = {"time": TIMES * 2, "price": PRICES * 2}
HOURS = list(range(1, 25))
CURVE = [hour + 0.5 for hour in HOURS]


def tables(document):
    content = (document if isinstance(document, str) else json.dumps(document)).encode()
    if content.startswith(b"<"):
        return tree_tables(tree_of(parse_xml(content, "reply")), "reply")
    return tree_tables(parse_json(content, "reply"), "reply")


def columns(document):
    return {name: column.to_pylist() for name, column in tables(document)[0].columns.items()}


SHAPES = {
    "records": (RECORDS, PLAIN),
    "deep records": ({"a": {"links": [{"rel": "self"}], "b": RECORDS}}, PLAIN),
    "lines": ("\n".join(map(json.dumps, RECORDS)), PLAIN),
    "pages": ([RECORDS[:1], RECORDS[1:]], PLAIN),
    "nested fields": ([{"at": A, "areas": {"N": 1, "S": 2}}], {"at": [A], "N": [1], "S": [2]}),
    "colliding leaves": ([{"at": A, "N": {"p": 1}, "S": {"p": 2}}], {"at": [A], "N.p": [1], "S.p": [2]}),
    "array in a record": ([{"at": A, "p": [1, 2]}], {"at": [A], "p 1": [1], "p 2": [2]}),
    "time last": ([{"p": "1,5", "t": float(UNIX[0])}], {"t": UNIX[:1], "p": ["1,5"]}),
    "wrapped epoch": ([{"at": "/Date(1730764800000+0100)/", "p": 1}], {"at": [A], "p": [1]}),
    "missing": (f'[["{A}", NaN], ["{B}", null], ["{B}", 1]]', {"time": [A, B, B], "value": [None, None, 1]}),
    "parallel": (PLAIN | {"areas": ["N"]}, PLAIN),
    "named series": ({"t": UNIX, "series": [{"name": "wind", "data": PRICES}]}, {"t": UNIX, "wind": PRICES}),
    "arrays apart": ({"axis": {"time": TIMES}, "values": {"price": PRICES}}, PLAIN),
    "rows": ({"series": [[A, 1.234], [B, -2.5]]}, UNNAMED),
    "header row": ([["time", "price"], [A, 1.234], [B, -2.5]], PLAIN),
    "fields": ({"fields": [{"name": "time"}, {"name": "price"}], "data": [[A, 1.234], [B, -2.5]]}, PLAIN),
    "keyed": ({A: 1.234, B: -2.5}, UNNAMED),
    "repeated key": (f'{{"{A}": 1, "{A}": 2}}', {"time": [A, f"{A} "], "value": [1, 2]}),
    "pairs": (
        [{"at": A, "cells": [{"Name": "N", "Value": "1,5", "Index": 0}, {"Name": "S", "Value": "2", "Index": 1}]}],
        {"at": [A], "N": ["1,5"], "S": ["2"]},
    ),
    "areas in an hour": (
        [{"at": A, "areas": [{"area": "N", "price": 1, "load": 3}, {"area": "S", "price": 2, "load": 4}]}],
        {"area": ["N", "S"], "price": [1, 2], "load": [3, 4], "at": [A, A]},
    ),
    "by key": ({"data": {"n": RECORDS, "s": RECORDS}}, LONG | {"key": list("nnss")}),
    "by parent": ([{"type": key, "more": {"values": RECORDS}} for key in "ns"], LONG | {"type": list("nnss")}),
    "beside the current": (
        [{"current": RECORDS[0], "today": RECORDS[:1], "tomorrow": RECORDS[1:]}],
        PLAIN | {"key": ["today", "tomorrow"]},
    ),
    "days of hours": (
        [{"date": day, "hours": [{"hour": 1, "price": 5}]} for day in (DAY, NEXT_DAY)],
        {"hour": [1, 1], "price": [5, 5], "date": [DAY, NEXT_DAY]},
    ),
    "start and step": (
        {"created": B, "start": A, "resolution": "PT15M", "price": PRICES},
        {"time": [f"{DAY} 00:00:00+00:00", f"{DAY} 00:15:00+00:00"], "price": PRICES},
    ),
    "unix start": ({"from": UNIX[0] * 1000, "step": 3600, "price": PRICES}, {"time": UNIX, "price": PRICES}),
    "day and values": ({"date": DAY, "price": CURVE}, {"time": [DAY] * 24, "period": HOURS, "price": CURVE}),
    "local start of a long day": (
        {"start": "2024-10-27T00:00", "interval_minutes": 60, "price": [*CURVE, 0]},
        {"time": ["2024-10-27T00:00"] * 25, "period": [*HOURS, 25], "price": [*CURVE, 0]},
    ),
    "keyed days": ({DAY: CURVE}, {"time": [DAY] * 24, "period": HOURS, "value": CURVE}),
    "a day to a row": ([[DAY, *CURVE]], {"time": [DAY] * 24, "period": HOURS, "value": CURVE}),
    "keyed hours": (
        {DAY: dict(zip(HOURS, CURVE, strict=True))},
        {"period": list(map(str, HOURS)), "value": CURVE, "time": [DAY] * 24},
    ),
    "numbered rows": ([[hour, hour + 0.5] for hour in HOURS], {"period": HOURS, "value": CURVE}),
    "points": ({"point": [{"x": hour, "y": hour + 0.5} for hour in HOURS]}, {"period": HOURS, "y": CURVE}),
    "wrapped values": (
        {"date": DAY, "data": [{"price": price} for price in CURVE]},
        {"time": [DAY] * 24, "period": HOURS, "price": CURVE},
    ),
    "notes in a record": ([{"at": A, "p": 1, "sky": [{"id": 8, "a": "x", "b": "y"}]}], {"at": [A], "p": [1]}),
    "xml rows": (f"<r><x><t>{A}</t><p>1</p></x><x><t>{B}</t><p/></x></r>", {"t": TIMES, "p": ["1", ""]}),
    "xml attributes": (f'<r><p t="{A}">1</p><p t="{B}">2</p></r>', {"t": TIMES, "p": ["1", "2"]}),
    "xml day with one row": (
        f'<r><d on="{DAY}"><x hour="1" p="5"/><x hour="2" p="6"/></d><d on="{NEXT_DAY}"><x hour="1" p="7"/></d></r>',
        {"hour": ["1", "2", "1"], "p": ["5", "6", "7"], "on": [DAY, DAY, NEXT_DAY]},
    ),
    "lone surrogate": ([{"at": A, "\ud800": "\udfff", "p": 1}], {"at": [A], "?": ["?"], "p": [1]}),
    "huge integer": ([{"at": A, "p": 10**400}], {"at": [A], "p": [str(10**400)]}),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shape(shape):
    document, expected = SHAPES[shape]
    assert list(columns(document).items()) == list(expected.items())


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records"])
@pytest.mark.parametrize("is_indexed", [True, False])
def test_pandas_orients(orient, is_indexed):
    frame = pd.DataFrame({"time": pd.to_datetime(TIMES), "price": PRICES, "area": ["N", "S"]})
    frame = frame.set_index("time") if is_indexed and orient != "records" else frame
    found = columns(frame.to_json(orient=orient, date_format="iso"))
    assert list(pd.to_datetime(found["time"])) == list(pd.to_datetime(TIMES))
    assert (found["price"], found["area"], "period" in found) == (PRICES, ["N", "S"], False)


def test_summaries_stay_apart_and_come_last():
    found = tables({"data": {"daily": RECORDS * 2, "blockPrices": RECORDS * 3, "hourly": RECORDS}})
    assert [table.title for table in found] == ["data.hourly", "data.blockPrices", "data.daily"]


def test_surroundings_are_remarks():
    (table,) = tables({"timezone": "GMT", "body": {"day": DAY, "rows": [{"hour": 1, "areas": {"N": 5}}] * 2}})
    assert table.remarks == (f"day: {DAY}", "timezone: GMT")
    assert (table.find("areas.N"), table.place(1)) == ("N", "reply:2")


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"errors": [{"at": A, "detail": "No such area"}]}, "No such area"),
        ("<r><ERROR><ERR_DESC>Too many requests</ERR_DESC></ERROR></r>", "Too many requests"),
        ({"data": []}, "nothing in it lists values with times"),
        ({"updated": DAY, "price": CURVE}, "nothing in it lists values with times"),
        ({"start": DAY, "resolution": "P1M", "price": CURVE}, "nothing in it lists values with times"),
        ({"start": DAY, "end": "2024-11-28", "price": CURVE}, "nothing in it lists values with times"),
    ],
)
def test_no_table(document, message):
    with pytest.raises(NoTableError, match=message):
        tables(document)


REFUSED = {
    "line 2, column 6": '{"a": 1,\n"b": }',
    "levels deep": "[" * (limits.NESTING + 1) + "]" * (limits.NESTING + 1),
    "nests more": "[" * 100_000,
    "thousands of digits": f"[{'9' * 5000}]",
    "three times": '{"a": 1, "a": 2, "a": 3}',
    "4 times beside 3 values of `price`": {"time": TIMES * 2, "load": [1, 2, 3, 4], "price": [1, 2, 3]},
    "20 values of `price` whose times": [{"date": DAY, "price": CURVE}, {"date": NEXT_DAY, "price": CURVE[:20]}],
    "empty cells": [{"at": A, f"p{number}": 1} for number in range(1500)],
    "over the limit": [{f"p{number}": 1 for number in range(1500)} | {"rows": RECORDS * 750}],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused(message):
    with pytest.raises(DataError, match=message):
        tables(REFUSED[message])


def test_json_is_told_from_text_in_brackets():
    assert all(map(is_json, [b'\xef\xbb\xbf {"a": 1}', b"[]", b'[{"a": 1', b"[[1, 2], [3", b"[1]\n[2]\n"]))
    assert not any(map(is_json, [b"", b"[Date],[Price]", b'["Date"],["Price"]', b"[2024]\nDate,Price", b"{Date};a"]))
