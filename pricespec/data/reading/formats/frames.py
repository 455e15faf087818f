"""Tables whose columns have types: those handed over in memory, from pandas, polars or Arrow."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from pricespec.data.reading.names import unique_names
from pricespec.data.reading.table import Table
from pricespec.errors import DataError

_READABLE = (pa.types.is_primitive, pa.types.is_string, pa.types.is_large_string, pa.types.is_decimal, pa.types.is_null)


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
    return _read_frame(data)


def _read_frame(frame: pd.DataFrame) -> Table:
    columns = [(str(name), column) for name, column in frame.items()]
    for level in range(frame.index.nlevels):
        values = frame.index.get_level_values(level)
        if values.name is not None or not pd.api.types.is_integer_dtype(values):
            values = values.to_timestamp() if isinstance(values, pd.PeriodIndex) else values
            columns.insert(level, (str(values.name or "timestamp"), values.to_series()))
    return typed_table([name for name, _ in columns], [_arrow(column) for _, column in columns], "the DataFrame")


def _arrow(column: pd.Series) -> pa.Array:
    # Arrow would give times with differing offsets the first one's, so objects go through their text.
    is_native = column.dtype.kind in "iufbM" and not isinstance(column.dtype, pd.SparseDtype)
    if not (is_native or isinstance(column.dtype, pd.StringDtype | pd.CategoricalDtype)):
        column = column.astype(object).map(str, na_action="ignore").astype(object)
    array = pa.array(column, from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def typed_table(names: Sequence[str], columns: Sequence[pa.Array], name: str) -> Table:
    """Columns of lists, structures or bytes are left out."""
    decoded = (column.dictionary_decode() if pa.types.is_dictionary(column.type) else column for column in columns)
    flat = {
        label: column
        for label, column in zip(unique_names(names), decoded, strict=True)
        if any(is_kind(column.type) for is_kind in _READABLE)
    }
    if not flat or not len(columns[0]):
        raise DataError(f"{name} is empty; supply some rows", ("path",))
    return Table.of(flat, name)
