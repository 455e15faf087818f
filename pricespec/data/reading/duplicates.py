"""Rows that share an interval: merged when they agree, refused when they do not."""

import numpy as np
import pandas as pd

from pricespec.data.reading.numbers import looks_numeric
from pricespec.data.reading.table import SHEET, Table, distinct
from pricespec.data.reading.times.columns import is_time_like
from pricespec.errors import DataError, listed
from pricespec.numerics.arrays import Ints
from pricespec.spec.yaml_text import yaml_text

_EXAMINED = 100_000


class MixedSeriesError(DataError):
    """Several series share the rows. `choices` holds the values of each column that tells them apart."""

    def __init__(self, message: str, choices: dict[str, list[str]]) -> None:
        super().__init__(message, ("where",))
        self.choices = choices


def merge_duplicates(values: pd.DataFrame, rows: Ints, table: Table, used: list[str]) -> tuple[pd.DataFrame, Ints]:
    """`values` is indexed by instant, in order; `rows` are its rows in the table."""
    if values.index.is_unique:
        return values, rows
    groups = values.groupby(level=0)
    disagrees = groups.max() - groups.min() > 1e-9
    for name in values:
        if disagrees[name].any():
            clashing = values.index.isin(disagrees.index[disagrees[name]]) & values[name].notna().to_numpy()
            raise _conflict(values.loc[clashing, name][:_EXAMINED], rows[clashing][:_EXAMINED], table, used)
    return groups.first(), rows[~values.index.duplicated()]


def _conflict(values: pd.Series, rows: Ints, table: Table, used: list[str]) -> DataError:
    other = int(np.argmax(values.to_numpy() != values.iloc[0]))
    fact = (
        f"{table.place(rows[0])} and {table.place(rows[other])} give different values for one interval "
        f"({values.iloc[0]:g} and {values.iloc[other]:g}), and they are never averaged"
    )
    choices = _telling_columns(values.index.to_numpy(), rows, table, used)
    if not choices:
        fix = "if the clock changed that day, set `timezone`; if a column gives the hour, add it to `time`"
        return DataError(f"{fact}. No column tells them apart: remove one row; or {fix}", ("path",))
    options = "; ".join(f"`{name}` has {listed(texts)}" for name, texts in choices.items())
    pairs = ", ".join(f"{yaml_text(name)}: {yaml_text(texts[0])}" for name, texts in choices.items() if name != SHEET)
    settings = [f"`where: {{{pairs}}}`"] * bool(pairs) + [
        f"`sheet: {yaml_text(texts[0])}`" for texts in [choices.get(SHEET)] if texts
    ]
    return MixedSeriesError(
        f"{fact}. {options}. Choose with {' and '.join(settings)}, or run each with `series`", choices
    )


def _telling_columns(instants: Ints, rows: Ints, table: Table, used: list[str]) -> dict[str, list[str]]:
    """The fewest columns, names before numbers, whose values separate the rows of each interval."""
    labels = {}
    for name, column in table.columns.items():
        if name not in used and not is_time_like(table, name):
            codes, texts = distinct(column.take(rows))
            is_numeric = looks_numeric(table, name)
            is_label = not is_numeric or (all(text.isdigit() for text in texts if text) and len(texts) <= len(rows) / 4)
            if len(texts) > 1 and is_label:
                labels[name] = (codes, texts, is_numeric)
    groups, chosen = pd.factorize(instants)[0], {}
    while labels:
        splits = {name: pd.factorize(groups * len(texts) + codes)[0] for name, (codes, texts, _) in labels.items()}
        useful = [name for name in labels if splits[name].max() > groups.max()]
        if not useful:
            break
        best = min(useful, key=lambda name: (labels[name][2], -splits[name].max(), len(labels[name][1]), len(name)))
        groups, chosen[best] = splits[best], labels.pop(best)[1]
    return chosen
