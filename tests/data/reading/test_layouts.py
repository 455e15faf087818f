"""The same simulated prices, written as different operators would, must all read the same."""

import gzip
import zipfile

import pandas as pd
import pytest
import xlwt

from pricespec.data.load import load_data
from pricespec.spec.schema import Data
from tests.data.reading.files import BERLIN, assert_read_as, assert_same, german, is_repeated, lines, read, truth, utc


def serial(moment):
    return (moment.tz_localize(None) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


TIDY = lines("time,price", lambda t, p, **_: f"{t:%Y-%m-%d %H:%M},{p}")
LAYOUTS = {
    "local clock": TIDY,
    "offsets": lines("time,price", lambda t, p, **_: f"{t.isoformat()},{p}"),
    "zulu": lines("time\tprice", lambda t, p, **_: f"{utc(t):%Y-%m-%dT%H:%M:%S}.000Z\t{p}"),
    "utc in the header": lines("Local,HourUTC,price", lambda t, p, **_: f"{t:%F %T},{utc(t)},{p}"),
    "another clock": lines("MTU (EET/EEST)|price", lambda t, p, **_: f"{t.tz_convert('Europe/Helsinki'):%F %R}|{p}"),
    "unix": lines("epoch,price", lambda t, p, **_: f"{t.timestamp() * 1000:.0f},{p}"),
    "serials": lines("Date;price", lambda t, p, **_: f"{serial(t):.7f};{p}"),
    "compact": lines("time,price", lambda t, p, **_: f"{t:%Y%m%d%H%M},{p}"),
    "american": lines("Time Stamp,PRICE ", lambda t, p, **_: f'{t.month}/{t.day}/{t:%Y %I:%M:%S %p},"${p:,.2f}"'),
    "month names": lines("time,price", lambda t, p, **_: f'"{t:%a, %b %d, %Y %H:%M}",{p}'),
    "short years": lines("time,price", lambda t, p, **_: f"{t:%d/%m/%y %H:%M},{p}"),
    "zone names": lines("time,price", lambda t, p, **_: f"{t:%d-%b-%Y %H:%M %Z},{p}"),
    "ranges": lines("MTU,Price,Currency,Zone", lambda t, e, p, **_: f'"{t:%d.%m.%Y %R} - {e:%d.%m.%Y %R}","{p}",EUR'),
    "titles and units": lines(
        "Großhandelspreise;;\nStand;17.11.2024;\n\nDatum von;Datum bis;Price\n;;[€/MWh]\n",
        lambda t, e, p, **_: f"{t:%d.%m.%Y %R};{e:%d.%m.%Y %R};{german(p)}",
    ),
    "hour ranges": lines(";Hours;price", lambda t, p, **_: f"{t:%d-%m-%Y};{t:%H} - {(t.hour + 1) % 24:02};{german(p)}"),
    "hours from 0": lines("date,hour,price", lambda t, p, **_: f"{t:%Y%m%d},{t.hour},{p}"),
    "counted periods": lines("Day,Settlement Period,price", lambda t, p, n, **_: f"{t:%d/%m/%Y},{n},{p}"),
    "hour ending with X": lines(
        "Date,HE,price", lambda t, p, **_: f"{t:%F},{t.hour + 1:02}{'X' * (is_repeated(t) and not t.dst())},{p}"
    ),
    "24:00 with a flag": lines(
        "Delivery Date,Hour Ending,price,DSTFlag",
        lambda t, p, **_: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{p},{'NY'[is_repeated(t) and not t.dst()]}",
    ),
    "ending stamps": lines("Interval End,price", lambda e, p, **_: f"{e:%F %R},{p}"),
    "split date": lines("Year,Month,Day,Hour,price", lambda t, p, n, **_: f"{t.year},{t.month},{t.day},{n},{p}"),
    "year and month joined": lines("MES;DIA;HORA;price", lambda t, p, **_: f"{t:%Y%m};{t.day};{t.hour};{p}"),
    "no header": lines("PRICES;", lambda t, p, n, **_: f"{t:%Y;%m;%d};{n};{p};"),
    "spaces": lines("date time price", lambda t, p, **_: f"{t:%F}  {t:%R}   {p}"),
    "japanese": lines("受渡日,時刻,価格(円/kWh)", lambda t, p, **_: f"{t.year}年{t.month}月{t.day}日,{t:%R},{p}"),
    "requoted": lines('"time,""price"""', lambda t, p, **_: f'"{t:%F %R},""{p}"""'),
    "starred hour ending": lines(
        "Date (HE),price", lambda t, p, **_: f"{t:%m/%d/%Y} {t.hour + 1:02}{'*' * (is_repeated(t) and not t.dst())},{p}"
    ),
    "2A and 2B": lines(
        "time;price", lambda t, p, **_: f"{t:%d.%m.%Y} {t.hour}{'BA'[bool(t.dst())] * is_repeated(t)}:00:00;{p}"
    ),
    "month first without marks": lines("timestamp,price", lambda t, p, **_: f"{t:%m%d%Y} {t.hour}:00,{p}"),
    "date and hour as one number": lines("id;DATUM;price", lambda t, p, **_: f"7;{t:%Y%m%d%H};{p}"),
    "a local end beside a GMT end": lines("Interval,GMTIntervalEnd,price", lambda e, p, **_: f"{e:%F %R},{utc(e)},{p}"),
    "an end beside its start": lines("Stamp,Start,price", lambda t, e, p, **_: f"{e:%F %R},{t:%F %R},{p}"),
    "an end beside its period": lines("Stamp,Period,price", lambda e, n, p, **_: f"{e:%F %R},{n},{p}"),
    "published first": lines(
        "publishTime,time,price", lambda t, p, **_: f"{utc(t) - pd.Timedelta('11h')}Z,{t:%F %R},{p}"
    ),
    "a twin that is wrong when the hour repeats": lines(
        "time_utc,time,price",
        lambda t, p, **_: f"{utc(t) - pd.Timedelta(hours=t.fold)}Z,{t},{p}",
    ),
    "two clocks": lines(
        "Day;Hours;CET time;price", lambda t, e, p, **_: f"{t:%F};{(t.hour - 1) % 24:02} - {t:%H};{t:%H} - {e:%H};{p}"
    ),
    "the last row has the next day's date": lines(
        "Day,Hours,price", lambda t, e, p, **_: f"{e:%F},{t:%H} - {e:%H},{p}"
    ),
    "midnight closes its day": lines("Day,Time,price", lambda t, e, p, **_: f"{t:%F},{e:%R},{p}"),
    "utc in a title": lines("Prices\nAll times are in UTC\ntime,price", lambda t, p, **_: f"{utc(t)},{p}"),
    "an offset among the facts": lines(
        "latitude,utc_offset_seconds,timezone\n52.5,7200,Europe/Berlin\n\ntime,price",
        lambda t, p, **_: f"{utc(t) + pd.Timedelta('2h')},{p}",
    ),
    "made in UTC, but local": lines(
        "Report created 2024-11-20 10:00 UTC\ntime,price", lambda t, p, **_: f"{t:%F %R},{p}"
    ),
    "footer": lambda prices: TIDY(prices) + "\nTotal,12345\nSource: the exchange\n",
    "newest first": lambda prices: "time,price\n" + "\n".join(TIDY(prices).splitlines()[:0:-1]),
    "saved with an index": lambda prices: prices.rename("price").rename_axis("time").reset_index().to_csv(),
}


@pytest.mark.parametrize("start", ["2024-03-20", "2024-10-20"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_across_both_clock_changes(tmp_path, layout, start):
    assert_read_as(truth(start), tmp_path, LAYOUTS[layout](truth(start)), timezone=BERLIN)


@pytest.mark.parametrize(
    ("freq", "zone"), [("30min", "Europe/London"), ("15min", BERLIN), ("5min", "Australia/Sydney")]
)
@pytest.mark.parametrize("layout", ["counted periods", "ending stamps", "newest first"])
@pytest.mark.parametrize("start", ["2024-03-25", "2024-10-01", "2024-10-20"])
def test_finer_resolutions_in_other_zones(tmp_path, layout, freq, zone, start):
    assert_same(read(tmp_path, LAYOUTS[layout](truth(start, freq, zone)), timezone=zone), truth(start, freq, zone))


@pytest.mark.parametrize("layout", ["local clock", "offsets", "utc in the header"])
def test_a_zone_that_the_file_shows_is_used_and_reported(tmp_path, layout):
    loaded = read(tmp_path, LAYOUTS[layout](truth("2024-10-20")))
    assert_same(loaded, truth("2024-10-20"))
    assert any("Europe/Berlin" in note for note in loaded.notes)


def test_an_hour_with_its_quarters(tmp_path):
    prices = truth("2024-10-20", "15min")
    write = lines(
        "date,Delivery Hour,Delivery Interval,price", lambda t, p, **_: f"{t:%F},{t.hour + 1},{t.minute // 15 + 1},{p}"
    )
    assert_same(read(tmp_path, write(prices), timezone=BERLIN), prices)


@pytest.mark.parametrize("start", ["2024-03-20", "2024-10-20"])
def test_one_row_a_day(tmp_path, start):
    prices = truth(start)
    labels = [
        f"Hour {t.hour + 1}" + ("AB"[is_repeated(t) and not t.dst()] if t.hour == 2 else "") for t in prices.index
    ]
    wide = prices.groupby([prices.index.strftime("%d/%m/%Y"), labels], sort=False).first().unstack()
    text = "# 06/11/2024 12:57 : Prices\n" + wide.assign(Baseload=wide.mean(axis=1))[::-1].to_csv(index_label="Day")
    assert_same(read(tmp_path, text, timezone=BERLIN), prices)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Preis März [€]") for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *[
            ("cp932", "システムプライス"),
            ("gbk", "日前价格"),
            ("cp949", "계통한계가격"),
            ("cp1251", "Цена"),
            ("cp1250", "Cena zł"),
        ],
    ],
)
def test_code_pages(tmp_path, encoding, name):
    content = TIDY(truth("2024-01-01")).replace("price", name).replace("\n", "\r\n").encode(encoding)
    assert_same(read(tmp_path, content, timezone=BERLIN, target=name), truth("2024-01-01"))


