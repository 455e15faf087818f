import numpy as np
import pandas as pd
import pytest

from pricespec.data.load import load_data
from pricespec.errors import DataError
from pricespec.spec.schema import Data
from tests.data.reading.files import read
from tests.helpers import table_of

BERLIN = "Europe/Berlin"
HOURS = table_of(np.arange(73), start="2025-10-25", tz=BERLIN)  # three days, the second of 25 hours


def test_days_average_their_real_hours(tmp_path):
    (market,) = read(tmp_path, HOURS.to_csv(), timezone=BERLIN, resample="1d").markets
    assert market.prices.tolist() == pytest.approx([11.5, 36, 60.5])


def test_weeks_start_on_any_day_and_partial_ones_are_left_out(tmp_path):
    loaded = read(tmp_path, table_of(np.arange(25), "D").to_csv(), resample="1w", week_starts="Saturday")
    prices = loaded.markets[0].prices
    assert dict(zip(prices.index.strftime("%a %d"), prices, strict=True)) == pytest.approx({"Sat 06": 8, "Sat 13": 15})
    assert "only part of 2 1w periods" in loaded.notes[0]


@pytest.mark.parametrize(
    ("resample", "expected"),
    [
        (None, [*np.repeat(np.arange(48), 4), *range(192)]),
        ("15min", [*np.repeat(np.arange(48), 4), *range(192)]),
        ("1h", [*range(48), *np.arange(1.5, 192, 4)]),
    ],
)
def test_hours_that_turn_into_quarter_hours(tmp_path, resample, expected):
    parts = (
        table_of(np.arange(48), start="2025-09-29", tz=BERLIN),
        table_of(np.arange(192), "15min", "2025-10-01", BERLIN),
    )
    loaded = read(tmp_path, pd.concat(parts).to_csv(), timezone=BERLIN, resample=resample)
    assert loaded.markets[0].prices.tolist() == pytest.approx(expected)


def test_join_across_clocks_and_resolutions(tmp_path):
    quarters = table_of(np.arange(97 * 4), "15min", "2025-10-24 22:00")
    quarters.rename(columns={"price": "Load [MW]"}).to_csv(tmp_path / "load.csv")
    (tmp_path / "gas.csv").write_text("date,gas\n2025-10-25,30\n2025-10-26,31\n2025-10-27,32\n")
    joins = [{"path": "load.csv", "timezone": "UTC", "columns": {"load": "Load"}}, "gas.csv"]
    loaded = read(tmp_path, HOURS.to_csv(), timezone=BERLIN, join=joins, known=["load"], observed=["gas"])
    assert loaded.as_read["load"].tolist() == pytest.approx(np.arange(1.5, 388, 4))
    assert loaded.as_read["load"].index[0] == HOURS.index[0]
    assert loaded.as_read["gas"].tolist() == [30] * 24 + [31] * 25 + [32] * 24
    assert len(loaded.markets[0].hindsight("load")) == 4 * 24


@pytest.mark.parametrize(
    ("joins", "known", "message"),
    [
        (["a.csv", "a.csv"], "load", "is in both"),
        (["a.csv"], "laod", "did you mean `load`"),
        (["a.csv"], "load", "no time in common"),
    ],
)
def test_join_mistakes(tmp_path, joins, known, message):
    table_of([1, 2], load=[3, 4]).to_csv(tmp_path / "a.csv")
    with pytest.raises(DataError, match=message):
        read(tmp_path, HOURS.to_csv(), timezone=BERLIN, join=joins, known=[known])


def test_a_joined_column_is_judged_by_each_series_own_trading_days(tmp_path):
    days = pd.bdate_range("2024-01-02", "2024-06-28", name="date")
    table = pd.DataFrame(np.random.default_rng(0).normal(50, 5, (len(days), 3)), days, ["shut", "open", "load"])
    table.loc[["2024-03-29", "2024-04-01", "2024-05-01", "2024-05-09", "2024-05-20"], ["shut", "load"]] = np.nan
    table[["shut", "open"]].to_csv(tmp_path / "prices.csv")
    table["load"].to_csv(tmp_path / "load.csv")
    settings = {"path": "prices.csv", "join": "load.csv", "known": "load", "holidays": "DE"}
    for series in (["shut", "open"], ["open", "shut"]):
        markets = load_data(Data.model_validate(settings | {"series": series}), tmp_path).markets
        assert {market.name: "load" in market.notes for market in markets} == {"shut": False, "open": True}
