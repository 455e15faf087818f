"""Every example in the manual runs, in its page's order, or is listed here with the reason why it cannot."""

import pytest

from tests.manual.pages import PAGES, examples
from tests.manual.walkthrough import Walkthrough
from tests.sources.conftest import platform  # noqa: F401  (a simulated ENTSO-E, and a folder of the test's own)

NOT_RUN = {
    "pip install ": "needs a package index",
    "python3 run.py test ": "is this suite",
    "python fuzz/reader.py ": "needs atheris, and ten minutes",
    "pricespec --install-completion": "edits the user's shell",
    "dask scheduler": "needs a cluster; tests/engine/test_dask.py starts its own",
    "dask worker ": "needs a cluster",
    "pricespec eval spec.yaml --scheduler ": "needs a cluster",
    "pricespec eval specs/benchmark/": "needs real data; tests/test_specs.py checks the spec against it",
    "pricespec eval specs/papers/": "needs real data, likewise",
    "# epftoolbox\n": "is another library's code",
    "# statsforecast\n": "is another library's code",
    "# darts\n": "is another library's code",
}
"""By how the line or block begins."""


def runnable(page):
    return [example for example in examples(page) if not example.code.startswith(tuple(NOT_RUN))]


def test_each_example_that_is_excused_is_in_the_manual():
    codes = [example.code for page in PAGES for example in examples(page)]
    assert [start for start in NOT_RUN if not any(code.startswith(start) for code in codes)] == []


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)])
def test_a_reader_can_follow_the_page(page):
    walkthrough = Walkthrough(PAGES[page])
    for example in runnable(page):
        walkthrough.follow(example)
