"""Small simulated files, one for each format and shape, across the night when the clock goes back."""

import gzip
import io
import json
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd

_START = datetime(2024, 10, 25, 22, tzinfo=UTC)
_TIMES = [(_START + timedelta(hours=hour)).astimezone(ZoneInfo("Europe/Berlin")) for hour in range(49)]
_PRICES = [round(40 + 7.31 * (hour * 5 % 13), 2) for hour in range(49)]
_DAYS = {"2024-10-26": _PRICES[:24], "2024-10-27": _PRICES[24:]}


def seeds() -> list[bytes]:
    texts = [*_long(), *_reports(), *_json(), *_markup()]
    return [*(text.encode() for text in texts), texts[1].encode("utf-16"), *_binary(texts[0].encode())]


def _rows(form: str) -> str:
    """`form` is filled with each hour's time `t`, its end `e`, its number `n` and its price `p`."""
    return "".join(
        form.format(t=time, e=time + timedelta(hours=1), n=hour + 1 - 24 * (hour > 23), p=price)
        for hour, (time, price) in enumerate(zip(_TIMES, _PRICES, strict=True))
    )


def _long() -> list[str]:
    return [
        "time,price,load\n" + _rows("{t},{p},{n}00\n"),
        "Börse\nDatum;Stunde;price\n" + _rows("{t:%d/%m/%Y};{n};{p}\n").replace(".", ",") + "Mittel;;1\n",
        "MTU (CET/CEST),price\n" + _rows('"{t:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M}",{p}\n'),
        "year\tmonth\tday\thour\tprice\n" + _rows("{t:%Y\t%m\t%d}\t{n}\t{p}\n"),
        "Start,End (UTC),node,price\n" + _rows("{t},{e},A,{p}\n{t},{e},B,1\n{t},{e},C,-999\n"),
        "time,name,value\n" + _rows("{t},price,{p}\n{t},load,{n}\n"),
        "Date Time DST price\n" + _rows("{t:%m/%d/%Y %H:%M} {t.fold} {p}\n"),
        "month,price\n" + "".join(f"2023-{month:02},{month}.5\n" for month in range(1, 13)),
    ]


def _reports() -> list[str]:
    def block(day: str) -> str:
        return f"Delivery day {day}\nHour,price\n" + "".join(f"{n},{p}\n" for n, p in enumerate(_DAYS[day], 1))

    hours = ",".join(map(str, range(1, 26)))
    across = "".join(f"{day},{','.join(map(str, prices))}\n" for day, prices in _DAYS.items())
    down = "".join(f"{n},{one},{other}\n" for n, (one, other) in enumerate(zip(*_DAYS.values(), strict=False), 1))
    return [
        f"date,{hours}\n{across}",
        f"Report for 26/10/2024\n,{hours}\n" + across.replace("2024-10-26", "price").replace("2024-10-27", "load"),
        f"Hour,{','.join(_DAYS)}\n{down}",
        "Times are CET\n\n" + "\n".join(map(block, _DAYS)),
        block("2024-10-26").partition("\n")[2],
        "C,Report\nI,DAY,PRICE,1,time,price\n" + _rows("D,DAY,PRICE,1,{t:%Y/%m/%d %H:%M:%S},{p}\n") + "C,END,51\n",
        "Prices\ntime,price\n,EUR/MWh\n" + _rows("{t},{p}\n") + "\nLoads\ntime,load\n" + _rows("{t},{n}\n"),
    ]


def _json() -> list[str]:
    texts, seconds = [time.isoformat() for time in _TIMES], [int(time.timestamp()) for time in _TIMES]
    records = [{"start": text, "price": price} for text, price in zip(texts, _PRICES, strict=True)]
    documents = [
        {"unit": "EUR", "data": records},
        {"timezone": "GMT", "hourly": {"time": seconds, "price": _PRICES}},
        {"columns": ["time", "price"], "data": [[1000 * at, p] for at, p in zip(seconds, _PRICES, strict=True)]},
        {"price": dict(zip(texts, _PRICES, strict=True))},
        {"start": texts[0], "resolution": "PT1H", "series": [{"name": "price", "data": _PRICES}]},
        [{"date": day, "price": prices} for day, prices in _DAYS.items()],
        {"node": {"A": records[:5], "B": records[:5]}},
    ]
    return [*map(json.dumps, documents), "\n".join(map(json.dumps, records))]


def _markup() -> list[str]:
    points = "".join(f"<Point><position>{n}</position><price.amount>{n}.5</price.amount></Point>" for n in (1, 2, 9))
    return [
        "<?xml version='1.0'?><r>" + _rows("<h at='{t}'><price>{p}</price></h>\n") + "</r>",
        "<r><date>2024-10-26</date>" + "".join(f"<i><hour>{n}</hour><v>{n}.5</v></i>" for n in range(1, 25)) + "</r>",
        "<Publication_MarketDocument><type>A44</type><TimeSeries><curveType>A03</curveType><Period><timeInterval>"
        "<start>2024-10-25T22:00Z</start><end>2024-10-26T22:00Z</end></timeInterval><resolution>PT60M</resolution>"
        f"{points}</Period></TimeSeries></Publication_MarketDocument>",
        "<html><p>Times in CET<table><tr><th rowspan=2>time<th colspan=2>Day-ahead<tr><th>price<th>load"
        + _rows("<tr><td>{t:%m/%d/%Y %I:%M %p}<td>{p}<td>{n}\n"),
    ]


def _binary(text: bytes) -> list[bytes]:
    frame = pd.DataFrame({"time": [time.replace(tzinfo=None) for time in _TIMES], "price": _PRICES})
    archive, parquet, workbook = io.BytesIO(), io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr(zipfile.ZipInfo("prices.csv"), text)
    frame.to_parquet(parquet)
    frame.to_excel(workbook, index=False)
    return [gzip.compress(text, mtime=0), archive.getvalue(), parquet.getvalue(), workbook.getvalue()]
