"""A table as it was found: named columns of text, each row with its file and line."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pricespec import limits
from pricespec.data.reading.names import match_alias, match_name, plain
from pricespec.errors import DataError, suggest
from pricespec.numerics.arrays import Bools, Ints, is_rising
from pricespec.spec.reading import Description, in_common

Codes = np.typing.NDArray[np.int32]
Row = Sequence[str]
Rows = Sequence[Row]

SHEET, TITLE = "sheet", "table"
"""The columns that are added to say which of several sheets, or of a sheet's several tables, a row came from."""
TITLE_DAY = "day of the title"
"""The column that is added for rows whose date stands above them."""

REMARK_CHARACTERS = 400  # of one line
MOST_REMARKS = 40  # above one table, or below it

_SAMPLED_ROWS = 300  # from the top, and as many again from all the way down
MOST_CELLS_PER_VALUE = 10


class NoTableError(DataError):
    """A file or a sheet holds no rows with a time."""


class ReadWholeError(Exception):
    """A large table might be read otherwise in batches than whole."""


@dataclass(frozen=True, eq=False)
class Table:
    """Columns are Arrow arrays: text, unless the source had types of its own."""

    columns: dict[str, pa.Array]
    parts: tuple[str, ...]
    """The files or sheets that the rows came from."""
    part: Codes
    """Each row's index into `parts`."""
    line: Codes
    """Each row's line in its part, from 1."""
    description: Description = field(default_factory=Description)
    """What the phases so far have decided."""
    title: str = ""
    """What the spec's `table` calls it, among the tables of its file."""
    remarks: tuple[str, ...] = ()
    """The text about the table, a line each, which may give its day or its clock."""
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Other names that a column answers to."""

    @staticmethod
    def of(columns: dict[str, pa.Array], name: str, first_line: int = 1) -> "Table":
        """The table of one file or sheet, with a row on each line."""
        size = len(next(iter(columns.values())))
        lines = np.arange(first_line, first_line + size, dtype=np.int32)
        return Table(columns, (name,), np.zeros(size, np.int32), lines)

    def __len__(self) -> int:
        return len(self.line)

    @property
    def has_header(self) -> bool:
        return self.description.header != "none"

    def described(self, **keys: object) -> "Table":
        return replace(self, description=self.description.having(**keys))

    def place(self, row: int | np.integer) -> str:
        return f"{self.parts[self.part[row]]}:{self.line[row]}"

    def cell(self, name: str, row: int | np.integer) -> str:
        return as_text(self.columns[name].slice(int(row), 1))[0].as_py().strip()

    def sample(self, name: str) -> list[str]:
        """Some cells that are not empty, from the top and from all the way down."""
        return _filled_cells(self.columns[name].take(sampled_rows(len(self))))

    def distinct(self, name: str) -> "Distinct":
        return distinct(self.columns[name])

    def head(self, rows: int) -> "Table":
        return self.take(np.arange(min(rows, len(self))))

    def labelled(self, name: str, text: str) -> "Table":
        """With a first column that holds one text, unless there is a column of that name."""
        return replace(self, columns={name: pa.repeat(text, len(self))} | self.columns)

    def keep(self, rows: Bools) -> "Table":
        return self if rows.all() else self.take(np.flatnonzero(rows))

    def take(self, rows: Ints) -> "Table":
        if len(rows) == len(self) and is_rising(rows):
            return self
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return replace(self, columns=columns, part=self.part[rows], line=self.line[rows])

    def find(self, wanted: str) -> str | None:
        """A column by its name in any case or spacing, else without a unit, else by an alias, else by its number."""
        if wanted in self.columns:
            return wanted
        by_alias = [
            (alias, name) for name, aliases in self.aliases.items() if name in self.columns for alias in aliases
        ]
        by_number = f"column {wanted}" if f"column {wanted}" in self.columns else None
        return match_name(wanted, self.columns) or match_alias(wanted, by_alias) or by_number

    def require(self, wanted: str, key: tuple[str, ...]) -> str:
        """Like `find`, but a missing column is an error of the spec's `key`."""
        if (name := self.find(wanted)) is None:
            raise DataError(f"{self.parts[0]} has no column `{wanted}`; {suggest(wanted, self.columns)}", key)
        return name


