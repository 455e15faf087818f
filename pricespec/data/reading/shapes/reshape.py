"""Decide a table's shape and follow it: first for each table on its own, then for all of a `path` together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pricespec.data.reading.cells import read_label
from pricespec.data.reading.layout.rows import TIME_COLUMNS
from pricespec.data.reading.names import plain
from pricespec.data.reading.samples import GLANCE
from pricespec.data.reading.shapes.across import VALUE, day_columns, period_columns, unfold_days, unfold_periods
from pricespec.data.reading.shapes.blocks import with_title_days
from pricespec.data.reading.shapes.pivot import find_pivot, pivoted
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.columns import has_dates
from pricespec.errors import DataError, listed, suggest
from pricespec.spec.reading import Description, Shape


def with_days(table: Table, given: Description, notes: list[str]) -> Table:
    """Give every row its day, wherever the table holds that. Hours that run across are left to `one_row_a_period`."""
    shape = _shape_of_days(table, given)
    if shape == "days_across":
        return unfold_days(table, day_columns(table, is_given=True))
    if shape == "blocks":
        return with_title_days(table, str(given.day or ""), notes)
    return table.described(shape="long")


def one_row_a_period(table: Table, given: Description, wanted: Sequence[str], value: str) -> Table:
    """`wanted` are the names that the spec looks for. Values whose header gives only their time are called `value`."""
    table = filter_rows(table, given.where)
    periods = period_columns(table, given.shape == "hours_across") if given.shape in {None, "hours_across"} else []
    if periods and table.find(value) not in {None, *periods}:  # a daily figure that stands beside the periods
        table = replace(table, columns={name: column for name, column in table.columns.items() if name not in periods})
    elif periods:
        table = unfold_periods(table, periods)
    label = table.require(given.pivot, ("pivot",)) if given.pivot else find_pivot(table, wanted)
    if label:
        return pivoted(table, label, wanted)
    return replace(table, columns={value if name == VALUE else name: cells for name, cells in table.columns.items()})


def filter_rows(table: Table, where: Mapping[str, Sequence[str]]) -> Table:
    """A value of `where` is matched exactly if any cell does so, and otherwise in any case or spacing."""
    for wanted, values in where.items():
        name = table.require(wanted, ("where", wanted))
        codes, texts = table.distinct(name)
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


def _shape_of_days(table: Table, given: Description) -> Shape:
    """Whether the days stand in a column, in the header, or in titles."""
    if given.shape and given.shape != "hours_across":
        return given.shape
    top = table.head(GLANCE)
    if has_dates(top, given.time):
        return "long"
    if given.shape or period_columns(table):
        return "blocks"
    if day_columns(table):
        return "days_across"
    has_periods = given.day or any(_holds_periods(top, name) for name in list(top.columns)[:TIME_COLUMNS])
    return "blocks" if has_periods else "long"


def _loose(text: str) -> str:
    return plain(text).removesuffix(".0")


def _holds_periods(table: Table, name: str) -> bool:
    cells = table.sample(name)
    return len(set(cells)) > 1 and 2 * sum(bool(read_label(cell)) for cell in cells) > len(cells)
