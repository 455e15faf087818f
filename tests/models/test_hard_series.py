import numpy as np
import pytest

import pricespec
from pricespec.models.baselines.naive import Naive
from pricespec.scoring.metrics import METRICS
from pricespec.testing import HARD_SERIES, check_hard_series, example_of, model_names
from pricespec.testing.hard_series import hard_spec
from tests.helpers import predict, simulated, values

SHORT = {"too little history", "15 minutes", "5 minutes"}


@pytest.mark.parametrize("model", model_names())
def test_every_model_copes_unless_the_history_is_short(model):
    # `Given` repeats a column, which knows nothing of prices that were replaced.
    for series in HARD_SERIES.keys() - ({"constant", "zeros and negatives"} if model == "Given" else set()):
        for refusal in check_hard_series(example_of(model), series):
            assert series in SHORT
            assert "history" in refusal


@pytest.mark.parametrize("series", HARD_SERIES)
def test_every_metric_is_finite_or_says_why_not(series):
    table = HARD_SERIES[series]()
    extras = {"metrics": list(METRICS), "quantiles": [0.1, 0.5, 0.9], "battery": {"power": 1, "capacity": 2}}
    spec = hard_spec("Naive", table) | extras | {"backtest": {"last": "1d"}}
    result = pricespec.evaluate(spec, table, jobs=1, cache=False)
    assert result.ok
    for name, value in result.scores.iloc[0][list(METRICS)].items():
        assert abs(value) < 1e6 or (
            np.isnan(value) and any(f"{name} is undefined: " in each for each in result.warnings)
        )


@pytest.mark.parametrize(
    ("predicted", "complaint"),
    [
        (lambda view: np.full(view.steps, 1e4), "forecasts from 10000"),
        (lambda view: 1 / 0, "raise a ModelError"),
    ],
)
def test_the_check_catches_wild_values_and_crashes(monkeypatch, predicted, complaint):
    monkeypatch.setattr(Naive, "predict", lambda self, state, view: predicted(view))
    with pytest.raises(AssertionError, match=complaint):
        check_hard_series("Naive", "a missing week")


@pytest.mark.parametrize("model", ["MLR(vars=load)", "ARIMA(order=0,0,0, vars=load)", "GARCHX(vars=load, per=series)"])
def test_only_an_input_far_outside_its_range_is_held(model):
    table = simulated(30).assign(price=lambda table: table["load"] / 10 + table["wind"] / 1000)
    highest = table["load"][:-24].max()
    table.iloc[-2:, 1] = [2 * highest, 100 * highest]
    result = predict(model, table, at="2024-01-30", window="all")
    assert values(result)[-2:] == pytest.approx([2 * highest / 10, highest / 10], rel=0.01)
    assert "held at the edge" in result.warnings[-1]


@pytest.mark.parametrize("model", ["SES", "ARIMA(order=0,1,0)"])
def test_a_spike_is_held_but_a_new_level_is_followed(model):
    table = simulated(30)
    table.iloc[-1:, 0] = 5000
    assert values(predict(model, table)).max() < 70
    table.iloc[-24:, 0] = 5000
    assert values(predict(model, table)).min() > 4000
