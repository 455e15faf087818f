"""Tables as CSV."""

from collections.abc import Iterator

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_ROWS_AT_ONCE = 100_000  # so that a large table's text is never all in memory


def csv_chunks(table: pd.DataFrame) -> Iterator[str]:
    return (to_csv(table[row : row + _ROWS_AT_ONCE], header=row == 0) for row in range(0, len(table), _ROWS_AT_ONCE))


def to_csv(table: pd.DataFrame, header: bool = True) -> str:
    """Times are in ISO 8601. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    columns = {}
    for name, column in table.items():
        if pd.api.types.is_numeric_dtype(column):
            columns[name] = column
        else:
            codes, values = pd.factorize(column, use_na_sentinel=False)
            columns[name] = pd.Series([_cell(value) for value in values], dtype=object).to_numpy()[codes]
    return pd.DataFrame(columns, index=table.index).to_csv(index=False, header=header, lineterminator="\n")


def _cell(value: object) -> object:
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value
