import numpy as np
import pandas as pd

from pricespec.data.load import load_data
from pricespec.spec.schema import Data

BERLIN = "Europe/Berlin"


def truth(start, freq="h", zone=BERLIN):
    index = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=16), freq=freq, tz=zone, inclusive="left")
    return pd.Series(np.random.default_rng(0).uniform(-50, 2500, len(index)).round(2), index)


def lines(header, row):
    """A writer that formats each interval from its start `t`, end `e`, price `p` and number `n` within the day."""

    def write(prices):
        step, numbers = prices.index[1] - prices.index[0], prices.groupby(prices.index.date).cumcount() + 1
        body = [row(t=t, e=t + step, p=p, n=n) for (t, p), n in zip(prices.items(), numbers, strict=True)]
        return "\n".join([*header.splitlines(), *body]) + "\n"

    return write


def german(price):
    return f"{price:,.2f}".translate(str.maketrans(",.", ".,"))


def utc(moment):
    return moment.tz_convert("UTC").tz_localize(None)


def is_repeated(moment):
    return moment.tz_localize(None).tz_localize(moment.tz, ambiguous="NaT") is pd.NaT


def assert_same(loaded, expected):
    prices = loaded.markets[0].prices
    assert list(prices.index) == list(expected.index)
    np.testing.assert_allclose(prices, expected, rtol=1e-12)


def read(folder, content, **settings):
    if content is not None:
        (folder / "prices.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_data(Data.model_validate({"path": "prices.csv"} | settings), folder)


def assert_read_as(expected, folder, content, **settings):
    """Also when the spec holds the description that `inspect` prints."""
    loaded = read(folder, content, **settings)
    assert_same(loaded, expected)
    assert_same(read(folder, None, **settings | loaded.files[0].as_keys()), expected)
    return loaded
