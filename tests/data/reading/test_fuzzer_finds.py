"""Simulated files that were once misread or refused, or that crashed the reader."""

import pandas as pd
import pytest

from pricespec.data.reading import numbers
from pricespec.errors import DataError
from tests.data.reading.files import BERLIN, assert_same, lines, read, truth

TIMES = pd.date_range("2024-05-13", periods=72, freq="h", tz=BERLIN)
PRICES = [10.5 + hour * 7 % 31 for hour in range(72)]
HEADER, ROWS = "time,price", [f"{time:%F %R},{price}" for time, price in zip(TIMES, PRICES, strict=True)]


def prices_in(folder, lines, **settings):
    loaded = read(folder, "\n".join(lines), **{"timezone": BERLIN} | settings)
    return next(iter(loaded.as_read.values())).dropna()


def assert_whole(found, hours_later=0):
    assert found.tolist() == PRICES
    assert list(found.index) == list(TIMES + pd.Timedelta(hours=hours_later))


def page(rows):
    return "<table>" + "".join("<tr><td>" + row.replace(",", "<td>") for row in rows) + "</table>"


@pytest.mark.parametrize(
    "title",
    [
        "Bidding zone: EST",
        "Le prix par heure est",
        "Hourly prices (wet year)",
        "Hourly prices for UTC Energy Ltd",
        "Office hours 9-17 EST",
        "Times converted from UTC to local time",
        "Times are local and not UTC",
        "Local time (UTC+1 in winter and UTC+2 in summer)",
        "Time zone: (UTC+01:00) Amsterdam",
    ],
)
def test_a_title_that_only_mentions_a_clock_moves_no_row(tmp_path, title):
    assert_whole(prices_in(tmp_path, [title, HEADER, *ROWS]))


@pytest.mark.parametrize(
    ("title", "hours"),
    [("Hourly prices (UTC)", 2), ("Times in UTC unless marked", 2), ("Time zone: EST", 7), ("Times are UTC+1", 1)],
)
def test_a_title_that_states_a_clock_is_followed(tmp_path, title, hours):
    assert_whole(prices_in(tmp_path, [title, HEADER, *ROWS]), hours)


def test_a_clock_that_is_not_followed_is_noted(tmp_path):
    loaded = read(tmp_path, "\n".join(["Hourly UTC prices", HEADER, *ROWS]), timezone=BERLIN)
    assert any("set `clock`" in note for note in loaded.notes)


@pytest.mark.parametrize("at", [1, 2, 24])
@pytest.mark.parametrize(
    "between",
    [HEADER, "TIME,PRICE", "Data missing,see note", "\nno,data", "\n---,---", "\ntimestamp,price", "time,Price (EUR)"],
)
def test_no_row_is_lost_to_words_among_the_rows(tmp_path, between, at):
    assert_whole(prices_in(tmp_path, [HEADER, *ROWS[:at], between, *ROWS[at:]]))


def test_a_later_export_may_add_a_column(tmp_path):
    assert_whole(prices_in(tmp_path, [HEADER, *ROWS[:24], f"{HEADER},load", *(f"{row},5" for row in ROWS[24:])]))


@pytest.mark.parametrize("header", ["time,load", "time,price forecast", "time_utc,price", "Outlook\ntime,price,odds"])
def test_another_quantity_or_clock_is_no_continuation(tmp_path, header):
    assert prices_in(tmp_path, [HEADER, *ROWS[:48], "", header, *ROWS[48:]]).tolist() == PRICES[:48]


@pytest.mark.parametrize("title", ["Delivery day {:%F}\nhour,price", "{:%d.%m.%Y}\nhour,price", "Date:,{:%F}"])
def test_each_block_has_the_day_of_its_own_title(tmp_path, title):
    lines = ["Report" if "hour" in title else "hour,price"]
    for time, price in zip(TIMES, PRICES, strict=True):
        lines += [title.format(time)] * (time.hour == 0) + [f"{time.hour + 1},{price}"]
    assert_whole(prices_in(tmp_path, lines))


@pytest.mark.parametrize("name", ["DE", "NO2", "imbalance"])
def test_a_price_named_by_its_place_can_be_minus_999(tmp_path, name):
    assert prices_in(tmp_path, [f"time,{name}", *ROWS, "2024-05-16 00:00,-999"], target=name).iloc[-1] == -999