class SampledTable(Table):
    """The sampled rows of a larger table, for which it stands in."""

    def sample(self, name: str) -> list[str]:
        return _filled_cells(self.columns[name])


class Distinct(NamedTuple):
    """A column as its distinct texts, so that each is parsed only once."""

    codes: Codes
    """Each row's index into `texts`."""
    texts: list[str]

    def map(self, function: Callable[[str], object], kind: np.typing.DTypeLike | None = None) -> np.typing.NDArray[Any]:
        """What the function gives for each row's text."""
        return np.array([function(text) for text in self.texts], kind)[self.codes]

    def merged(self) -> "Distinct":
        """With one code for the texts that differed only in the spaces around them."""
        codes, texts = pd.factorize(np.array(self.texts, object))
        return Distinct(codes.astype(np.int32)[self.codes], list(texts))


@lru_cache(maxsize=8)
def sampled_rows(size: int) -> Ints:
    top = np.arange(min(size, _SAMPLED_ROWS))
    return np.union1d(top, np.linspace(0, size - 1, _SAMPLED_ROWS if size else 0).astype(int))


def _filled_cells(column: pa.Array) -> list[str]:
    return [cell for value in as_text(column).to_pylist() if (cell := value.strip())]


def refuse_sparse(name: str, cells: int, filled: int) -> None:
    """A small file can describe a vast rectangle, and each of its cells would take memory."""
    if cells - filled > limits.EMPTY_CELLS and cells > MOST_CELLS_PER_VALUE * filled:
        raise DataError(
            f"{name} is over the limit of {limits.EMPTY_CELLS:,} empty cells; remove whatever lies far from its table",
            ("path",),
        )


def as_text(column: pa.Array) -> pa.Array:
    text = column.cast(pa.string())
    return pc.fill_null(text, "") if text.null_count else text


def distinct(column: pa.Array) -> Distinct:
    encoded = column if pa.types.is_dictionary(column.type) else as_text(column).dictionary_encode()
    codes = encoded.indices.to_numpy()
    used = np.bincount(codes, minlength=len(encoded.dictionary)) > 0
    texts = [text.strip() for text in encoded.dictionary.filter(pa.array(used)).to_pylist()]
    return Distinct(codes if used.all() else (np.cumsum(used, dtype=np.int32) - 1)[codes], texts)


def combinations(table: Table, names: Sequence[str]) -> Ints:
    """A number for each combination of the columns' values, counted from 0 in order of appearance."""
    combined = np.zeros(len(table), np.int64)
    for name in names:
        codes = pc.dictionary_encode(table.columns[name], null_encoding="encode").indices.to_numpy()
        combined = pd.factorize(combined * (int(codes.max(initial=0)) + 1) + codes)[0]
    return combined


def stack(tables: Sequence[Table]) -> Table:
    """Tables one below the other, with their columns matched by name."""
    if len(tables) == 1:
        return tables[0]
    names = {plain(name): name for table in reversed(tables) for name in table.columns}
    cells = len(names) * sum(map(len, tables))
    refuse_sparse(tables[0].parts[0], cells, filled=sum(len(table) * len(table.columns) for table in tables))
    part_of = {name: index for index, name in enumerate(dict.fromkeys(table.parts[0] for table in tables))}
    by_plain_name = [{plain(name): column for name, column in table.columns.items()} for table in tables]
    columns = {}
    for key in dict.fromkeys(key for arrays in by_plain_name for key in arrays):
        kinds = {arrays[key].type for arrays in by_plain_name if key in arrays}
        kind = kinds.pop() if len(kinds) == 1 and not any(map(pa.types.is_dictionary, kinds)) else pa.string()
        pieces = [arrays.get(key, pa.nulls(len(table))) for arrays, table in zip(by_plain_name, tables, strict=True)]
        columns[names[key]] = pa.concat_arrays([piece.cast(kind) for piece in pieces])
    return replace(
        tables[0],
        columns=columns,
        parts=tuple(part_of),
        part=np.repeat([part_of[table.parts[0]] for table in tables], list(map(len, tables))).astype(np.int32),
        line=np.concatenate([table.line for table in tables]),
        description=in_common([table.description for table in tables]),
        remarks=tuple(dict.fromkeys(line for table in tables for line in table.remarks)),
    )
