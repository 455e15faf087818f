"""Columns from further files, brought to the prices' clock and resolution."""

import datetime
from dataclasses import dataclass, field, replace
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.data.market import Roles
from pricespec.data.reading.reader import Series, read_rows
from pricespec.data.reading.reshape import filter_rows, unfold_days
from pricespec.data.reading.sources import read_table
from pricespec.data.reading.table import Table
from pricespec.data.reading.time_columns import find_time_columns
from pricespec.data.reading.timeline import Clocks
from pricespec.data.resample import to_grid
from pricespec.errors import DataError, suggest, within
from pricespec.language.duration import Duration
from pricespec.spec.schema import Data, Join


@dataclass(frozen=True)
class Joined:
    index: int
    series: Series
    _on_grids: dict[Grid, pd.DataFrame] = field(default_factory=dict)

    def on(self, grid: Grid, notes: list[str]) -> pd.DataFrame:
        if grid not in self._on_grids:
            self._on_grids[grid] = to_grid(self.series, grid, notes)
        return self._on_grids[grid]

    def delayed(self, roles: Roles, grid: Grid) -> Roles:
        """An actual for a week or a month is not known until that period ends, however finely it is repeated."""
        own, period = (each.minutes or each.months * 31 * DAY_MINUTES for each in (self.series.grid, grid))
        wait = grid.periods_covering(Duration(max(own - max(period, DAY_MINUTES), 0), "min"))
        observed = {name: delay + wait * (name in self.series.values) for name, delay in roles.observed.items()}
        return replace(roles, observed=observed)


def read_joins(
    data: Data, folder: Path, main: Table, wanted: list[str], zone: datetime.tzinfo | None, notes: list[str]
) -> list[Joined]:
    """`wanted` are the declared columns that the main table lacks. Each must be in exactly one further file."""
    joins, offered, sources = [], list(main.columns), dict[str, str]()
    for index, join in enumerate(data.join):
        own_notes: list[str] = []
        with within("join", index):
            table, names = _open(join, folder, wanted, own_notes)
            offered += join.columns or table.columns
            for name in names.keys() & sources.keys():
                raise DataError(f"`{name}` is in both {sources[name]} and {table.parts[0]}; rename one under `columns`")
            sources |= dict.fromkeys(names, table.parts[0])
            if names:
                roles = find_time_columns(table, join.time, list(names.values()))
                clocks = Clocks(zone, ZoneInfo(join.timezone) if join.timezone else None)
                reading = read_rows(table, roles, list(dict.fromkeys(names.values())), None, join, clocks, own_notes)
                joins.append(Joined(index, reading.series(next(reading.split(None))[1], names, own_notes)))
            else:
                own_notes.append("none of its columns is used; list them under `known` or `observed`")
        notes += [f"{table.parts[0]}: {note}" for note in own_notes]
    for name in wanted:
        if name not in sources:
            key = ("known", data.known.index(name)) if name in data.known else ("observed", name)
            raise DataError(f"the data has no column `{name}`; {suggest(name, offered)}", key)
    return joins


def _open(join: Join, folder: Path, wanted: list[str], notes: list[str]) -> tuple[Table, dict[str, str]]:
    table = filter_rows(read_table(join, folder, list(join.columns.values()) or wanted, notes), join.where)
    table = unfold_days(table, next(iter(join.columns.values()), wanted[0] if len(wanted) == 1 else "value"))
    if join.columns:
        found = {name: table.require(column, ("columns",)) for name, column in join.columns.items()}
        return table, {name: column for name, column in found.items() if name in wanted}
    return table, {name: column for name in wanted if (column := table.find(name))}
