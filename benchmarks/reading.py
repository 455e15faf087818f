"""Reading a tidy file of simulated 5-minute rows, beside `pandas.read_csv` with date parsing."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import seconds

from pricespec.data.load import load_data
from pricespec.spec.schema import Data


def with_pandas(path: Path, has_offsets: bool) -> None:
    pd.to_datetime(pd.read_csv(path)["timestamp"], format="ISO8601", utc=has_offsets)


with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "prices.csv"
    for rows, zone in ((100_000, None), (1_000_000, None), (1_000_000, "Europe/Berlin")):
        index = pd.date_range("2010-01-01", periods=rows, freq="5min", tz=zone, name="timestamp")
        pd.DataFrame(np.random.default_rng(0).normal(50, 20, (rows, 2)).round(2), index, ["price", "load"]).to_csv(path)
        ours = seconds(partial(load_data, Data(path=(path.name,), known=("load",), timezone=zone), path.parent), 3)
        theirs = seconds(partial(with_pandas, path, bool(zone)), 3)
        print(
            f"{rows:>9,} rows, {zone or 'no zone'}: ours {ours:.2f} s, pandas {theirs:.2f} s: {ours / theirs:.2f} times"
        )
