"""Every spec in specs/ is valid, and runs if it needs no outside data."""

import pytest

import pricespec
from tests.helpers import ROOT
from tests.manual.pages import PAGES, examples

SPECS = {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in sorted(ROOT.glob("specs/**/*.yaml"))}
SIMULATED = [name for name in SPECS if "dataset: demo" in SPECS[name]]
RUN_BY_THE_MANUAL = {word for page in PAGES for kind, code in examples(page) if kind == "sh" for word in code.split()}


@pytest.mark.parametrize("name", SPECS)
def test_every_spec_is_valid(name):
    assert pricespec.check(ROOT / name, read_data=False) == []


@pytest.mark.parametrize("name", [name for name in SIMULATED if name not in RUN_BY_THE_MANUAL])
def test_every_spec_on_the_simulated_market_runs(name):
    result = pricespec.evaluate(ROOT / name, overrides=["backtest.last=1"], jobs=1, cache=False)
    assert result.failures.empty, result.warnings
    assert result.scores["n"].min() > 0


@pytest.mark.parametrize("name", [name for name in SPECS if name not in SIMULATED])
def test_every_spec_on_real_data_fits_that_data(name, real_data):
    assert not [warning for warning in pricespec.check(ROOT / name) if "left out" in warning]