PRICES = truth("2024-10-20")
FRAME = pd.DataFrame({"time": PRICES.index.tz_localize(None), "price": PRICES.to_numpy()})
MONTHS = {f"month {month}": rows for month, rows in FRAME.groupby(FRAME["time"].dt.month)}


def write_xlsx(path):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        pd.DataFrame({"Notes": ["Prices in EUR", "Revised 2024-11-20"]}).to_excel(book, sheet_name="Notes")
        for name, rows in MONTHS.items():
            rows.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)


def write_xls(path):
    book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    sheet = book.add_sheet("Prices")
    for row, (time, price) in enumerate([("time", "price"), *FRAME.itertuples(index=False)]):
        sheet.write(row, 0, time, style)
        sheet.write(row, 1, price)
    book.save(path)


def write_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("README.txt", "These are the prices.")
        for name, rows in MONTHS.items():
            archive.writestr(f"{name}.csv", rows.to_csv(index=False))


def write_days(path):
    for day, rows in FRAME.groupby(FRAME["time"].dt.date):
        rows.to_csv(path.with_name(f"{day}.csv"), index=False, date_format="%m/%d/%Y %H:%M")


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.xlsx", write_xlsx),
        ("a.xls", write_xls),
        ("page.xls", lambda path: path.write_text(f"<html><h1>Prices</h1>{FRAME.to_html(index=False)}")),
        ("a.parquet", lambda path: PRICES.to_frame("price").to_parquet(path)),
        ("a.csv.gz", lambda path: path.write_bytes(gzip.compress(TIDY(PRICES).encode()))),
        ("a.zip", write_zip),
        ("*.csv", write_days),
    ],
)
def test_containers(tmp_path, name, write):
    write(tmp_path / name)
    assert_same(read(tmp_path, None, path=name, timezone=BERLIN), PRICES)


@pytest.mark.parametrize("as_parquet", [False, True])
def test_unused_columns_of_any_type_do_no_harm(tmp_path, as_parquet):
    odd = {"lists": [[1]] * 48, "raw": [b"\xff"] * 48, "ranges": pd.interval_range(0, 48), "nothing": None}
    table = pd.DataFrame({"price": range(48), **odd}, pd.date_range("2024-01-01", periods=48, freq="h"))
    loaded = read(tmp_path, table.to_parquet()) if as_parquet else load_data(Data(), tmp_path, table.assign(z=1j))
    assert loaded.markets[0].prices.tolist() == list(range(48))
