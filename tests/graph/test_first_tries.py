"""What a forecaster types first works, or is answered with its cause."""

import pytest

import pricespec
from pricespec.api.preparation import prepare
from pricespec.spec.loader import load_spec
from tests.helpers import mistakes, simulated, spec_of, table_of

TABLE = simulated(12)
VARIABLES = ["load", "wind", *(f"lag(price, {days}d)" for days in range(1, 6))]
SEASONAL = "ARIMA(order=2,1,0, seasonal=1,0,2, season=12)"


def graph_of(models, table=TABLE, **sections):
    return prepare(load_spec(spec_of(models, table, **sections)), table).graph


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("ARIMA(2,1,0)", "ARIMA(order=2,1,0)"),
        ("ARIMA((2,1,0), window=9d)", "ARIMA(order=2,1,0, window=9d)"),
        ("ARIMA(order=[2,1,0])", "ARIMA(order=2,1,0)"),
        ("ARIMA(q=0, p=2, d=1)", "ARIMA(order=2,1,0)"),
        ("SARIMA(2,1,0)(1,0,2)[12]", SEASONAL),
        ("ARIMA(2,1,0)(1,0,2,12)", SEASONAL),
        ("ARIMA((2,1,0), (1,0,2,12))", SEASONAL),
        ("ARIMA(order=(2,1,0), seasonal_order=(1,0,2,12))", SEASONAL),
        ("ARIMA(p=2, d=1, q=0, P=1, D=0, Q=2, m=12)", SEASONAL),
        ("GARCH(1,2)", "GARCH(order=2,1,1,2)"),
        ("GARCHX(q=2, p=1)", "GARCHX(order=2,1,1,2)"),
        ("GARCH(0,0,1,2)", "GARCH(order=0,0,1,2)"),
        ("OLS(window=9 days, refit=weekly)", "MLR(window=9d, refit=7d)"),
        ("MLR(vars=1-3,7)", "MLR(vars=1,2,3,7)"),
        ("MLR(vars=-(2-4),-7)", "MLR(vars=1,5,6)"),
        ("HMMCombine[SVM,GRNN,GARCH,...]", "HMMCombine[SVM, GRNN, GARCH, GARCHX, Naive, SOM]"),
        ("HMMCombine[tuned, MLR, …]", "HMMCombine[tuned, MLR, SVM, GARCH, GARCHX, Naive, SOM]"),
    ],
)
def test_other_spellings_mean_the_same(written, meant):
    graph = graph_of({"a": written, "b": meant, "tuned": "GRNN(spread=0.3)"}, variables=VARIABLES)
    assert graph.entries[0].node == graph.entries[1].node


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("ARIMA(2,1)", "an order is three numbers"),
        ("ARIMA(p=2, q=1)", "`p=1, d=1, q=1`"),
        ("ARIMA(2,1,1, order=1,1,1)", "`order` is given twice"),
        ("ARIMA(seasonal=False)", "`season=1` for none"),
        ("ARIMA[2,1,1]", "go in round brackets"),
        ("GARCH(1)", "as in `GARCH(1,1)`"),
        ("arima(2,1,1)", "did you mean `ARIMA`?"),
        ("holt_winters", "did you mean `HoltWinters`?"),
        ("xgboost", "the nearest here is `GBM`"),
        ("SARIMAX", "`ARIMA(vars=all)`"),
        ("Mean[MLR, ...]", "only among the members of `HMMCombine`"),
        ("MLR + ...", "only among the members"),
        ("MLR(...)", "only among the members"),
        ("MLR(vars=1,...,6)", "`vars=1-6`"),
        ("HMMCombine[..., SVM, ...]", "given twice"),
        ("MLR(vars=-1-3)", "`vars=-(1-3)`"),
        ("MLR(vars=3-1)", "write `1-3`"),
        ("MLR(vars=1-999999999999)", "numbered 1 to 7"),
        ("MLR(refit=always)", "leave it out to estimate at every origin"),
        ("MLR(vars=DE-LU)", "`DE-LU` is neither"),
        ("MLR(vars=max(load))", "`day_max(price)`"),
        ("MLR(vars=ln(load))", "did you mean `log`?"),
        ('MLR(vars=sum("*_solar"))', "matches `*_solar`"),
        ("MLR(vars=max(load, price))", "would not have been known"),
    ],
)
def test_the_error_gives_the_cause(expression, message):
    (problem,) = mistakes(spec_of({"arima": expression}, TABLE, variables=VARIABLES), TABLE)
    assert message in problem.message


