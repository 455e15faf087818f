import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pricespec
from pricespec.api.preparation import prepare
from pricespec.spec.loader import load_spec
from tests.helpers import backtest, mistakes, simulated, spec_of, values

TABLE = simulated(30)
ROLES = {"known": ["load"], "observed": {"wind": "14h"}}
VARIABLES = ["lag(price, 1d)", "lag(price, 7d)", "load", {"old_wind": "lag(wind, 2d)"}, "weekday"]


def nodes(**models):
    graph = prepare(load_spec(spec_of(models, data=ROLES, variables=VARIABLES)), TABLE).graph
    return {entry.name: entry.node for entry in graph.entries}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("0.5*MLR + 0.5*MLR", "MLR"),
        ("0.7*MLR + 0.2*MLR + 0.1*MLR", "MLR"),
        ("(MLR + Naive)/2", "Naive*0.5 + 0.5*MLR"),
        ("Naive(lag=24h)", "Naive"),
        ("Naive(7d)", "Naive(lag=1w)"),
        ("MLR(vars=-2,-4)", "MLR(vars=1,3,5)"),
        ("MLR(vars=-old_wind)", "MLR(vars=-wind)"),
        ("MLR(vars=price,load)", "MLR(vars=lag(price,24h),2,3)"),
        ("Naive + MLR(window=9d, residuals)", "Naive + MLR(residuals, window=9d)"),
    ],
)
def test_equal_meanings_are_one_node(first, second):
    built = nodes(a=first, b=second, other="MLR(vars=1)")
    assert built["a"] == built["b"] != built["other"]


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("MLR(vars=1,-2)", "mixes positive and negative"),
        ("MLR(vars=-6)", "numbered 1 to 5"),
        ("MLR(vars=-1,-2,-3,-4,-5)", "needs at least one variable"),
        ("MLR(vars=laod)", "did you mean `load`?"),
        ("MLR(per=hour)", "`per` must be `pooled` or `slot`"),
        ("MLR(window=3d, window=4d)", "given twice"),
        ("MLR(window=3d, 4d)", "takes one value"),
        ("ARIMA(order=2,1)", "needs more values for `order`"),
        ("ARIMA(residual)", "did you mean `residuals`?"),
        ("ARIMA[MLR]", "takes no members"),
        ("Mean", "at least 1 member"),
        ("Given(wind)", "not known before delivery"),
        ("Given(vendor)", "has no column `vendor`"),
        ("load", "write `Given(load)`"),
        ("ARIMA*MLR", "by a number"),
        ("1/ARIMA", "by a number"),
        ("ARIMA/(1-1)", "divides by zero"),
        ("42", "not a forecast"),
        ("HoltWinters(residuals) + ARIMA", "needs a forecast on its left"),
        ("HMMCombine[MLR, Naive] + MLR(residuals)", "no in-sample fit, so no residuals; write `errors`"),
        ("Mean[model, MLR]", "cycle (model -> model)"),
        ("MLR(vars=lag(price, 23h))", "The smallest legal lag is 1d"),
        ("MLR(vars=lag(wind, 1d))", "The smallest legal lag is 38h"),
        ("MLR(vars=day_max(price))", "write `lag(day_max(price), 1d)`"),
        ("MLR(vars=load - lag(price, 1h))", "would not have been known"),
    ],
)
def test_check_says_why(expression, message):
    (problem,) = mistakes(spec_of(expression, data=ROLES, variables=VARIABLES), TABLE)
    assert message in problem.message


@pytest.mark.parametrize(("shape", "legal"), [({"horizon": "2d"}, "2d"), ({"gap": "12h"}, "36h")])
def test_a_listed_variable_must_clear_the_horizon_and_the_gap(shape, legal):
    (problem,) = mistakes(spec_of("Naive", backtest=shape, variables=["lag(price, 1d)"]), TABLE)
    assert f"smallest legal lag is {legal}" in problem.message


def test_an_entry_may_share_the_name_of_a_model():
    built = nodes(MLR="MLR(window=9d)", twice="Mean[MLR]")
    assert built["twice"].members == (built["MLR"],)


@pytest.mark.parametrize(
    ("expression", "warns"),
    [
        ("ARIMA + MLR", True),
        ("0.7*ARIMA + 0.4*MLR", True),
        ("Median[ARIMA + MLR, Naive]", True),
        ("(ARIMA + MLR)/2", False),
        ("ARIMA + 0.5*HoltWinters(residuals)", False),
        ("ARIMA + Mean[MLR(errors), SVM(errors)]", False),
        ("1.05*ARIMA + 2", False),
    ],
)
def test_weights_that_do_not_add_up_draw_a_warning(expression, warns):
    assert any("`Mean[ARIMA, MLR]`" in text for text in pricespec.check(spec_of(expression), TABLE)) == warns


weights = st.integers(-300, 300).map(lambda number: number / 100)


@settings(max_examples=20)
@given(weights, weights, weights)
def test_arithmetic_on_models_is_arithmetic_on_forecasts(x, y, shift):
    models = {"a": "Naive", "b": "Naive(lag=7d)", "model": f"{x}*a - (b*{y} - a)/2 + {shift}"}
    result = backtest(models, TABLE)
    a, b = values(result, "a"), values(result, "b")
    np.testing.assert_allclose(values(result), x * a - (b * y - a) / 2 + shift, atol=1e-9)
