import numpy as np
import pytest

import pricespec
from tests.helpers import backtest, predict, simulated, spec_of, values

TABLE = simulated(30)
SECTIONS = {"variables": ["load", "wind"]}


@pytest.mark.parametrize(("model", "settings"), [("MLR", {"refit": "never"}), ("MLR(refit=never)", {"refit": "2d"})])
def test_every_origin_uses_least_squares_on_the_days_before_the_first(model, settings):
    design = np.column_stack([np.ones(len(TABLE)), TABLE["load"], TABLE["wind"]])
    slopes = np.linalg.lstsq(design[:-120], TABLE["price"].iloc[:-120])[0]
    result = backtest(model, TABLE, "5d", sections=SECTIONS, **settings)
    np.testing.assert_allclose(values(result), design[-120:] @ slopes)


def test_forecast_fits_on_the_same_date_as_the_backtest():
    settings = {"start": "2024-01-26", "refit": "never"}
    expected = values(backtest("MLR", TABLE, None, **settings))[-24:]
    np.testing.assert_allclose(values(predict("MLR", TABLE, at="2024-01-30", **settings)), expected)


def test_an_earlier_origin_does_not_use_the_later_fit():
    once = predict("MLR", TABLE, at="2024-01-20", start="2024-01-26", refit="never")
    np.testing.assert_allclose(values(once), values(predict("MLR", TABLE, at="2024-01-20")))


def test_the_cache_tells_the_dates_apart():
    first, second = (
        values(pricespec.evaluate(spec_of("MLR", TABLE, backtest={"last": last, "refit": "never"}), TABLE, jobs=1))
        for last in ("5d", "2d")
    )
    assert not np.allclose(first[-48:], second)
