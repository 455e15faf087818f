"""Simulated prices in reports: among other tables, in blocks of days, across the page, and in documents."""

import json

import pandas as pd
import pytest

from pricespec.errors import DataError
from tests.data.reading.files import BERLIN, assert_read_as, assert_same, german, is_repeated, lines, read, truth, utc

TIDY = lines("time,price", lambda t, p, **_: f"{t:%F %R},{p}")
VOLUMES = lines("time,volume", lambda t, **_: f"{t:%F %R},{t.hour}.5")


def days_of(prices):
    return [rows for _, rows in prices.groupby(prices.index.date)]


def blocks(title, header, row):
    return lambda prices: "".join(lines(f"{title(day.index[0])}\n{header}", row)(day) for day in days_of(prices))


def record_types(prices):
    row = lines("I,TRADING,PRICE,2,TIME,REGION,price", lambda t, p, **_: f'D,TRADING,PRICE,2,"{t:%Y/%m/%d %T}",N,{p}')
    flows = lines("I,TRADING,FLOW,1,TIME,LINK,MW", lambda t, **_: f'D,TRADING,FLOW,1,"{t:%Y/%m/%d %T}",L,7.5')
    return f'C,WORLD,PUBLIC,2024/11/08,01:45:03,300863\n{flows(prices)}{row(prices)}C,"END OF REPORT",770\n'


def days_across(prices):
    days = days_of(prices)
    header = ",".join(["Hour", *(f"{day.index[0]:%d-%m-%Y}" for day in days)])
    rows = [",".join([str(n + 1), *(str(day.iloc[n]) if n < len(day) else "" for day in days)]) for n in range(25)]
    return "\n".join([header, *rows, "Mean" + ",50.5" * len(days)])


def page(prices):
    rows = [
        "<tr>" + f"<td rowspan={len(day)}>{t:%F}" * (t == day.index[0]) + f"<td>{utc(t):%R}Z<td>{p}"
        for day in days_of(prices.tz_convert("UTC"))
        for t, p in day.items()
    ]
    return f"Prices\n<html><table><tr><th>date<th>time<th>price{''.join(rows)}</table>"


REPORTS = {
    "record types": record_types,
    "two header records": lines(
        '"C","Report for 10/20/2024"\n"H","Date","Hour","price"\n"H","Date","HE","$/MWh"',
        lambda t, n, p, **_: f'"D","{t:%m/%d/%Y}","{n:02}",{p}',
    ),
    "a table above": lambda prices: VOLUMES(prices) + "\nPrices\n" + TIDY(prices),
    "a table as wide right below": lambda prices: TIDY(prices) + VOLUMES(prices.shift(30, "D")),
    "a header on every page": lambda prices: "".join(map(TIDY, days_of(prices))),
    "blocks with headers": blocks(
        lambda t: f"Delivery day;{t:%d.%m.%Y}", "Hour;price", lambda n, p, **_: f"{n};{german(p)}"
    ),
    "blocks under bare dates": lambda prices: (
        "Prices\nMTU,price\n"
        + blocks(lambda t: f"\n{t:%d.%m.%Y}", "", lambda t, e, p, **_: f"{t:%R} - {e:%R},{p}")(prices)
    ),
    "a date on a day's first row": lines("time,price", lambda t, n, p, **_: f"{t:%F }" * (n == 1) + f"{t:%R},{p}"),
    "days across": days_across,
    "times across": lambda prices: pd.DataFrame({"price": prices, "load": 5.5}).T.to_csv(index_label="series"),
    "a measure on each row": lines(
        "time,item,value", lambda t, p, **_: f"{t:%F %R},load,9.5\n{t:%F %R},Price (EUR),{p}"
    ),
    "columns padded with tabs": lines(
        "\tdate\t\thour\tlong name\tprice\tother",
        lambda t, n, p, **_: f"\t{t:%F}\t{n}\t\t7.5\t\t{p}" + "\t" * (1 + (p < 1000)) + "8.5",
    ),
    "a header that is a comment": lines("# Prices, in euros\n# time,price\n#", lambda t, p, **_: f"{t:%F %R},{p}"),
    "hours that are counted in ranges": lines("day,hour,price", lambda t, n, p, **_: f"{t:%F},{n - 1:02}-{n:02},{p}"),
    "hours off the clock in ranges": lines(
        "day,hour,price", lambda t, p, **_: f"{t:%F},{t.hour:02}-{t.hour + 1:02},{p}"
    ),
    "times without a colon": lines("day,Interval Start,price", lambda t, p, **_: f"{t:%F},{t:%H%M},{p}"),
    "ends without a colon or zeros": lines("day,Hour Ending,price", lambda t, p, **_: f"{t:%F},{t.hour + 1}00,{p}"),
    "local standard time": lines("Date/Time (LST),price", lambda t, p, **_: f"{t.tz_convert('Etc/GMT-1'):%F %R},{p}"),
    "an offset in hours above the table": lines(
        "Source,Site,Time Zone,Note,Height\nModel,7,-7,,1820\nYear,Month,Day,Hour,price",
        lambda t, p, **_: f"{t.tz_convert('Etc/GMT+7'):%Y,%m,%d,%H},{p}",
    ),
    "unix ends beside local hours": lines(
        "epoch,hourEnding,price", lambda e, p, **_: f"{e.timestamp():.0f},{e.hour or 24},{p}"
    ),
    "ends in GMT beside local periods": lines(
        "date,time_gmt,period,price", lambda e, n, p, **_: f"{utc(e):%F,%R},{n},{p}"
    ),
    "an extra hour with a letter": lines(
        "day,hour,price", lambda t, p, **_: f"{t:%F},{'2A' if is_repeated(t) and t.dst() else t.hour + 1},{p}"
    ),
    "a repeated hour after a dash": lines(
        "day,from,price",
        lambda t, p, **_: f"{t:%F,%R}{('-A' if t.dst() else '-B') * is_repeated(t)},{p}",
    ),
    "positions under a day's first row": lines(
        "day,Position,price", lambda t, n, p, **_: f"{t:%F}" * (n == 1) + f",{n},{p}"
    ),
    "a column that says UTC": lines(
        "Vuosi,Kk,Pv,Klo,Aikavyöhyke,price", lambda t, p, **_: f"{utc(t):%Y,%m,%d,%R},UTC,{p}"
    ),
    "json in a callback": lambda prices: (
        f"show({json.dumps([{'at': str(t), 'price': p} for t, p in prices.items()])});"
    ),
    "a clock in the legend": lines(
        "# HH = hour (UT)\n# YYYYMMDD,HH,price", lambda t, p, **_: f"{utc(t):%Y%m%d},{utc(t).hour + 1},{p}"
    ),
    "a measure's settings on each row": lines(
        "time,item,y,decimals", lambda t, p, **_: f"{t:%F %R},load,9.5,1\n{t:%F %R},price,{p},2"
    ),
    "json with hours across under their day": lambda prices: json.dumps(
        [
            {"date": f"{day.index[0]:%F}", "areas": [{"id": "x", **{f"Hour{n:02}": p for n, p in enumerate(day, 1)}}]}
            for day in days_of(prices)
        ]
    ),
    "merged cells in a web page": page,
    "json": lambda prices: json.dumps({"t": [t.timestamp() * 1000 for t in prices.index], "price": list(prices)}),
    "json by area": lambda prices: json.dumps(
        {
            "data": {
                area: [{"at": str(t), "value": p + up} for t, p in prices.items()]
                for area, up in (("fi", 1), ("price", 0))
            }
        }
    ),
    "xml": lambda prices: (
        "<Days>"
        + lines(
            "", lambda t, n, p, **_: f"<Row><Date>{t:%Y%m%d}</Date><Hour>{n}</Hour><price>{german(p)}</price></Row>"
        )(prices)
        + "</Days>"
    ),
}


