"""Each quick way through tidy data gives what the general way does, or stands aside."""

import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from pricespec.data.conversion import to_instants, to_wall
from pricespec.data.grid import Grid
from pricespec.data.load import load_data
from pricespec.data.publication import publication
from pricespec.data.reading.cells import read_clock, read_time, split_any_stamp, split_stamp
from pricespec.data.reading.times.splitting import split_as_bytes, split_as_text
from pricespec.data.timeline import Timeline
from pricespec.errors import DataError
from pricespec.numerics.arrays import carried_forward, last_below
from pricespec.spec.schema import Data

TIMES = pd.date_range("2024-03-29", periods=400, freq="15min", tz="Europe/Berlin")
PLAIN = "%Y-%m-%d %H:%M:%S"


def stamps(style=PLAIN, odd=None):
    cells = list(TIMES.strftime(style))
    cells[250] = cells[250] if odd is None else odd
    return cells


@pytest.mark.parametrize(
    "cells",
    [
        *map(stamps, [PLAIN, "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%MZ", f"{PLAIN}Z", f"{PLAIN}%z", f"{PLAIN}.%f%z"]),
        *(stamps(odd=odd) for odd in ["2024-03-31 24:00:00", "2024-02-30 10:00:00", "2024-03-31T15:30:00"]),
        stamps(f"{PLAIN}.%f", "2024-03-31 15:30:00.000001"),
        stamps(f"{PLAIN}%z", "2024-03-31 15:30:00-0200"),
        np.random.default_rng(0).permutation(stamps()).tolist(),
    ],
)
def test_iso_stamps_split_alike_as_bytes_and_as_text(cells):
    for text in (pa.array(cells), pa.array(cells)[7:300], pa.array(cells)[:1]):
        for (codes, texts), (expected_codes, expected) in zip(split_as_bytes(text), split_as_text(text), strict=True):
            assert texts == expected
            np.testing.assert_array_equal(codes, expected_codes)


@pytest.mark.parametrize(
    "odd", ["", "2024-03-31 15:30", "2024-03-31 15:30:00.5", "31.03.2024 15:30:00", "2024-03-31_15:30:00"]
)
def test_one_cell_of_another_form_leaves_the_column_to_be_split_as_text(odd):
    assert split_as_bytes(pa.array(stamps(odd=odd))) is None


def test_the_short_cut_for_one_iso_stamp_gives_what_the_general_way_does():
    for cell in ("2024-03-31 15:30", "2024-03-31T23:59:59", "0000-13-32 00:00-13:59", "2024-03-31 19:30:00+01:00"):
        for at in range(len(cell) + 1):
            for character in ("", *"0123456789:+- TZ٣"):
                changed = f"{cell[:at]}{character}{cell[at + 1 :]}"
                assert split_stamp(changed) == split_any_stamp(changed)


def test_no_byte_of_a_stamp_goes_unseen():
    cells = stamps(f"{PLAIN}%z")
    for at in range(len(cell := cells[250])):
        assert split_as_bytes(pa.array([*cells[:250], f"{cell[:at]}x{cell[at + 1 :]}", *cells[251:]])) is None


def test_a_plain_time_is_read_as_any_other_would_be():
    for time in ("00:00", "09:05:07", "23:59:59", "24:00", "24:01", "12:60", "12:00:60", "12:00:00.6"):
        for offset in ("", "Z", "+00:00", "-00:30", "+05:45", "-03:30", "+14:00", "+14:30", "+0100", "-13:00"):
            assert read_time(time + offset) == read_clock(time + offset)


def test_a_day_that_does_not_exist_is_refused_with_its_line(tmp_path):
    rows = "".join(f"{cell},1.5\n" for cell in stamps(odd="2024-02-30 10:00:00"))
    (tmp_path / "prices.csv").write_text(f"timestamp,price\n{rows}")
    with pytest.raises(DataError, match=r"prices\.csv:252: `2024-02-30 10:00:00` is not a time"):
        load_data(Data(path=("prices.csv",)), tmp_path)


