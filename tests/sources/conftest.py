from datetime import UTC, datetime

import pytest

from pricespec.sources import update
from pricespec.sources.entsoe import connection
from tests.sources.simulated_platform import TOKEN, Platform


@pytest.fixture(autouse=True)
def platform(monkeypatch, tmp_path):
    """Every test talks to a platform of its own, at 09:00 in Berlin on 28 October 2025, and works in its own folder."""
    with Platform(datetime(2025, 10, 28, 8, tzinfo=UTC)) as server:
        for name in connection.TOKEN_VARIABLES:
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("ENTSOE_ENDPOINT_URL", server.url)
        monkeypatch.setenv("ENTSOE_API_KEY", TOKEN)
        monkeypatch.setattr(update, "now", lambda: int(server.now.timestamp()))
        monkeypatch.setattr(connection, "RETRY_SECONDS", (0, 0))
        monkeypatch.chdir(tmp_path)
        yield server
