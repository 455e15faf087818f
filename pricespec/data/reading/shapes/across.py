"""Tables whose time runs across: a column for each period of the day, or for each day."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pricespec.data.reading.cells import periods_of_a_day, read_label, split_stamp
from pricespec.data.reading.names import as_written
from pricespec.data.reading.samples import GLANCE, mostly
from pricespec.data.reading.table import Table, as_text
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints

PERIOD, DAY = "hour of the day", "day of the column"
"""The columns that the labels of such a header go to."""
VALUE = "value of the cell"
"""What the values are called until they are given the spec's name for them."""


def period_columns(table: Table, is_given: bool = False) -> list[str]:
    """The columns that are the periods of a day. If the spec says that there are some, they need not span it."""
    if is_given:
        return _at_least_one(
            [name for name in table.columns if read_label(as_written(name))], table, "an hour or a period"
        )
    periods = set(periods_of_a_day(table.columns))
    return [name for name in table.columns if as_written(name) in periods]  # a repeated hour has its label twice


def day_columns(table: Table, is_given: bool = False) -> list[str]:
    names = [name for name in table.columns if split_stamp(name)]
    return _at_least_one(names, table, "a date") if is_given else names


def unfold_periods(table: Table, names: Sequence[str]) -> Table:
    """Give each period a row. What stands to their right, such as a daily mean, stays behind unless it is a date."""
    rows, columns = np.divmod(np.arange(len(table) * len(names)), len(names))
    return _unfolded(table, names, PERIOD, rows, columns).described(shape="hours_across")


def unfold_days(table: Table, names: Sequence[str]) -> Table:
    """Give each day its own run of rows."""
    columns, rows = np.divmod(np.arange(len(table) * len(names)), len(table))
    return _unfolded(table, names, DAY, rows, columns).described(shape="days_across")


def _unfolded(table: Table, names: Sequence[str], label: str, rows: Ints, columns: Ints) -> Table:
    """A row for each cell of the named columns, in the order that `rows` and `columns` list them."""
    arrays = [table.columns[name] for name in names]
    if len({array.type for array in arrays}) > 1:
        arrays = list(map(as_text, arrays))
    first = list(table.columns).index(names[0])
    left, right = list(table.columns)[:first], [name for name in list(table.columns)[first:] if name not in names]
    dates = [name for name in right if label == PERIOD and mostly(table.sample(name)[:GLANCE], _is_written_date)]
    unfolded = {name: table.columns[name].take(rows) for name in (*left, *dates)}
    unfolded[label] = pa.array(list(map(as_written, names))).take(columns)
    unfolded[VALUE] = pa.concat_arrays(arrays).take(columns * len(table) + rows)
    return replace(table, columns=unfolded, part=table.part[rows], line=table.line[rows])


def _is_written_date(cell: str) -> bool:
    return not cell.isdigit() and bool(split_stamp(cell))  # a day's total can look like 20250131


def _at_least_one(names: list[str], table: Table, kind: str) -> list[str]:
    if not names:
        raise DataError(
            f"no column of {table.parts[0]} is named by {kind}; check `header`, or remove `shape`", ("shape",)
        )
    return names
