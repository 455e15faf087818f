"""What to read from the main table, settled from its header and a sample before its rows are parsed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pricespec.data.assembly import Assembler
from pricespec.data.column_patterns import FileColumns
from pricespec.data.formulas import read_formulas, with_inputs
from pricespec.data.joins import open_joins, read_joins
from pricespec.data.reading.reader import read_rows
from pricespec.data.reading.series import Reading
from pricespec.data.reading.table import Table
from pricespec.data.reading.times.clock import Clocks
from pricespec.data.reading.times.columns import TimeColumns, find_time_columns
from pricespec.data.selection import ColumnSelection, select_columns
from pricespec.errors import listed
from pricespec.language.patterns import is_pattern
from pricespec.spec.fields import as_list
from pricespec.spec.places import zone_of
from pricespec.spec.schema import Data


@dataclass(frozen=True)
class ReadingPlan:
    """Which columns of the main table are read, and as what."""

    table: Table
    time_columns: TimeColumns
    key: str | None
    """The column that tells the series of a long table apart."""
    selection: ColumnSelection
    joined_files: list[FileColumns]

    @cached_property
    def main_inputs(self) -> dict[str, str]:
        """The inputs that are in the main table: the name of each in the spec, and in the table."""
        return {name: column for name in self._inputs if (column := self.table.find(name))}

    @cached_property
    def prices(self) -> dict[str, str]:
        """The main table's column for each of the selection's prices."""
        return {name: self._stand_in(column) for name, column in self.selection.prices.items()}

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.prices.values(), *self.main_inputs.values()]))

    def read(self, table: Table, faulty: Collection[str], notes: list[str]) -> Reading:
        """Parse the main table, or a batch of its rows."""
        data = self.selection.data
        clocks = Clocks(zone_of(data.timezone), zone_of(data.clock))
        reading = read_rows(table, self.time_columns, self.columns, self.key, data, clocks, notes, faulty)
        numeric = self.selection.formula_inputs
        return reading.with_words(column for name, column in self.main_inputs.items() if name not in numeric)

    def assembler(self, clocks: Clocks, notes: list[str]) -> Assembler:
        """Read the joined files, now that the main table has shown the market's clock."""
        elsewhere = [name for name in self._inputs if name not in self.main_inputs]
        joins = read_joins(self.selection.data, self.joined_files, self.table, elsewhere, clocks.market, notes)
        # Further files can be aligned only on some clock, so with them the first that fits has to serve.
        as_written = bool(clocks.rivals) and not joins
        if clocks.rivals:
            outcome = "times are taken as written" if as_written else f"delivery days follow {clocks.market}"
            notes.append(
                f"the file's clock changes fit {listed([clocks.market, *clocks.rivals])} alike, so {outcome}; "
                "set `timezone` to the market's"
            )
        shares_rows = not self.key and self.prices.keys().isdisjoint(self.selection.formulas)
        return Assembler(self.selection, joins, shares_rows, as_written)

    @property
    def _inputs(self) -> list[str]:
        data = self.selection.data
        return list(dict.fromkeys([*data.known, *data.observed, *self.selection.formula_inputs]))

    def _stand_in(self, column: str) -> str:
        """For a derived target, its first input in the main table stands in until the rows are on the grid."""
        formulas = self.selection.formulas
        if column not in formulas:
            return column
        return next(self.main_inputs[name] for name in with_inputs([column], formulas) if name in self.main_inputs)


def plan_reading(table: Table, data: Data, folder: Path, tables: Mapping[str, Any], notes: list[str]) -> ReadingPlan:
    """Opens the joined files too, since a pattern can match their columns."""
    targets = [data.target_name, *as_list(data.series or ())]
    formulas = read_formulas(data)
    formula_inputs = [name for name in with_inputs(targets, formulas) if name not in targets and name not in formulas]
    inputs = list(dict.fromkeys([*data.known, *data.observed, *formula_inputs]))
    time_columns = find_time_columns(table, data.time, [table.find(name) or "" for name in (*inputs, *targets)])
    key = _key_column(table, data)
    joined_files = open_joins(data, folder, tables, [name for name in inputs if not table.find(name)], notes)
    main_file = FileColumns.of(table, data, [*time_columns.names, key] if key else time_columns.names)
    selection = select_columns(data, [main_file, *joined_files], notes)
    return ReadingPlan(table, time_columns, key, selection, joined_files)


def may_have_key(data: Data) -> bool:
    """Whether `series` could name a key column. Only the table can tell that from a pattern."""
    return isinstance(data.series, str) and data.series not in data.derived


def _key_column(table: Table, data: Data) -> str | None:
    if not may_have_key(data):
        return None
    name = str(data.series)
    return table.find(name) if is_pattern(name) else table.require(name, ("series",))
