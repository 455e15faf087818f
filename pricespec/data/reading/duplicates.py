"""Rows that share an interval: merged when they agree, refused when they do not."""

import numpy as np
import pandas as pd

from pricespec.data.reading.cells import counts_through_a_day, period_numbers, read_label
from pricespec.data.reading.numbers import looks_numeric
from pricespec.data.reading.table import SHEET, Distinct, Table, distinct
from pricespec.data.reading.times.columns import is_time_like
from pricespec.errors import DataError, listed
from pricespec.numerics.arrays import Ints
from pricespec.spec.yaml_text import yaml_text

_TOLERANCE = 1e-9  # far below a cent, and above the rounding of floats
_EXAMINED = 100_000  # rows, in the search for what tells them apart
_FEWEST_ROWS_PER_NUMBER = 4  # whole numbers that repeat so often can be labels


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
    disagrees = groups.max() - groups.min() > _TOLERANCE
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
    counter = _counting_column(table.take(rows), used)
    as_periods = f". If `{counter}` numbers the periods of a day, list it with the date under `time`" if counter else ""
    if as_periods and not choices:
        return DataError(fact + as_periods, ("time",))
    if not choices:
        fix = "if the clock changed that day, set `timezone`; if a column gives the hour, add it to `time`"
        return DataError(f"{fact}. No column tells them apart: remove one row; or {fix}", ("path",))
    options = "; ".join(f"`{name}` has {listed(texts)}" for name, texts in choices.items())
    pairs = ", ".join(f"{yaml_text(name)}: {yaml_text(texts[0])}" for name, texts in choices.items() if name != SHEET)
    settings = [f"`where: {{{pairs}}}`"] if pairs else []
    if SHEET in choices:
        settings.append(f"`sheet: {yaml_text(choices[SHEET][0])}`")
    return MixedSeriesError(
        f"{fact}. {options}. Choose with {' and '.join(settings)}, or run each with `series`{as_periods}", choices
    )


def _counting_column(table: Table, used: list[str]) -> str | None:
    for name in table.columns:
        labels = list(map(read_label, table.distinct(name).texts))
        numbers = period_numbers(filter(None, labels))
        if name not in used and len(numbers) == len(labels) and counts_through_a_day(numbers):
            return name
    return None


def _telling_columns(instants: Ints, rows: Ints, table: Table, used: list[str]) -> dict[str, list[str]]:
    """The fewest columns, names before numbers, whose values separate the rows of each interval."""
    labels: dict[str, Distinct] = {}
    is_numeric: dict[str, bool] = {}
    for name, column in table.columns.items():
        if name not in used and not is_time_like(table, name):
            cells = distinct(column.take(rows))
            is_numeric[name] = looks_numeric(table, name)
            if len(cells.texts) > 1 and (not is_numeric[name] or _are_identifiers(cells)):
                labels[name] = cells
    groups = pd.factorize(instants)[0]
    chosen = {}
    while labels:
        splits = {name: pd.factorize(groups * len(texts) + codes)[0] for name, (codes, texts) in labels.items()}
        useful = [name for name in labels if splits[name].max() > groups.max()]
        if not useful:
            break
        best = min(useful, key=lambda name: (is_numeric[name], -splits[name].max(), len(labels[name].texts), len(name)))
        groups = splits[best]
        chosen[best] = labels.pop(best).texts
    return chosen


def _are_identifiers(numbers: Distinct) -> bool:
    repeat_often = _FEWEST_ROWS_PER_NUMBER * len(numbers.texts) <= len(numbers.codes)
    return repeat_often and all(text.isdigit() for text in numbers.texts if text)
