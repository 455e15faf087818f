import pytest

import pricespec
from pricespec.spec.loader import load_spec
from tests.helpers import mistakes, scores, write_project

HEAD = "data: {path: prices.csv}\nbacktest: {last: 2d}\n"


def project(folder, text, **files):
    (folder / "lib").mkdir()
    for name, content in files.items():
        (folder / "lib" / f"{name}.yaml").write_text(content)
    return write_project(folder, HEAD + text)


def test_included_models_can_be_used_and_are_scored(tmp_path):
    shared = {"a": "include: b.yaml\nmodels: {week: Naive(lag=7d)}", "b": "models: {day: Naive}"}
    spec = project(tmp_path, "include: [lib/a.yaml, lib/b.yaml]\nmodels: {same: 'Mean[day, day]'}", **shared)
    mae = scores(pricespec.evaluate(spec, jobs=1))["MAE"]
    assert mae["same"] == mae["day"] != mae["week"]


def test_only_models_and_variables_come_along(tmp_path):
    other = "data: {dataset: demo}\nseed: 5\nvariables: [weekday]\nmodels: {m: MLR}"
    settings = load_spec(project(tmp_path, "include: lib/a.yaml", a=other)).settings
    assert (settings.data.dataset, settings.seed, settings.variables) == (None, 0, ({"": "weekday"},))


@pytest.mark.parametrize(
    ("included", "message", "place"),
    [
        ("include: ../spec.yaml", "cycle (spec.yaml -> a.yaml -> spec.yaml)", "a.yaml:1:10"),
        ("include: a.yaml", "cycle (spec.yaml -> a.yaml -> a.yaml)", "a.yaml:1:10"),
        ("models: {own: SES}", "`own` is also defined at", "spec.yaml:4:10"),
        ("models: {m: ARMIA}", "did you mean `ARIMA`?", "a.yaml:1:13"),
        ("modles: {m: ARIMA}", "did you mean `models`?", "a.yaml:1:1"),
        ("include: gone.yaml", "cannot read the spec", "a.yaml:1:10"),
        ("include: ../prices.csv", "paths of .yaml files", "a.yaml:1:10"),
        ("variables: [hour]\nmodels: {m: MLR(vars=1)}", "choose by name", "a.yaml:1:1"),
    ],
)
def test_mistakes_are_placed_in_the_file_that_has_them(tmp_path, included, message, place):
    (problem,) = mistakes(
        project(tmp_path, "include: lib/a.yaml\nmodels: {own: Naive}\nvariables: [weekday]", a=included)
    )
    assert message in problem.message
    assert str(problem.place).endswith(place)