@pytest.mark.parametrize("start", ["2024-03-20", "2024-10-20"])
@pytest.mark.parametrize("report", REPORTS)
def test_reports_across_both_clock_changes(tmp_path, report, start):
    assert_read_as(truth(start), tmp_path, REPORTS[report](truth(start)), timezone=BERLIN, target="price")


def one_day(prices, title):
    quarters = [f"H{n // 4 + 1}Q{n % 4 + 1}" for n in range(len(prices))]
    rows = [
        ["", *quarters],
        ["Price in Spain (EUR/MWh)", *map(german, prices)],
        ["Energy (MWh)", *["22044,5"] * len(prices)],
    ]
    return f"{title}\n\n" + "".join(";".join(row) + ";\n" for row in rows)


@pytest.mark.parametrize(
    ("name", "title", "settings"),
    [
        ("prices.csv", "Market;Date of issue :26/10/2024 - 13:52;;27/10/2024;Prices", {}),
        ("prices.csv", "Report of 2024-10-26\nDelivery on 27 October 2024", {}),
        ("prices.csv", "Earliest on record: 2014-12-01\nDate: 2024-10-27", {}),
        ("prices_20241027.csv", "Prices", {}),
        ("prices.csv", "Prices of 01/01/2020", {"day": "2024-10-27"}),
    ],
)
def test_quarter_hours_across_take_their_day_from_a_title_a_name_or_the_spec(tmp_path, name, title, settings):
    prices = truth("2024-10-27", "15min")[:100]
    (tmp_path / name).write_text(one_day(prices, title))
    assert_read_as(prices, tmp_path, None, path=name, timezone=BERLIN, target="Price in Spain", **settings)


@pytest.mark.parametrize("title", ["Prices", "Of 2024-10-26 or 2024-10-27"])
def test_a_day_that_is_not_given_or_not_clear_is_asked_for(tmp_path, title):
    with pytest.raises(DataError, match="set `day`"):
        read(tmp_path, one_day(truth("2024-10-27", "15min")[:100], title), timezone=BERLIN)