@pytest.mark.parametrize("name", ["DE-LU", "wind.north", "wind speed", "Load (MW)", "2m_temp", "load-forecast"])
def test_a_declared_column_needs_no_quotes(name):
    table = TABLE.rename(columns={"wind": name})
    bare = f"Mean[MLR(vars=lag({name}, 1d), load-{name}), Given({name})]"
    graph = graph_of({"a": bare, "b": bare.replace(name, f'"{name}"')}, table)
    assert graph.entries[0].node == graph.entries[1].node
    assert not graph.warnings


def test_a_column_that_is_also_a_subtraction_is_subtracted_with_a_warning():
    graph = graph_of("MLR", TABLE.assign(**{"load-wind": 1.0}), variables=["lag(load-wind, 1d)"])
    assert graph.catalogue[0].variable.columns() == {"load", "wind"}
    assert 'write `"load-wind"` in quotes' in graph.warnings[0].message


@pytest.mark.parametrize(
    ("model", "sections", "warning"),
    [
        ("MLR", {"backtest": {"window": 30}}, "write 30d for days, or 30h"),
        ("MLR(window=365)", {}, "write 365d"),
        ("Online[MLR, Naive](validation=31)", {}, "write 31d"),
        ("MLR(window=720)", {"backtest": {"window": "30h"}}, None),
        ("MovingAverage(3)", {}, None),
        ("MLR(vars=-5)", {}, "here names `load`"),
        ("MLR(vars=-5)", {"variables": VARIABLES}, None),
        ("Stack[MLR, Naive](by=MLR(vars=1))", {}, None),
    ],
)
def test_what_is_seldom_meant_draws_a_warning(model, sections, warning):
    found = [each.message for each in graph_of(model, **sections).warnings]
    assert [warning in text for text in found] == ([True] if warning else [])


@pytest.mark.parametrize(("name", "calendar", "warns"), [("hour", None, 1), ("holiday", "ES", 1), ("holiday", None, 0)])
def test_a_column_that_hides_a_calendar_variable_draws_a_warning(name, calendar, warns):
    graph = graph_of("MLR", TABLE.rename(columns={"wind": name}), data={"holidays": calendar})
    assert sum(f"`{name}` hides" in each.message for each in graph.warnings) == warns


@pytest.mark.parametrize(
    ("model", "variable"),
    [
        ("MLR", "lag(spot_price, 1d)"),
        ("MLR", "weekday_mean(price, 28)"),
        ("MLR(window=200y)", "lag(price, 1d)"),
        ("MLR(vars=-lag(price, 7))", "lag(price, 7d)"),
        ("Best[ARIMA(window=30), ARIMA(1,0,0, window=30d)](by=aicc)", "lag(price, 1d)"),
    ],
)
def test_a_spec_that_is_valid_with_its_data_is_valid_without(model, variable):
    table = table_of(range(200), "D").rename(columns={"price": "spot_price"})
    spec = spec_of(model, variables=[variable, "weekday"])
    pricespec.check(spec, table)
    assert pricespec.check(spec, read_data=False) == []


def test_without_the_data_a_misspelt_name_is_still_caught_if_the_target_is_named():
    with pytest.raises(pricespec.SpecError, match="did you mean `spot`"):
        pricespec.check(spec_of("MLR", data={"target": "spot"}, variables=["lag(spto, 1d)"]), read_data=False)
