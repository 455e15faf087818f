"""Every spec in specs/ and the docs is valid, and runs if it needs no outside data."""

import re

import pytest

import pricespec
from pricespec import limits
from pricespec.scoring.metrics import METRICS
from tests.helpers import ROOT

PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def blocks(language):
    return {
        f"{name}-{number}": code
        for name, text in sorted(PAGES.items())
        for number, code in enumerate(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))
    }


SPECS = {name: code for name, code in blocks("yaml").items() if re.search("^(data|models):", code, re.MULTILINE)}
SPECS |= {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in sorted(ROOT.glob("specs/**/*.yaml"))}


@pytest.fixture
def spec(request, tmp_path):
    (tmp_path / "spec.yaml").write_text(SPECS[request.param], encoding="utf-8")
    return tmp_path / "spec.yaml"


@pytest.mark.parametrize("spec", SPECS, indirect=True)
def test_every_spec_is_valid(spec):
    assert pricespec.check(spec, read_data=False) == []


@pytest.mark.parametrize("spec", [name for name in SPECS if "dataset: demo" in SPECS[name]], indirect=True)
def test_every_spec_on_the_simulated_market_runs(spec):
    result = pricespec.evaluate(spec, overrides=["backtest.last=1"], jobs=1, cache=False)
    assert result.failures.empty, result.warnings
    assert result.scores["n"].min() > 0


@pytest.mark.parametrize(
    "spec", [name for name in SPECS if re.search("dataset: (papers|epf)/", SPECS[name])], indirect=True
)
def test_every_spec_on_real_data_fits_that_data(spec, real_data):
    assert not [warning for warning in pricespec.check(spec) if "left out" in warning]


@pytest.mark.parametrize("name", blocks("python"))
def test_every_python_example_runs(name):
    exec(blocks("python")[name], {"__name__": __name__})


def test_the_plugin_in_the_docs_is_the_tested_one():
    assert (ROOT / "tests/plugin/my_models.py").read_text("utf-8") in PAGES["docs/architecture.md"]


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_somewhere(name):
    for path, anchor in re.findall(r"\]\((?!https:)([\w./-]*)(?:#([\w-]+))?\)", re.sub("`.*?`", "", PAGES[name])):
        target = (ROOT / name).parent / path if path else ROOT / name
        assert target.exists(), path
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], anchor


def test_every_metric_and_limit_is_documented():
    assert not [name for name in METRICS if f"`{name}`" not in PAGES["docs/scoring.md"]]
    counts = [value for name, value in vars(limits).items() if name.isupper() and value % 1024]
    assert not [value for value in counts if not re.search(rf" {value:,}\b", PAGES["docs/limits.md"])]
