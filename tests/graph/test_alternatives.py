"""Alternatives mean the same as the models written out."""

import json

import pytest

import pricespec
from pricespec.api.preparation import prepare
from pricespec.language.parser import parse_expression
from pricespec.language.printer import show
from pricespec.spec.loader import load_spec
from tests.helpers import mistakes, run, simulated, spec_of, write_project

TABLE = simulated(40)
TWO = "MLR(window=10d|20d)"
SHORT, LONG = "MLR(window=10d)", "MLR(window=20d)"
PROJECT = "data: {path: prices.csv, known: [load, wind]}\nbacktest: {last: 2d}\nmodels:\n"


def nodes(models):
    spec = spec_of(models, TABLE)
    return {entry.name: entry.node for entry in prepare(load_spec(spec), TABLE).graph.entries}


@pytest.mark.parametrize(
    ("expression", "rows"),
    [
        (TWO, {"window=10d": SHORT, "window=20d": LONG}),
        ("MLR(window=(10d|20d))", {"window=10d": SHORT, "window=20d": LONG}),
        (
            "MLR(window=10d|20d, per=pooled|slot)",
            {f"window={a}, per={b}": f"MLR(window={a}, per={b})" for a in ("10d", "20d") for b in ("pooled", "slot")},
        ),
        ("MLR(vars=load|(load, wind))", {"vars=load": "MLR(vars=load)", "vars=load,wind": "MLR(vars=load, wind)"}),
        ("ARIMA(order=(1|2,0,1))", {"order=1,0,1": "ARIMA(1,0,1)", "order=2,0,1": "ARIMA(2,0,1)"}),
        ("ARIMA((1,0,1)|(2,0,0))", {"1,0,1": "ARIMA(1,0,1)", "2,0,0": "ARIMA(2,0,0)"}),
        ("MLR(vars=lag(price, 1d|2d))", {f"vars=lag(price, {n}d)": f"MLR(vars=lag(price, {n}d))" for n in (1, 2)}),
        ("Asinh[two]", {"window=10d": f"Asinh[{SHORT}]", "window=20d": f"Asinh[{LONG}]"}),
        ("0.5*two + 0.5*Naive", {f"window={n}d": f"0.5*MLR(window={n}d) + 0.5*Naive" for n in (10, 20)}),
        (
            "Naive + MLR(window=10d|20d, errors)",
            {f"window={n}d": f"Naive + MLR(errors, window={n}d)" for n in (10, 20)},
        ),
        ("Stack[Naive](by=MLR|Ridge)", {f"by={by}": f"Stack[Naive](by={by})" for by in ("MLR", "Ridge")}),
    ],
)
def test_each_is_a_row_named_after_its_values(expression, rows):
    found = {name: node for name, node in nodes({"m": expression, "two": TWO}).items() if name.startswith("m")}
    assert found == {f"m({name})": nodes({"m": text})["m"] for name, text in rows.items()}
    assert parse_expression(show(parse_expression(expression))) == parse_expression(expression)


@pytest.mark.parametrize(
    ("expression", "meaning"),
    [
        (f"Best[{TWO}, Naive]", f"Best[{SHORT}, {LONG}, Naive]"),
        ("Best[two]", f"Best[{SHORT}, {LONG}]"),
        ("Mean[Asinh[two]]", f"Mean[Asinh[{SHORT}], Asinh[{LONG}]]"),
        ("Asinh[Mean[two]]", f"Asinh[Mean[{SHORT}, {LONG}]]"),
    ],
)
def test_each_is_a_member(expression, meaning):
    assert nodes({"m": expression, "two": TWO})["m"] == nodes({"m": meaning})["m"]


def test_they_share_the_cache_with_the_models_written_out():
    def work(models):
        return pricespec.evaluate(spec_of(models, TABLE, backtest={"last": "2d"}), TABLE, jobs=1).work

    work({"a": SHORT, "b": LONG})
    assert work(TWO) == {"computed": 0, "reused": 4}


@pytest.mark.parametrize(
    ("models", "sections", "message"),
    [
        ("MLR|Ridge", {}, "give different models an entry each"),
        ("Mean[MLR|Ridge]", {}, "commas among members"),
        ("MLR(vars=1,2|1,3)", {}, "unclear how much of this list"),
        ("MLR(window=10d|)", {}, "expected a name or a number"),
        ("MLR(window=10d|10d)", {}, "`10d` is among these alternatives twice"),
        ("MLR(per=slot|slut)", {}, "slot"),
        ("ARIMA(1|2|3|4|5, 0|1|2|3|4, 1|2|3|4|5)", {}, "make 125 models, over the limit of 100"),
        ({"a": "Mean[b]", "b": "0.5*a + 0.5*" + TWO}, {}, "form a cycle"),
        ({"m": TWO, "m(window=10d)": "Naive"}, {}, "another entry's name"),
        ("MLR", {"variables": ["lag(price, 1d|2d)"]}, "values of a model's argument"),
        (TWO, {"expect": ["MAE(model) < 3"]}, "`model` has alternatives"),
    ],
)
def test_a_mistake_is_explained(models, sections, message):
    problems = mistakes(spec_of(models, TABLE, **sections), TABLE)
    assert problems
    assert all(message in problem.message and problem.place for problem in problems)


def test_diff_sees_one_more_value_as_one_added_model(tmp_path):
    old = write_project(tmp_path, f"{PROJECT}  m: {TWO}\n", TABLE)
    (new := tmp_path / "new.yaml").write_text(f"{PROJECT}  m: MLR(window=10d|20d|30d)\n")
    found = json.loads(run("diff", old, new, "--json", "--jobs", 1).stdout)
    added = {"kind": "added", "what": "models.m(window=30d)", "before": None, "after": "MLR(window=30d)"}
    assert found["changes"] == [added]
    assert [row["before"] == row["after"] for row in found["scores"]] == [True, True, False]
    assert "m(window=30d)" in run("explain", new).stdout


@pytest.mark.parametrize(("chosen", "rows"), [("m", 2), ("m(window=20d)", 1)])
def test_an_entrys_name_chooses_all_its_rows_and_a_rows_name_one(chosen, rows):
    spec = spec_of({"m": TWO, "naive": "Naive"}, TABLE, backtest={"last": "1d"})
    assert len(pricespec.evaluate(spec, TABLE, models=[chosen], jobs=1).scores) == rows


def test_given_takes_alternative_columns_that_have_no_role():
    result = pricespec.evaluate(spec_of("Given(load|wind)", backtest={"last": "1d"}), TABLE, jobs=1)
    assert set(result.scores["model"]) == {"model(load)", "model(wind)"}
