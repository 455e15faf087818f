import datetime
import json

import jsonschema
import pytest
import yaml

from pricespec.errors import SpecError
from pricespec.spec.loader import load_spec
from tests.helpers import ROOT, mistakes, run, write_project

BASE = "data: {path: prices.csv, known: [load]}\nmodels:\n  a: Naive\n"


def load(tmp_path, text, *overrides):
    (tmp_path / "spec.yaml").write_text(text, encoding="utf-8")
    spec = load_spec(tmp_path / "spec.yaml", overrides)
    assert not spec.document.problems
    return spec.settings


def test_scalars_stay_text(tmp_path):
    settings = load(tmp_path, "data: {holidays: NO, target: 12:00, known: [off, 007]}\nmodels: {yes: Naive}")
    assert (settings.data.holidays, settings.data.target, tuple(settings.data.known)) == ("NO", "12:00", ("off", "007"))
    assert list(settings.models) == ["yes"]


def test_variables_in_a_flow_list_keep_their_commas(tmp_path):
    settings = load(tmp_path, BASE + "variables: [lag(price, 1d), lag(mean(price, 7d), 1d), weekday]")
    assert [pair[""] for pair in settings.variables] == ["lag(price, 1d)", "lag(mean(price, 7d), 1d)", "weekday"]


def test_an_override_withdraws_what_it_contradicts(tmp_path):
    settings = load(tmp_path, BASE + "backtest: {start: 2024-01-05}", "backtest.last=9d", "models.b=Mean[a, MLR]")
    assert (settings.backtest.start, str(settings.backtest.last)) == (None, "9d")
    assert settings.models == {"a": "Naive", "b": "Mean[a, MLR]"}


def test_a_dict_may_hold_dates_and_numbers():
    spec = load_spec({"data": {}, "models": {"a": "Naive"}, "backtest": {"end": datetime.date(2024, 1, 2), "gap": 3}})
    assert (spec.settings.backtest.end, spec.settings.backtest.gap.count) == (datetime.date(2024, 1, 2), 3)


@pytest.mark.parametrize(
    ("extra", "line", "column", "message"),
    [
        ("backtset: {last: 2d}", 4, 1, "unknown key `backtset`; did you mean `backtest`?"),
        ("window: 3d", 4, 1, "it belongs under `backtest`"),
        ("  a: MLR", 4, 3, "duplicate key `a`, first given on line 3"),
        ("backtest: {window: 3 dais}", 4, 20, "`3 dais` is not a duration"),
        ("backtest: {window: [3d, 0d]}", 4, 25, "longer than zero"),
        ("backtest: {horizon: 90min}", 4, 21, "not a whole number of the data's 1h periods"),
        ("backtest: {start: 01/02/2024}", 4, 19, "YYYY-MM-DD"),
        ("backtest: {start: 2023-02-01}", 4, 19, "the prices run from 2024-01-01"),
        ("backtest: {start: 2024-02-01, last: 3d}", 4, 1, "not both"),
        ("metrics: [MAE, RSME]", 4, 16, "did you mean `RMSE`?"),
        ("expect: [MAE(b) < 3]", 4, 14, "`b` is not an entry"),
        ("  b: 0.5*a + 0.5*ARMIA", 4, 18, "unknown model `ARMIA`; did you mean `ARIMA`?"),
        ('  b: "0.5*a + 0.5*ARMIA"', 4, 19, "unknown model"),
        ("  b: >\n    0.5*a +\n    0.5*ARMIA", 6, 9, "unknown model"),
        ("  b:", 4, 3, "`b` must be text"),
        ("\tb: MLR", 4, 1, "tab"),
    ],
)
def test_a_mistake_has_its_place(tmp_path, extra, line, column, message):
    (problem,) = mistakes(write_project(tmp_path, BASE + extra))
    assert message in problem.message
    assert (problem.place.line, problem.place.column) == (line, column)


def test_every_mistake_is_reported_at_once_even_without_the_data(tmp_path):
    text = (
        "data: {path: prices.csv, timezone: Europe/Madird}\nbacktest: {horizn: 1d}\nvariables: [lag(prise, 1d)]\n"
        "models:\n  a: ARMIA + MLR(windw=3d)\n  b: Mean[\nmetrics: [MEA]\n"
    )
    problems = mistakes(write_project(tmp_path, text))
    assert [problem.place.line for problem in problems] == [1, 2, 3, 5, 5, 6, 7]
    assert str(problems[3]).endswith("\n      a: ARMIA + MLR(windw=3d)\n         ^^^^^")


@pytest.mark.parametrize("text", ["", "- a", "just words"])
def test_a_file_that_is_no_spec(tmp_path, text):
    with pytest.raises(SpecError, match="needs the keys `data` and `models`"):
        load(tmp_path, text)


def test_the_editor_schema_accepts_our_specs_and_rejects_a_typo():
    validator = jsonschema.Draft202012Validator(json.loads(run("schema").stdout))
    for path in (ROOT / "specs").rglob("*.yaml"):
        validator.validate(json.loads(json.dumps(yaml.safe_load(path.read_text("utf-8")), default=str)))
    data = {"path": "a.csv", "observed": ["wind"]}
    assert validator.is_valid({"data": data, "models": {"a": "Naive"}, "backtest": {"window": ["7d", 30, "all"]}})
    assert not validator.is_valid({"data": data, "models": {"a": "Naive"}, "backtest": {"windw": "7d"}})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_specs_saved_by_windows_editors(tmp_path, encoding):
    text = "data:\r\n  target: “Preis €”\r\nmodels:\r\n  a:\u00a00.5×Naive − 1\r\n"
    (tmp_path / "spec.yaml").write_bytes(text.encode(encoding))
    settings = load_spec(tmp_path / "spec.yaml").settings
    assert (settings.data.target, settings.models) == ("Preis €", {"a": "0.5×Naive − 1"})


def test_a_legacy_code_page_is_named(tmp_path):
    (tmp_path / "spec.yaml").write_bytes("data:\n  target: März".encode("cp1252"))
    with pytest.raises(SpecError, match=r"spec.yaml:2:12: .* save the spec as UTF-8"):
        load_spec(tmp_path / "spec.yaml")


@pytest.mark.parametrize(
    ("battery", "message"), [("{capacity: 2}", "`power` is required"), ("{power: x, capacity: 2}", "a number")]
)
def test_a_section_that_lacks_a_required_key(battery, message):
    spec = load_spec({"data": {}, "models": {"a": "Naive"}}, [f"battery={battery}"])
    (problem,) = spec.document.problems
    assert message in problem.message
