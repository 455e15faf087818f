import numpy as np
import pytest

from pricespec.data.grid import Grid
from pricespec.data.publication import Roles
from pricespec.language.parser import parse_expression
from pricespec.models.frame import Frame
from pricespec.models.variables.categories import Indicator
from pricespec.models.variables.deriving import values_from
from pricespec.models.variables.kinds import Column
from pricespec.models.variables.resolve import VariableResolver
from tests.helpers import backtest, mistakes, predict, scores, spec_of, table_of, values

NAN = np.nan
EFFECTS = {"storm": 55.0, "calm": 90.0, "gale": 20.0}
COLUMNS = {"own_wind": np.full(3, 99.0), "de_wind": np.array([1, -2, 3.0]), "fr_wind": np.array([4, -5, NAN])}
FRAME = Frame(Grid(minutes=60), Roles("own_wind", ("de_wind", "fr_wind"), {}), horizon=24)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('sum("*_wind")', [5, -7, NAN]),
        ("sum([de_wind, fr_wind, 1])", [6, -6, NAN]),
        ('min("??_wind")', [1, -5, NAN]),
        ("max(de_wind, 0)", [1, 0, 3]),
        ("abs(lag(de_wind, 1h))", [NAN, 1, 2]),
        ("log(de_wind)", [0, NAN, np.log(3)]),
    ],
)
def test_functions_keep_holes_and_a_pattern_never_takes_the_target(text, expected):
    variable = VariableResolver(FRAME, FRAME.grid.periods)(parse_expression(text))
    np.testing.assert_allclose(values_from(variable, COLUMNS, FRAME, start=2400), expected)


def weather(days=40):
    """Simulated prices that each word sets, plus noise of deviation 0.1."""
    random = np.random.default_rng(0)
    words = random.choice(list(EFFECTS), days * 24, p=[0.2, 0.6, 0.2]).astype(object)
    return table_of([EFFECTS[word] + random.normal(0, 0.1) for word in words], weather=words)


def test_each_word_has_its_effect_over_the_commonest():
    found = backtest("MLR(vars=1)", weather(), "1d", sections={"variables": ["weather"]}).details("model").iloc[0]
    assert found[["intercept", "weather=gale", "weather=storm"]].tolist() == pytest.approx([90, -70, -35], abs=0.1)


@pytest.mark.parametrize("model", ["MLR", "ARIMA(0,0,0, vars=weather)", "GARCHX", "LEAR", "GP"])
def test_every_family_of_models_learns_from_a_category(model):
    errors = scores(backtest({"model": model, "naive": "Naive"}, weather(90), "1d"))["MAE"]
    assert errors["model"] < 0.35 * errors["naive"]


@pytest.mark.parametrize("variable", ["lag(weather, 1d)", "latest(weather)"])
def test_a_lag_of_a_category_is_a_category(variable):
    table = weather()
    table["price"] = np.roll(table["price"], 24)
    roles = {"known": [], "observed": ["weather"]}
    assert scores(backtest("MLR", table, "1d", roles, {"variables": [variable]}))["MAE"].iloc[0] < 0.2


@pytest.mark.parametrize("model", ["RF(trees=5)", "LEAR"])
def test_a_word_that_comes_later_changes_no_earlier_forecast(model):
    table, changed = weather(), weather()
    changed.loc["2024-02-06":, "weather"] = "breeze"
    before, after = (values(predict(model, each, at="2024-02-05")) for each in (table, changed))
    np.testing.assert_array_equal(before, after)


def test_a_word_that_is_new_since_the_fit_counts_as_the_commonest():
    table = weather()
    table.loc["2024-02-07":, "weather"] = "breeze"
    result = predict("MLR(refit=7d)", table, at="2024-02-08", sections={"variables": ["weather"]})
    assert values(result) == pytest.approx(90, abs=0.1)


@pytest.mark.parametrize("model", ["MLR(refit=never)", "ARIMA(0,0,0, vars=weather, refit=never)"])
def test_a_category_keeps_the_levels_of_its_fit_when_another_word_becomes_the_commonest(model):
    table = weather(14)
    table.loc["2024-01-08":, "weather"] = np.resize(["storm", "storm", "storm", "gale", "calm", "storm"], 7 * 24)
    table.loc["2024-01-08":, "price"] = table["weather"].map(EFFECTS)
    result = backtest(model, table, "7d", sections={"variables": ["weather"]}, window="3d")
    np.testing.assert_allclose(values(result), table.loc["2024-01-08":, "price"], atol=0.1)


def test_a_hole_in_a_category_is_a_hole_in_its_flags():
    np.testing.assert_array_equal(Indicator(Column("weather"), 1, "gale").of(np.array([0, 1, NAN])), [0, 1, NAN])


@pytest.mark.parametrize("variable", ["2*weather", "mean(weather, 1d)", "log(lag(weather, 1d))", 'sum("w*")'])
def test_a_category_is_no_number(variable):
    table = weather(10)
    (problem,) = mistakes(spec_of("MLR", table, variables=[variable]), table)
    assert "is a category, not a number" in problem.message
