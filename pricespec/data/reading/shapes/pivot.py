"""Tables in which a column names what each row measures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from pricespec.data.reading.candidates import likeliest_prices, looks_like_price, measurements
from pricespec.data.reading.names import match_name
from pricespec.data.reading.numbers import looks_numeric
from pricespec.data.reading.shapes.across import PERIOD, VALUE
from pricespec.data.reading.table import Codes, Table, combinations, refuse_sparse
from pricespec.data.reading.times.columns import is_time_like
from pricespec.errors import DataError, listed
from pricespec.numerics.arrays import Ints

_LABEL_COLUMNS = 24  # the pivot is among the first columns
_MOST_NAMES = 200  # of more, only those that the spec asks for become columns


def find_pivot(table: Table, wanted: Sequence[str]) -> str | None:
    """The column that has a wanted name among its values, or the unnamed one before the periods of a day."""
    if any(map(table.find, wanted)) or not (wanted or PERIOD in table.columns):
        return None
    if list(wanted) == ["price"] and any(map(looks_like_price, measurements(table, ()))):
        return None  # `price` finds that column
    labels = [name for name in list(table.columns)[:_LABEL_COLUMNS] if _is_label(table, name)]
    for name in labels if wanted else ():
        texts = table.distinct(name).texts
        if any(match_name(column, texts) for column in wanted) and _value_columns(table):
            return name
    is_a_report = labels == ["column 1"] and PERIOD in table.columns and len(set(table.sample(labels[0]))) > 1
    return labels[0] if is_a_report else None


def pivoted(table: Table, label: str, wanted: Sequence[str]) -> Table:
    """A column for each value of `label`, and a row for each time."""
    values = [name for name in _value_columns(table) if name != label]
    values = [name for name in values if not _follows(table, name, label)] or values
    if len(values) != 1:
        fault = f"has several columns of numbers, {listed(values)}" if values else "has no column of numbers"
        raise DataError(f"{table.parts[0]} {fault}; choose one as `target`, and the rows with `where`", ("pivot",))
    codes, texts = table.distinct(label).merged()
    asked = {match_name(column, texts) for column in wanted}
    chosen = [code for code, text in enumerate(texts) if text and (len(texts) <= _MOST_NAMES or text in asked)]
    if not chosen:
        raise DataError(f"`{label}` names none of the spec's columns; remove `pivot`", ("pivot",))
    is_chosen = np.isin(codes, chosen)
    table, codes = table.keep(is_chosen), codes[is_chosen]
    keys = [name for name in table.columns if name not in (label, *values) and _tells_rows_apart(table, name, label)]
    new_row = _new_rows(combinations(table, keys), codes)
    firsts = np.unique(new_row, return_index=True)[1]
    refuse_sparse(table.parts[0], len(firsts) * len(chosen), len(table))
    columns = {name: table.columns[name].take(firsts) for name in keys}
    for code in chosen:
        source = np.full(len(firsts), -1)
        source[new_row[codes == code]] = np.flatnonzero(codes == code)
        columns.setdefault(texts[code], table.columns[values[0]].take(pa.array(source, mask=source < 0)))
    return replace(table, columns=columns, part=table.part[firsts], line=table.line[firsts]).described(pivot=label)


def _new_rows(groups: Ints, labels: Codes) -> Ints:
    """Where each row goes. Rows that share their group and label, as in a repeated hour, are matched in their order."""
    passes = pd.DataFrame({"group": groups, "label": labels}).groupby(["group", "label"]).cumcount().to_numpy()
    return pd.factorize(groups * (passes.max() + 1) + passes)[0]


def _is_label(table: Table, name: str) -> bool:
    return (
        name != VALUE and bool(table.sample(name)) and not looks_numeric(table, name) and not is_time_like(table, name)
    )


def _value_columns(table: Table) -> list[str]:
    if VALUE in table.columns:
        return [VALUE]
    numeric = measurements(table, ())
    return [name for name in numeric if name.lower() == "value"] or likeliest_prices(numeric)


def _tells_rows_apart(table: Table, name: str, label: str) -> bool:
    """Times do, and names such as a node's. A unit, which follows from the label, and other numbers do not."""
    if is_time_like(table, name):
        return True
    return not _follows(table, name, label) and name not in measurements(table, ())


def _follows(table: Table, name: str, label: str) -> bool:
    """Whether a column has one value for each value of the label."""
    return bool(combinations(table, [label, name]).max() == combinations(table, [label]).max())
