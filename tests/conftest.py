import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("seeded")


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
