"""Choose rows with `where`, and turn one row a day into one row a period."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from pricespec.data.reading.cells import read_label
from pricespec.data.reading.table import Table, as_text, distinct, plain
from pricespec.errors import DataError, listed, suggest

PERIOD = "hour of the day"

_FEWEST_PERIOD_COLUMNS = 12


def filter_rows(table: Table, where: Mapping[str, Sequence[str]]) -> Table:
    for wanted, values in where.items():
        name = table.require(wanted, ("where", wanted))
        codes, texts = distinct(table.columns[name])
        chosen = np.zeros(len(texts), bool)
        for value in values:
            matches = np.array([text == value for text in texts])
            matches = matches if matches.any() else np.array([_loose(text) == _loose(value) for text in texts])
            if not matches.any():
                raise DataError(
                    f"no row has `{value}` in `{name}`; {suggest(value, filter(None, texts))}", ("where", wanted)
                )
            chosen |= matches
        if not chosen.any():
            raise DataError(f"`where` lists no value for `{name}`; choose from {listed(texts)}", ("where", wanted))
        table = table.keep(chosen[codes])
    return table


def _loose(text: str) -> str:
    return plain(text).removesuffix(".0")


def unfold_days(table: Table, target: str | None) -> Table:
    """If the columns are the periods of a day, give each period a row. Daily summaries such as a mean stay behind."""
    labels = {name: label for name in table.columns if (label := read_label(name))}
    numbers = [label[0] for label in labels.values() if isinstance(label, tuple)]
    is_a_day = not numbers or (min(numbers) <= 1 and len(set(numbers)) >= max(numbers) >= 23)
    if len(labels) < _FEWEST_PERIOD_COLUMNS or not is_a_day:
        return table
    if target and table.find(target) not in {None, *labels}:
        return replace(table, columns={name: column for name, column in table.columns.items() if name not in labels})
    rows = np.repeat(np.arange(len(table)), len(labels))
    which = np.tile(np.arange(len(labels)), len(table))
    cells = [table.columns[name] for name in labels]
    cells = cells if len({column.type for column in cells}) == 1 else [as_text(column) for column in cells]
    first = list(table.columns).index(next(iter(labels)))
    columns = {name: column.take(rows) for name, column in list(table.columns.items())[:first]}
    columns[PERIOD] = pa.array(list(labels)).take(which)
    columns[target or "price"] = pa.concat_arrays(cells).take(which * len(table) + rows)
    return replace(table, columns=columns, part=table.part[rows], line=table.line[rows])
