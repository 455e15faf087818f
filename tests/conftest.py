import inspect
import os
import re
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")

QUICK_TESTS_PER_FILE = 2
_OUTSIDE_FIXTURES = {"browser", "real_data"}
_STARTS_PROCESSES = re.compile(r"subprocess\.|COMMAND|jobs=[2-9]")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Run a sample: the first case of each file's first tests.")


def pytest_configure(config):
    if config.getoption("--quick"):  # some tests look for real data as they are collected
        os.environ.pop("PRICESPEC_DATA", None)


def pytest_collection_modifyitems(config, items):
    """The sample grows with the number of files, so a new layer is in it and a new test seldom slows it."""
    if not config.getoption("--quick"):
        return
    chosen = defaultdict(dict)
    for item in items:
        tests = chosen[item.path]
        if len(tests) < QUICK_TESTS_PER_FILE and item.function not in tests and _is_self_contained(item):
            tests[item.function] = item
    config.hook.pytest_deselected(items=[item for item in items if item not in chosen[item.path].values()])
    items[:] = [item for tests in chosen.values() for item in tests.values()]


def _is_self_contained(item):
    """Whether it needs no browser or real data, and neither it nor what it names in its file starts a process."""
    names = {item.originalname, *item.fixturenames, *inspect.unwrap(item.function).__code__.co_names}
    used = [inspect.unwrap(value) for name in names if callable(value := getattr(item.module, name, None))]
    own = [value for value in used if inspect.isfunction(value) and value.__module__ == item.module.__name__]
    return not (_OUTSIDE_FIXTURES & names or any(_STARTS_PROCESSES.search(inspect.getsource(each)) for each in own))


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    """No test touches the user's cache, or downloads from anywhere but loopback."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("PRICESPEC_CACHE", str(folder))
    monkeypatch.setenv("PRICESPEC_DATA_URL", "http://127.0.0.1:9")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return folder


@pytest.fixture
def real_data():
    if not os.environ.get("PRICESPEC_DATA"):
        pytest.skip("PRICESPEC_DATA is not set")
    return Path(os.environ["PRICESPEC_DATA"]).resolve()