def test_a_header_in_angle_brackets_is_not_xml(tmp_path):
    assert_whole(prices_in(tmp_path, [row.replace(",", "\t") for row in ["<TIME>,<CLOSE>", *ROWS]], target="<CLOSE>"))


def test_a_web_table_goes_on_after_one_inside_it(tmp_path):
    assert_whole(prices_in(tmp_path, [page([HEADER, *ROWS[:30], ROWS[30] + page(["note"]), *ROWS[31:]])]))


def test_a_second_page_needs_no_header(tmp_path):
    assert_whole(prices_in(tmp_path, [page([HEADER, *ROWS[:30]]), page(ROWS[30:])]))


def test_an_unclosed_comment_that_hides_rows_is_refused(tmp_path):
    with pytest.raises(DataError, match="line 2 is never closed"):
        prices_in(tmp_path, [page([HEADER, *ROWS[:30]]), "<!--", page(ROWS[30:])])


@pytest.mark.parametrize("top", ['{"source": "simulated"}', "<br />\n<b>Notice</b>: slow query<br />"])
def test_a_line_of_json_or_markup_can_stand_above_separated_text(tmp_path, top):
    assert_whole(prices_in(tmp_path, [top, HEADER, *ROWS]))


@pytest.mark.parametrize(("header", "start"), [("Von,Menge", 48), ("Volumes\nAika,MWh", 48), ("Aika,MWh", 0)])
def test_a_second_table_under_unknown_names_stays_apart(tmp_path, header, start):
    other = [row + "1" for row in ROWS[start:]]
    assert prices_in(tmp_path, [HEADER, *ROWS[:48], "", header, *other], target="price").tolist() == PRICES[:48]


def test_a_dated_preamble_is_not_the_first_row(tmp_path):
    days = [f"2024-05-{day},{day}" for day in range(13, 20)]
    assert prices_in(tmp_path, ["Created,Version", "2024-06-01,2", "date,price", *days]).tolist() == [*range(13, 20)]


def test_values_are_kept_whatever_letter_they_start_with(tmp_path):
    rows = [f"{'AI'[index > 30]},{row}" for index, row in enumerate(ROWS)]
    assert_whole(prices_in(tmp_path, [f"T,{HEADER}", *rows]))


@pytest.mark.parametrize(("name", "every"), [("forecast_time (CET)", "6h"), ("auction_time_utc", "1h")])
def test_another_time_is_not_preferred_for_naming_its_clock(tmp_path, name, every):
    rows = [f"{time.floor(every):%F %R},{row}" for time, row in zip(TIMES, ROWS, strict=True)]
    assert_whole(prices_in(tmp_path, [f"{name},{HEADER}", *rows]))


@pytest.mark.parametrize("title", ["Converted from hour ending", "HE = hour ending"])
def test_a_title_that_only_mentions_hour_ending_moves_no_row(tmp_path, title):
    write = lines(f"{title}\ntime,price", lambda t, p, **_: f"{t:%F %R},{p}")
    assert_same(read(tmp_path, write(truth("2024-01-01")), timezone=BERLIN), truth("2024-01-01"))


def test_twelve_hour_times_sorted_as_text_are_no_interval_ends(tmp_path):
    prices = truth("2024-01-01")
    rows = sorted(f"{t:%F},{t:%I:%M %p},{p}" for t, p in prices.items())
    assert_same(read(tmp_path, "\n".join(["date,time,price", *rows]), timezone=BERLIN), prices)


def test_the_word_price_in_a_label_column_drops_no_rows(tmp_path):
    write = lines(
        "time,kind,Day-ahead price", lambda t, p, **_: f"{t:%F %R},{'price' if t.day < 9 else 'estimate'},{p}"
    )
    assert_same(read(tmp_path, write(truth("2024-01-01")), timezone=BERLIN, target="price"), truth("2024-01-01"))


def test_the_other_columns_are_searched_for_a_decimal_mark_only_once(tmp_path, monkeypatch):
    searched = []
    looks_numeric = numbers.looks_numeric
    monkeypatch.setattr(numbers, "looks_numeric", lambda *column: searched.append(column) or looks_numeric(*column))
    header = ";".join(["time", "price", *(f"load {number}" for number in range(50))])
    rows = [f"2024-01-01 0{hour}:00;5,5" + ";1.234" * 50 for hour in range(3)]
    loaded = read(tmp_path, "\n".join([header, *rows]), known=["load*"])
    assert loaded.as_read["load 49"].tolist() == [1234] * 3
    assert len(searched) == 52
