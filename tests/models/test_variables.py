import numpy as np
import pandas as pd
import pytest

from pricespec.api.preparation import prepare
from pricespec.models.view import View
from pricespec.spec.loader import load_spec
from tests.helpers import simulated, spec_of

TABLE = simulated(60, start="2024-03-15")
PRICE, DAYS = TABLE["price"], TABLE.index.normalize()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lag(price, 7d)", PRICE.shift(168)),
        ("(load - wind)/2 + -1", (TABLE["load"] - TABLE["wind"]) / 2 - 1),
        ("lag(mean(price, 3d), 1d)", PRICE.rolling(72).mean().shift(24)),
        ("weekday_mean(price, 3w)", sum(PRICE.shift(168 * weeks) for weeks in (1, 2, 3)) / 3),
        *(
            (f"lag(day_{name}(price), 1d)", PRICE.groupby(DAYS).transform(name).shift(24))
            for name in ("min", "max", "mean", "last")
        ),
        ("weekday", TABLE.index.day_of_week),
        ("hour", TABLE.index.hour),
        ("month", TABLE.index.month - 1),
        ("weekend", TABLE.index.day_of_week >= 5),
        ("holiday", DAYS.isin(pd.to_datetime(["2024-05-01", "2024-05-09"]))),
        ("bridge", pd.Timestamp("2024-05-10") == DAYS),
    ],
)
def test_variables_agree_with_pandas(text, expected):
    study = prepare(load_spec(spec_of("MLR", TABLE, {"holidays": "DE"}, variables=[text])), TABLE)
    market, variable = study.markets[0], study.graph.catalogue[0].variable
    view = View.cut(market, study.graph.frame, market.stop - 24, variable.columns())
    np.testing.assert_allclose(
        variable.values(view, market.stop - 499, market.stop), np.asarray(expected, float)[-499:]
    )
