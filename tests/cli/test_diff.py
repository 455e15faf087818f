import json

import pytest

import pricespec
from tests.helpers import git, run, write_project

OLD = """\
data: {path: prices.csv, known: [load, wind]}
backtest: {last: 28d, window: 14d}
models:
  mlr: MLR
  blend: 0.5*mlr + 0.5*Naive
"""
REFORMATTED = """\
# The same, in other words.
models:
  blend: (Naive(lag=24h) + mlr) / 2
  mlr: "MLR( per=pooled )"
backtest:
  window: 2w
  last: 4w
  horizon: 24h
data:
  known: [load, wind]
  path: prices.csv
"""


@pytest.fixture
def old(tmp_path):
    return write_project(tmp_path, OLD)


def diff(old, text, *flags):
    old.with_name("new.yaml").write_text(text, encoding="utf-8")
    done = run("diff", old, old.with_name("new.yaml"), "--json", "-j1", *flags)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def changes(found):
    return [(change["kind"], change["what"]) for change in found["changes"]]


def test_reformatting_is_no_change(old):
    found = diff(old, REFORMATTED)
    assert found["changes"] == []
    assert [(row["before"] == row["after"], row["p_value"]) for row in found["scores"]] == [(True, 1), (True, 1)]


def test_a_new_weight_is_scored_and_tested_as_eval_would(old):
    found = diff(old, OLD.replace("0.5*mlr + 0.5*", "0.9*mlr + 0.1*"))
    assert changes(found) == [("changed", "models.blend")]
    both = pricespec.evaluate(old, overrides=["models.new=0.9*mlr + 0.1*Naive"], models=["blend", "new"])
    row = found["scores"][1]
    assert [row["after"], row["before"]] == pytest.approx(both.scores["MAE"].tolist())
    assert row["p_value"] == pytest.approx(both.comparisons["DM"][0])
    assert row["p_value"] < 0.01


def test_a_change_reaches_the_entries_that_refer_to_it(old):
    found = diff(old, OLD.replace("mlr: MLR", "mlr: MLR(per=slot)"))
    assert changes(found) == [("changed", "models.mlr"), ("changed", "models.blend")]
    assert "per=slot" in found["changes"][1]["after"]


def test_a_shared_setting_is_listed_once_and_a_new_column_with_the_models_that_use_it(old):
    assert changes(diff(old, OLD + "seed: 3")) == [("changed", "seed")]
    found = diff(old, OLD.replace("[load, wind]", "[load]"), "--model", "mlr")
    assert [(change["before"], change["after"]) for change in found["changes"]] == [
        ("load, wind", "load"),
        ("MLR, with variable lag(wind, 1d); variable wind", "MLR"),
    ]


def test_renamed_added_and_removed_models(old):
    text = OLD.replace("mlr", "line").replace("blend: 0.5*line + 0.5*", "plain: ")
    found = diff(old, text)
    assert changes(found) == [("renamed", "models.line"), ("added", "models.plain"), ("removed", "models.blend")]
    assert [(row["model"], row["before"] is None, row["after"] is None) for row in found["scores"]] == [
        ("line", False, False),
        ("plain", True, False),
        ("blend", False, True),
    ]


@pytest.mark.parametrize(("name", "kind"), [("extra", "added"), ("mlr", None)])
def test_one_model_alone(old, name, kind):
    found = diff(old, OLD.replace("0.5*Naive", "0.5*SES") + "  extra: Naive\n", "--model", name)
    assert changes(found) == ([(kind, f"models.{name}")] if kind else [])
    assert [row["model"] for row in found["scores"]] == [name]


def test_other_test_periods_are_compared_where_they_overlap(old):
    found = diff(old, OLD.replace("last: 28d", "last: 10d"))
    assert changes(found) == [("changed", "backtest.last")]
    assert [(row["n"], row["before"] == row["after"]) for row in found["scores"]] == [(240, True)] * 2


@pytest.mark.parametrize(("was", "now"), [("28d", "7d"), ("7d", "28d")])
def test_mase_is_scaled_as_eval_scales_it_on_the_shared_periods(old, was, now):
    text = OLD + "metrics: [MASE]\n"
    old.write_text(text.replace("28d", was))
    row = diff(old, text.replace("28d", now), "--model", "mlr")["scores"][0]
    expected = pricespec.evaluate(old, overrides=["backtest.last=7d"], models=["mlr"], jobs=1).scores["MASE"][0]
    assert [row["before"], row["after"]] == pytest.approx([expected, expected])


def test_too_few_shared_days_get_no_p_value(old):
    found = diff(old, OLD.replace("28d", "5d").replace("mlr: MLR", "mlr: Naive"), "--model", "mlr")
    assert found["scores"][0]["p_value"] is None
    assert "the shared periods are too short for a p-value: 5 days, of the 6 days needed" in found["warnings"]


def test_the_footnote_names_the_loss_that_was_tested(old):
    old.write_text(OLD + "metrics: [RMSE]\n")
    assert "Diebold-Mariano's, on squared loss" in run("diff", old, old, "--markdown", "-j1").stdout


def test_a_revision_brings_its_own_includes(tmp_path):
    spec = write_project(tmp_path, OLD + "include: shared.yaml\n")
    (tmp_path / "shared.yaml").write_text("models: {base: Naive}")
    git(tmp_path, "init", "--initial-branch", "main")
    git(tmp_path, "add", "*.yaml")
    git(tmp_path, "commit", "-m", "Start")
    (tmp_path / "shared.yaml").write_text("models: {base: Naive(lag=7d)}")
    done = run("diff", "--rev", "main", spec, "--markdown", "-j1")
    assert "- changed `models.base`: `Naive` → `Naive(lag=7d)`" in done.stdout
    assert "| model | MAE before | MAE after | change | p | n |" in done.stdout
    assert "No change in meaning" in run("diff", "--rev", "main", "--rev", "HEAD", spec).stdout
    for revision in ("nowhere", "--output=stolen"):
        missing = run("diff", f"--rev={revision}", spec)
        assert (missing.exit_code, "check `--rev`" in missing.stderr) == (2, True)


def test_names_stay_text_in_markdown(old):
    old.with_name("new.yaml").write_text(OLD + '  "a|b`<img>": Naive\n')
    assert "| `` a\\|b`<img> `` |" in run("diff", old, old.with_name("new.yaml"), "--markdown", "-j1").stdout


def test_weights_that_python_hashes_alike_still_differ(old):
    old.write_text(OLD + "  spread: 3*mlr - Naive\n")
    assert changes(diff(old, OLD + "  spread: 3*mlr - 2*Naive\n")) == [("changed", "models.spread")]


def test_an_event_is_scored_on_the_periods_that_both_specs_share(tmp_path):
    text = "data: {path: prices.csv}\nmodels: {naive: Naive}\nevents: {dear: price > 45}\nmetrics: [Brier_dear]\n"
    old = write_project(tmp_path, text + "backtest: {last: 5d}")
    (row,) = diff(old, text + "backtest: {last: 3d}")["scores"]
    (alone,) = pricespec.evaluate(old.with_name("new.yaml"), jobs=1).scores["Brier_dear"]
    assert [row["before"], row["after"]] == pytest.approx([alone, alone])
