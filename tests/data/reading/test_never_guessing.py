"""What is ambiguous is refused, and what is odd is reported."""

import numpy as np
import pandas as pd
import pytest

from pricespec.errors import DataError
from tests.data.reading.files import read


def hourly(cells, header="time;price", start="2024-01-01", form="%Y-%m-%d %H:%M"):
    times = pd.date_range(start, periods=len(cells), freq="h").strftime(form)
    return "\n".join([header, *(f"{time};{cell}" for time, cell in zip(times, cells, strict=True))]) + "\n"


@pytest.mark.parametrize(
    ("cells", "settings", "expected"),
    [
        (["1.234", "2,5", "1.000.000"], {}, [1234, 2.5, 1e6]),
        (["1,234", "2.5", "1,000.25"], {}, [1234, 2.5, 1000.25]),
        (["1 234,5", "1'000", "−3,0", "(4,5)", "7,5-", "12,00 €"], {}, [1234.5, 1000, -3, -4.5, -7.5, 12]),
        (["1.234", "12.345"], {"decimal": "comma"}, [1234, 12345]),
        (["0.123", "12.345", "1e2"], {}, [0.123, 12.345, 100]),
        (["1", "-", "N/A", "n/e", "", "2"], {}, [1, 2]),
    ],
)
def test_numbers(tmp_path, cells, settings, expected):
    assert read(tmp_path, hourly(cells), **settings).markets[0].prices.tolist() == expected


def test_another_column_can_decide_the_decimal_mark(tmp_path):
    loaded = read(tmp_path, hourly(["1,5;41.250", "2,25;43.000"], "time;price;load"), known=["load"])
    assert loaded.as_read["load"].tolist() == [41250, 43000]


@pytest.mark.parametrize("separator", [";", "\t"])
@pytest.mark.parametrize("mark", [".", ","])
def test_whole_numbers_beside_a_kept_zero_show_a_thousands_mark(tmp_path, separator, mark):
    text = hourly(["10.072;767", "10.607;1.210", "9.978;19", "9.869;442"], "time;price;pumped")
    loaded = read(tmp_path, text.replace(".", mark).replace(";", separator), known=["pumped"])
    assert loaded.markets[0].prices.tolist() == [10072, 10607, 9978, 9869]
    assert loaded.as_read["pumped"].tolist() == [767, 1210, 19, 442]


@pytest.mark.parametrize("cells", [["767", "1.211", "19", "442"], ["0", "1.210", "500", "500", "0"]])
def test_dropped_zeros_or_a_bare_cap_show_no_thousands_mark(tmp_path, cells):
    assert read(tmp_path, hourly(cells).replace(";", "\t")).markets[0].prices.tolist() == list(map(float, cells))


AUCTIONS = "time,Sequence,id,price\n" + "".join(
    f"2024-01-01 {hour:02}:00,Sequence {auction},{auction},{hour + auction}\n"
    for hour in range(24)
    for auction in (1, 2)
)
PLAIN = hourly(range(1, 49))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (hourly(["1.234", "12.345"]), "prices.csv:2: `1.234` in `price` could have a decimal mark or a thousands"),
        (hourly(["1.5", "2.5", "3,5"]), "prices.csv:4: `3,5` in `price` is not a number"),
        (hourly(["1.5", "2.5", "12abc"]), "prices.csv:4: `12abc`"),
        (hourly(["1.5", "inf"]), "prices.csv:3: `inf`"),
        (hourly(["1,5", "2,5"]).replace(";", ","), "prices.csv:2: this row has 3 cells"),
        (hourly(range(24), start="2024-02-01", form="%d/%m/%Y %H:%M"), "set `dates: dmy` .* or `dates: mdy`"),
        ("date,price\n01/01/2024,1\n01/02/2024,2\n01/03/2024,3\n", "set `dates: dmy`"),
        (PLAIN.replace("2024-01-01 05:00", "2024-01-41 05:00"), "prices.csv:7: `2024-01-41 05:00` is not a time"),
        (PLAIN.replace("2024-01-01 05:00", "5 Jnuary 2024"), "prices.csv:7: .* is not a time"),
        (PLAIN.replace("2024-01-01 05:00", ""), "prices.csv:7: this row has a value but no time"),
        (PLAIN.replace("2024-01-01 05:00", "2042-01-01 05:00"), "prices.csv:7: .* check its year"),
        (PLAIN.replace("2024-01-01 05:00", "9024-01-01 05:00"), "prices.csv:7: .* outside the years"),
        (PLAIN.replace("2024-01-01 05:00", "2024-01-01 05:07"), "prices.csv:7: .* off the 60-minute steps"),
        (PLAIN.replace(";6\n", ';"6\n'), "prices.csv:7: a quote is never closed"),
        (PLAIN + "2024-01-01 05:00;99\n", "prices.csv:7 and prices.csv:50 give different values"),
        (AUCTIONS, "`Sequence` has `Sequence 1`, `Sequence 2`. Choose with `where: {Sequence: Sequence 1}`"),
        (hourly(["1;2", "3;4"], "time;SE1;SE2"), "set `target` to one of `SE1`, `SE2`"),
        ("Nothing,here\n", "has no table"),
        ("", "has no table"),
    ],
)
def test_refused(tmp_path, text, message):
    with pytest.raises(DataError, match=message):
        read(tmp_path, text)


