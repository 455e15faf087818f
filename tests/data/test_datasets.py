import http.server
import threading

import numpy as np
import pandas as pd
import pytest

from pricespec.data.datasets import locate
from pricespec.data.demo import simulate_market
from pricespec.errors import DataError

BODY = b"Date, Prices, Load, Wind\n" + b"2012-01-09 00:00:00,34.97,1,25\n" * 52416


@pytest.fixture
def server(monkeypatch):
    """Serves DE whole, NP and BE cut short, PJM short with its length, and a web page for the rest."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            bodies = {"/DE.csv": BODY, "/NP.csv": BODY, "/BE.csv": BODY[:-2], "/PJM.csv": BODY[: -31 * 24]}
            body = bodies.get(self.path, b"<html>\nSign in\n</html>")
            self.send_response(200)
            if self.path != "/BE.csv":
                self.send_header("Content-Length", str(len(body) + 50 * (self.path == "/NP.csv")))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("PRICESPEC_DATA_URL", f"http://127.0.0.1:{httpd.server_port}")
        monkeypatch.delenv("PRICESPEC_DATA", raising=False)
        yield requests
        httpd.shutdown()


def test_a_download_gets_our_headers_and_happens_once(server):
    assert locate("epf/DE") == locate("epf/DE")
    assert locate("epf/DE").read_text().splitlines()[0] == "timestamp,price,load_forecast,wind_solar_forecast"
    assert server == ["/DE.csv"]


def test_the_data_folder_comes_before_the_cache(server, tmp_path, monkeypatch):
    locate("epf/DE")
    (tmp_path / "epf").mkdir()
    (tmp_path / "epf/DE.csv").write_bytes(BODY)
    monkeypatch.setenv("PRICESPEC_DATA", str(tmp_path))
    assert locate("epf/DE") == tmp_path / "epf/DE.csv"


@pytest.mark.parametrize(
    ("name", "reason"),
    [("epf/NP", "incomplete"), ("epf/BE", "incomplete"), ("epf/PJM", "52,392 of 52,416"), ("epf/FR", "not a table")],
)
def test_a_bad_download_is_not_kept(server, private_cache, name, reason):
    with pytest.raises(DataError, match=reason):
        locate(name)
    assert not list(private_cache.rglob("*.csv"))


@pytest.mark.parametrize(("name", "publisher"), [("epf/PJM", "Zenodo"), ("papers/pjm", "PJM")])
def test_offline_the_error_says_what_to_put_where(monkeypatch, private_cache, name, publisher):
    monkeypatch.delenv("PRICESPEC_DATA", raising=False)
    with pytest.raises(DataError) as caught:
        locate(name)
    for needed in (publisher, str(private_cache), "PRICESPEC_DATA", "`timestamp`, `price`", "load_forecast`"):
        assert needed in str(caught.value)


def test_the_simulated_market_is_seeded_and_behaves_like_a_market():
    table = simulate_market()
    pd.testing.assert_frame_equal(table, simulate_market())
    prices = table["price"].dropna()
    assert set(prices.groupby(prices.index.date).size()) == {23, 24, 25}
    assert prices.min() < 0
    assert prices.max() > 6 * prices.median()
    assert prices.corr(table["demand"] - table["wind"] - table["solar"]) > 0.6
    assert prices["2024-12-25"].mean() < prices["2024-12-16":"2024-12-20"].mean()
    assert np.isfinite(table["demand_forecast"].iloc[-24:]).all()