def test_other_tables_are_named_and_can_be_chosen(tmp_path):
    prices = truth("2024-01-01")
    text = "Hourly\n" + TIDY(prices) + "\nSecond auction\n" + TIDY(prices[:48] + 1).replace("price", "price,note", 1)
    assert "`table` can choose `Second auction`" in " ".join(read(tmp_path, text, timezone=BERLIN).notes)
    assert_read_as(prices[:48] + 1, tmp_path, None, timezone=BERLIN, table="second auction")
    with pytest.raises(DataError, match="did you mean `Hourly`"):
        read(tmp_path, None, table="Hourley")


def test_tables_alike_are_told_apart_by_their_titles(tmp_path):
    prices = truth("2024-01-01")
    with pytest.raises(DataError, match=r"where: \{table: North\}"):
        read(tmp_path, f"North\n{TIDY(prices)}\nSouth\n{TIDY(prices + 1)}", timezone=BERLIN)
    assert_same(read(tmp_path, None, timezone=BERLIN, where={"table": "South"}), prices + 1)


def test_a_column_answers_to_any_row_of_its_header(tmp_path):
    write = lines("time,DE,,FR,\n,load,price,load,price", lambda t, p, **_: f"{t:%F %R},1.5,2.5,3.5,{p}")
    assert_same(read(tmp_path, write(truth("2024-01-01")), timezone=BERLIN, target="FR price"), truth("2024-01-01"))


def test_a_padded_row_that_lacks_a_value_is_refused(tmp_path):
    text = REPORTS["columns padded with tabs"](truth("2024-01-01")) + "\t2024-01-17\t1\t\t\t\t3.5\t\t8.5\n"
    with pytest.raises(DataError, match=r"prices\.csv:386: this row lacks a value"):
        read(tmp_path, text, timezone=BERLIN)


def test_a_value_with_its_quality_code_is_not_taken_for_a_decimal(tmp_path):
    text = lines("time,price", lambda t, n, **_: f'{t:%F %R},"+{n:04},1"')(truth("2024-01-01"))
    with pytest.raises(DataError, match="a value and a code in one cell"):
        read(tmp_path, text, timezone=BERLIN)
    assert read(tmp_path, None, timezone=BERLIN, decimal="comma").markets[0].prices.iloc[0] == 1.1


@pytest.mark.parametrize(
    ("day", "hours", "blanks"),
    [("2024-10-27", [1, 2, 3, *range(3, 25)], 0), ("2024-10-28", [22, 23, 24, *range(1, 25)], 3)],
)
def test_hours_across_may_have_a_label_twice(tmp_path, day, hours, blanks):
    prices = truth(day)[: len(hours) - blanks]
    text = f"day,{','.join(map(str, hours))}\n{day},{',' * blanks}{','.join(map(str, prices))}\n"
    assert_read_as(prices, tmp_path, text, timezone=BERLIN)


def test_a_name_with_brackets_is_found_without_its_unit(tmp_path):
    write = lines("time,Up [a] (MW),Up [b] (MW)", lambda t, p, **_: f"{t:%F %R},1.5,{p}")
    assert_same(read(tmp_path, write(truth("2024-01-01")), timezone=BERLIN, target="Up [b]"), truth("2024-01-01"))


def test_columns_under_a_comment_still_answer_to_their_numbers(tmp_path):
    text = lines("# Day-ahead prices, in euros", lambda t, p, **_: f"{t:%F %R},{p}")(truth("2024-01-01"))
    assert_same(read(tmp_path, text, timezone=BERLIN, target="column 2"), truth("2024-01-01"))


def test_a_column_that_may_count_the_periods_is_named(tmp_path):
    prices = truth("2024-01-01")
    with pytest.raises(DataError, match="If `product` numbers the periods"):
        read(tmp_path, lines("day,product,price", lambda t, n, p, **_: f"{t:%F},{n},{p}")(prices), timezone=BERLIN)
    assert_same(read(tmp_path, None, timezone=BERLIN, time=["day", "product"]), prices)


@pytest.mark.parametrize(
    ("settings", "warns"),
    [({"timezone": BERLIN}, True), ({"timezone": BERLIN, "clock": "UTC"}, False), ({"timezone": "UTC"}, False)],
)
def test_an_export_that_is_known_to_be_in_utc_is_not_taken_as_local_in_silence(tmp_path, settings, warns):
    write = lines("DateTime,ResolutionCode,MapCode,price", lambda t, p, **_: f"{utc(t):%F %R},PT60M,AT,{p}")
    notes = read(tmp_path, write(truth("2024-01-01")), **settings).notes
    assert any("set `clock: UTC`" in note for note in notes) == warns


def test_a_joined_file_gives_the_measures_that_its_rows_name(tmp_path):
    prices = truth("2024-10-20")
    rows = [f"{t:%F %R},{kind},MW,{p * n}" for n, kind in enumerate(("Wind", "Hydro"), 2) for t, p in prices.items()]
    (tmp_path / "more.csv").write_text("\n".join(["time,type,unit,value", *rows]))
    loaded = read(tmp_path, TIDY(prices), timezone=BERLIN, join="more.csv", known=["wind", "hydro"])
    assert loaded.as_read["hydro"].tolist() == pytest.approx(list(3 * prices))
    assert loaded.files[1].pivot == "type"
