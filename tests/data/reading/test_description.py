"""Every key of a file's description overrides what the reader would find, and a wrong one is caught."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml

import pricespec
from pricespec.errors import DataError
from tests.data.reading.files import BERLIN, assert_same, lines, read, truth, utc
from tests.helpers import run

PRICES = truth("2024-01-01")
TIDY = lines("time,price", lambda t, p, **_: f"{t:%F %R},{p}")
COUNTED = lines("Day,Period,price", lambda t, n, p, **_: f"{t:%F},{n},{p}")
MORNINGS = truth("2024-01-01", "30min").between_time("00:00", "11:30")


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("<html> is a title\n" + TIDY(PRICES), {"format": "csv"}, PRICES),
        (TIDY(PRICES).replace(",", "@"), {"separator": "@"}, PRICES),
        (TIDY(PRICES).replace("time,price", "time,price\nwhen,x"), {"header": 1, "target": "price"}, PRICES),
        (TIDY(PRICES).replace("price", "51288"), {"header": 1, "target": "51288"}, PRICES),
        (TIDY(PRICES), {"header": "none", "target": "column 2"}, PRICES),
        ("day,1,2,3\n2024-01-01," + ",".join(map(str, PRICES[:3])), {"shape": "hours across", "header": 1}, PRICES[:3]),
        (COUNTED(MORNINGS), {"period": "30min"}, MORNINGS),
        (
            lines("time,price", lambda t, p, **_: f"{utc(t) + pd.Timedelta('330min')},{p}")(PRICES),
            {"clock": "UTC+05:30"},
            PRICES,
        ),
        (TIDY(PRICES) + "2024-01-17 00:00,offline\n2024-01-17 01:00,-1.0", {"na_values": ["Offline", "-1"]}, PRICES),
        (
            lines("time,kind,x", lambda t, p, **_: f"{t:%F %R},price,{p}\n{t:%F %R},load,1")(PRICES),
            {"pivot": "kind"},
            PRICES,
        ),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_a_key_reads_what_the_reader_alone_would_not(tmp_path, text, keys, expected):
    assert_same(read(tmp_path, text, timezone=BERLIN, **keys), expected)


def test_inspect_prints_keys_that_can_be_pasted_into_the_spec(tmp_path):
    write = lines("Prices\nDay;Hour: end;price", lambda t, n, p, **_: f"{t:%d/%m/%Y};{n:02}:00;{p}".replace(".", ","))
    (path := tmp_path / "prices.csv").write_text(write(PRICES))
    printed = run("inspect", path).stdout.partition("set it in the spec.\n")[2].partition("\n\n")[0]
    keys = {"path": str(path), "format": "csv", "encoding": "utf-8", "separator": ";", "header": 2, "shape": "long"}
    keys |= {"time": ["Day", "Hour: end"], "dates": "dmy", "stamp": "end", "decimal": "comma"}
    assert yaml.safe_load(printed) == keys == json.loads(run("inspect", path, "--json").stdout)["files"][0]
    (spec := tmp_path / "spec.yaml").write_text(f"models: {{a: Naive}}\ndata:\n{printed}")
    found = pricespec.inspect(spec)
    assert (found["target"]["mean"], found["warnings"]) == (pytest.approx(PRICES.mean()), [])


def with_solar(shift):
    def row(t, p, **_):
        return f"{t:%F %R},{p},{max(0, np.cos((t.hour + 0.5 - 12 - shift) * np.pi / 12)):.2f}"

    return lines("time,price,solar", row)(PRICES)


AUTUMN = truth("2024-10-20")
SWAPPED = lines("time,price", lambda t, p, **_: f"{t:%Y-%d-%m %R},{p}" if t.day == 3 else f"{t:%F %R},{p}")
TWINS = lines("local,time_utc,price", lambda t, p, **_: f"{t.tz_convert('Asia/Tokyo'):%F %R},{utc(t)},{p}")
LOAD = lines("time,price,load", lambda t, p, **_: f"{t:%F %R},{p},{-999 if t.day == 5 else 100 + t.hour}")
OFFSET = lines("time (UTC+1),price", lambda t, p, **_: f"{t:%F %R},{p}")


@pytest.mark.parametrize(
    ("text", "keys", "warning"),
    [
        (with_solar(-8), {"known": "solar"}, "`solar` peaks at about 04:00, far from noon; set `clock`"),
        (with_solar(2), {"known": "solar"}, None),
        (SWAPPED(PRICES), {}, "prices.csv:74: `2024-01-04 00:00` is out of order"),
        (TIDY(PRICES.sample(frac=1, random_state=0)), {}, None),
        (TIDY(AUTUMN[~AUTUMN.index.tz_localize(None).duplicated()]), {}, "repeats on 2024-10-27 is there only once"),
        (TIDY(AUTUMN), {}, None),
        (TWINS(PRICES), {"time": "local"}, "`time_utc` is -8 hours from the times that were read; check `clock`"),
        (TWINS(PRICES), {"time": "local", "clock": "Asia/Tokyo"}, None),
        (LOAD(PRICES), {"known": "load"}, "-999 in `load` was taken to mark a missing value"),
        (LOAD(PRICES), {"known": "load", "na_values": []}, None),
        (OFFSET(truth("2024-07-01")), {}, "read as UTC+01:00, as the file says; if they are on Europe/Berlin"),
        (OFFSET(truth("2024-03-20")), {}, None),
        ("Times: UTC\nTime zone: EET\n" + TIDY(PRICES), {}, "none was followed; see `clock`"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_doubtful_reading_names_its_key_and_a_sound_one_is_quiet(tmp_path, text, keys, warning):
    notes = read(tmp_path, text, timezone=BERLIN, **keys).notes
    assert any(warning in note for note in notes) if warning else not notes, notes


def test_a_period_past_the_end_of_its_day_is_refused(tmp_path):
    with pytest.raises(
        DataError, match=r"`2024-10-27 25` lies past the end of its day in America/Chicago; set `timezone`"
    ):
        read(tmp_path, COUNTED(AUTUMN[:"2024-10-27"]), timezone="America/Chicago")


def test_files_that_state_different_clocks_are_refused(tmp_path):
    for name, clock, rows in (("a", "UTC", PRICES[:48]), ("b", "CET", PRICES[48:])):
        (tmp_path / f"{name}.csv").write_text(f"Time zone: {clock}\n{TIDY(rows)}")
    with pytest.raises(DataError, match="state different clocks"):
        read(tmp_path, None, path="*.csv", timezone=BERLIN)


def test_clock_changes_that_fit_several_zones_name_none(tmp_path):
    prices = truth("2024-10-20", "30min", "Europe/London")
    loaded = read(tmp_path, COUNTED(prices))
    (market,) = loaded.markets
    assert market.grid.timezone is None
    assert loaded.as_read["price"].sum() == pytest.approx(prices.sum())
    assert market.prices["2024-10-28":].to_dict() == prices["2024-10-28":].tz_localize(None).to_dict()
    assert "`Europe/London`" in loaded.notes[0]


def test_a_day_of_25_hours_shows_the_order_of_its_date(tmp_path):
    prices = truth("2024-11-03", zone="America/Chicago")[:25]
    write = lines("date,Hour Ending,price", lambda t, p, **_: f"{t:%m/%d/%Y},{t.hour + 1}:00,{p}")
    assert_same(read(tmp_path, write(prices), timezone="America/Chicago"), prices)


def test_a_spring_that_leaves_out_hour_2_and_an_autumn_that_stars_it(tmp_path):
    index = pd.date_range("2022-11-01", "2023-03-20", freq="h", tz="America/Edmonton", inclusive="left")
    prices = pd.Series(np.arange(len(index)) + 0.5, index)

    def row(t, e, p, **_):
        return f"{t:%F} {t.hour + 1 + (e.utcoffset() > t.utcoffset()):02}{'*' * t.fold},{p}"

    assert_same(read(tmp_path, lines("Date (HE),price", row)(prices), timezone="America/Edmonton"), prices)