# Changes by night, at midnight, by half an hour, just after midnight, and by a whole day.
@pytest.mark.parametrize(
    "name", ["Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe", "America/St_Johns", "Pacific/Apia"]
)
def test_converting_by_days_agrees_with_pandas(name):
    zone, times = ZoneInfo(name), pd.date_range("2011-01-01", "2012-01-05", freq="30min", unit="s")
    wall = times.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    np.testing.assert_array_equal(to_wall(times.asi8, zone), wall.asi8)
    np.testing.assert_array_equal(to_wall(times.asi8[::-1], zone), wall.asi8[::-1])
    for is_first, skipped in ((True, "NaT"), (False, "NaT"), (True, "shift_forward")):
        expected = times.tz_localize(zone, ambiguous=np.full(len(times), is_first), nonexistent=skipped)
        found = to_instants(times.asi8, zone, first_pass=is_first, skipped=skipped)
        np.testing.assert_array_equal(found, expected.asi8)


@pytest.mark.parametrize("grid", [Grid(15), Grid(60, phase=30), Grid(1440), Grid(10080, phase=2880), Grid(months=3)])
@pytest.mark.parametrize("name", ["price", "gas", "late", "load"])
def test_a_timeline_without_a_zone_is_that_of_utc(grid, name):
    data = Data.model_validate({"path": "a.csv", "known": ["load"], "observed": {"gas": "0h", "late": "2d"}})
    start = grid.position(TIMES[0].date())
    utc = Grid(grid.minutes, grid.months, grid.phase, ZoneInfo("UTC"))
    plain, general = (Timeline(each, start, start + 40, start + 50) for each in (grid, utc))
    np.testing.assert_array_equal(plain.ends, general.ends)
    np.testing.assert_array_equal(plain.exists, general.exists)
    np.testing.assert_array_equal(plain.published(name, data), publication(name, data, general.ends, general.ends, utc))


@pytest.mark.parametrize("minutes", [15, 60, 120, 1440])
@pytest.mark.parametrize("name", ["Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe"])
def test_prices_are_published_by_the_general_rule_through_clock_changes(name, minutes):
    grid, data = Grid(minutes, timezone=ZoneInfo(name)), Data(path=("a.csv",))
    start, end = (grid.position(datetime.date(year, 1, 1)) for year in (2011, 2012))
    timeline = Timeline(grid, start, end, end)
    expected = publication("price", data, timeline.ends, timeline.ends, grid)
    np.testing.assert_array_equal(timeline.published("price", data), expected)


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("name", ["Europe/Berlin", "America/Sao_Paulo"])
def test_a_period_ends_with_the_last_real_interval_that_bears_its_time(name, minutes):
    grid = Grid(minutes, timezone=ZoneInfo(name))
    real = pd.date_range("2011-01-01", "2012-01-01", freq=f"{minutes}min", tz=name, unit="s")
    expected = pd.Series(real.asi8[1:]).groupby(real.tz_localize(None)[:-1]).max().asfreq(f"{minutes}min")
    start = grid.position(datetime.date(2011, 1, 1))
    timeline = Timeline(grid, start, start + len(expected), start + len(expected))
    np.testing.assert_array_equal(timeline.exists, expected.notna())
    np.testing.assert_array_equal(timeline.ends, expected.ffill())


@pytest.mark.parametrize("rising", [[5], [10, 13, 16, 19], [10, 13, 19]])
def test_the_last_value_below_a_bound_is_that_of_a_search(rising):
    expected = [sum(value < bound for value in rising) - 1 for bound in range(25)]
    assert last_below(np.array(rising), np.arange(25)).tolist() == expected


@pytest.mark.parametrize("limit", [None, 1, 3])
def test_carrying_values_into_holes_agrees_with_pandas(limit):
    values = np.where(np.random.default_rng(0).random(200) < 0.6, np.nan, np.arange(200.0))
    values[:3] = np.nan
    np.testing.assert_array_equal(carried_forward(values, limit), pd.Series(values).ffill(limit=limit))


def test_as_many_rows_as_periods_are_still_placed_by_their_times():
    grid, times = Grid(60), pd.DatetimeIndex([f"2024-01-01 0{hour}:00" for hour in (0, 1, 1, 3)]).as_unit("s")
    start = grid.position(times[0].date())
    placed = Timeline(grid, start, start + 4, start + 4).place(pd.DataFrame({"price": [1.0, 2, 4, 5]}, times))
    np.testing.assert_array_equal(placed["price"], [1, 3, np.nan, 5])