def test_where_picks_one_series(tmp_path):
    assert read(tmp_path, AUCTIONS, where={"sequence": "Sequence 2"}).markets[0].prices.tolist() == list(range(2, 26))
    with pytest.raises(DataError, match="did you mean `Sequence 2`"):
        read(tmp_path, AUCTIONS, where={"Sequence": "Sequnce 2"})


@pytest.mark.parametrize(
    ("text", "count", "note"),
    [
        (PLAIN + PLAIN, 48, "merged 48 rows"),
        (PLAIN + "Mean;24.5\n", 48, "dropped 1 row without a time"),
        (hourly([*range(1, 49), *[0] * 24]), 48, "from 2024-01-03 on is zero; they were taken as not yet published"),
        (hourly([*[0] * 24, *range(1, 25), *[0] * 24]), 72, "were kept"),
        (hourly(range(1, 49), start="2024-03-30"), 47, "in the hour that the clock skips"),
        (hourly(range(48), form="%FT%R+01:00").replace("01T05:00+01", "01T05:00+02"), 48, "the clock time was used"),
        (hourly(range(48), form="%FT%R+05:00"), 48, "the offsets were trusted"),
        (hourly(range(48), start="2024-01-01 01:00"), 48, "set `stamp: end`"),
        (hourly(range(72), start="2024-02-01", form="%d/%m/%Y %R"), 72, "were read day first"),
    ],
)
def test_reported(tmp_path, text, count, note):
    loaded = read(tmp_path, text, timezone="Europe/Berlin")
    assert len(loaded.markets[0].prices) == count
    assert any(note in each for each in loaded.notes), loaded.notes


def test_gaps_are_counted(tmp_path):
    (market,) = read(tmp_path, hourly([1, "", 3, *[""] * 5, 9])).markets
    np.testing.assert_array_equal(market.target, [1, 1, 3, 3, 3, 3, np.nan, np.nan, 9])
    assert "1 value in 1 gap (the first at 2024-01-01 01:00), filled" in market.notes["price"]
    assert "5 values in 1 gap (the first at 2024-01-01 03:00), estimated" in market.notes["price"]


def test_a_padded_spring_day_loses_its_invented_hour(tmp_path):
    prices = [10, 15, 20, *(n * n for n in range(6, 27))]
    text = "Date,Hr_End,price\n" + "".join(f"2017-03-12,{hour},{price}\n" for hour, price in enumerate(prices, 1))
    assert read(tmp_path, text, timezone="America/New_York").markets[0].prices.tolist() == [10, *prices[2:]]


def test_hour_25_that_stands_after_hour_2_is_the_repeated_one(tmp_path):
    hours = [1, 2, 25, *range(3, 25)]
    text = "OPR_DT,OPR_HR,price\n" + "".join(f"2019-11-03,{hour},{hour}\n" for hour in hours)
    assert read(tmp_path, text, timezone="America/Los_Angeles").markets[0].prices.tolist() == hours


def test_month_ends_are_months(tmp_path):
    (market,) = read(tmp_path, "month,price\n2023-12-31,1\n2024-01-31,2\n2024-02-29,3\n").markets
    assert market.prices.index.strftime("%F").tolist() == ["2023-12-01", "2024-01-01", "2024-02-01"]
