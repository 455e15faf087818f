"""Tables that are handed over in memory, from pandas, polars or Arrow."""

from typing import Any

import pandas as pd

from pricespec.data.reading.documents import read_frame
from pricespec.data.reading.table import Table
from pricespec.errors import DataError


def read_in_memory(data: Any, name: str | None) -> Table:
    """`name` is given to a Series that has none."""
    data = data.collect() if hasattr(data, "collect_schema") and hasattr(data, "collect") else data
    data = data.to_pandas() if hasattr(data, "to_pandas") else data
    if isinstance(data, pd.Series):
        if data.name is None and name is None:
            raise DataError("this Series has no name; give it that of its column with `.rename(...)`")
        data = data.to_frame(name if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame):
        raise DataError(f"the data is a {type(data).__name__}; give a DataFrame, a Series or a path")
    return read_frame(data)
