"""A table as it was found: named columns of text, each row with its file and line."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pricespec import limits
from pricespec.errors import DataError, suggest
from pricespec.numerics.arrays import Bools, Ints
from pricespec.spec.reading import Description, in_common

Codes = np.typing.NDArray[np.int32]
Row = Sequence[str]
Rows = Sequence[Row]

SHEET, TITLE = "sheet", "table"
"""The columns that are added to say which of several sheets, or of a sheet's several tables, a row came from."""
TITLE_DAY = "day of the title"
"""The column that is added for rows whose date stands above them."""

_SAMPLE = 300


class NoTableError(DataError):
    """A file or a sheet holds no rows with a time."""


class ReadWholeError(Exception):
    """A large table might be read otherwise in batches than whole."""


@dataclass(frozen=True)
class Table:
    """Columns are Arrow arrays: text, unless the source had types of its own."""

    columns: dict[str, pa.Array]
    parts: tuple[str, ...]
    """The files or sheets that the rows came from."""
    part: Codes
    line: Codes
    description: Description = field(default_factory=Description)
    """What the phases so far have found."""
    title: str = ""
    """What the spec's `table` calls it, among the tables of its file."""
    remarks: tuple[str, ...] = ()
    """The text about the table, a line each, which may give its day or its clock."""
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Other names that a column answers to."""

    def __len__(self) -> int:
        return len(self.line)

    @property
    def has_header(self) -> bool:
        return self.description.header != "none"

    def described(self, **found: object) -> "Table":
        return replace(self, description=self.description.having(**found))

    def place(self, row: int | np.integer) -> str:
        return f"{self.parts[self.part[row]]}:{self.line[row]}"

    def cell(self, name: str, row: int | np.integer) -> str:
        return as_text(self.columns[name].slice(int(row), 1))[0].as_py().strip()

    def sample(self, name: str) -> list[str]:
        """Some cells that are not empty, from the top and from all the way down."""
        return _filled_cells(self.columns[name].take(sampled_rows(len(self))))

    def head(self, rows: int) -> "Table":
        return self.take(np.arange(min(rows, len(self))))

    def labelled(self, name: str, text: str) -> "Table":
        """With a first column that holds one text, unless there is a column of that name."""
        return replace(self, columns={name: pa.repeat(text, len(self))} | self.columns)

    def keep(self, rows: Bools) -> "Table":
        return self if rows.all() else self.take(np.flatnonzero(rows))

    def take(self, rows: Ints) -> "Table":
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return replace(self, columns=columns, part=self.part[rows], line=self.line[rows])

    def find(self, wanted: str) -> str | None:
        """A column by its name in any case or spacing, else without a unit, else by an alias, else by its number."""
        if wanted in self.columns:
            return wanted
        by_alias = [
            (alias, name) for name, aliases in self.aliases.items() if name in self.columns for alias in aliases
        ]
        found = named(wanted, [(name, name) for name in self.columns]) or named(wanted, by_alias)
        return found or (f"column {wanted}" if f"column {wanted}" in self.columns else None)

    def require(self, wanted: str, key: tuple[str, ...]) -> str:
        if (found := self.find(wanted)) is None:
            raise DataError(f"{self.parts[0]} has no column `{wanted}`; {suggest(wanted, self.columns)}", key)
        return found


class Sample(Table):
    """The sampled rows of a larger table, for which it stands in."""

    def sample(self, name: str) -> list[str]:
        return _filled_cells(self.columns[name])


def sampled_rows(size: int) -> Ints:
    return np.unique(np.r_[np.arange(min(size, _SAMPLE)), np.linspace(0, size - 1, _SAMPLE if size else 0).astype(int)])


def _filled_cells(column: pa.Array) -> list[str]:
    return [cell for value in as_text(column).to_pylist() if (cell := value.strip())]


def plain(name: str) -> str:
    """A name without its case, spacing and separators."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def named(wanted: str, names: Sequence[tuple[str, str]]) -> str | None:
    """Of pairs of a name and what it stands for, the one thing whose name is `wanted`, with or without a unit."""
    simple = plain(wanted)
    for simplify in (plain, lambda name: plain(re.sub(r"\s*[\[(（].*", "", name))):
        if simple and len(found := {meant for name, meant in names if simplify(name) == simple}) == 1:
            return found.pop()
    return None


def words(name: str) -> str:
    """A name as lower-case words without accents, to match against vocabularies."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})|_", " ", name).casefold()
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))).strip()


def unique_names(header: Row) -> list[str]:
    """A blank name becomes `column 3`, and a repeated one is told apart by its column's number."""
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        name = " ".join(str(cell).replace("\ufeff", "").split()) or f"column {number}"
        while name in names:
            name = f"{name} (column {number})"
        names[name] = None
    return list(names)


def refuse_sparse(name: str, cells: int, filled: int) -> None:
    """A small file can describe a vast rectangle, and each of its cells would take memory."""
    if cells - filled > limits.EMPTY_CELLS and cells > 10 * filled:
        raise DataError(
            f"{name} is over the limit of {limits.EMPTY_CELLS:,} empty cells; remove whatever lies far from its table",
            ("path",),
        )


def as_text(column: pa.Array) -> pa.Array:
    text = column.cast(pa.string())
    return pc.fill_null(text, "") if text.null_count else text


def distinct(column: pa.Array) -> tuple[Codes, list[str]]:
    """Each row's index into the column's distinct texts, so that every text is parsed only once."""
    encoded = column if pa.types.is_dictionary(column.type) else as_text(column).dictionary_encode()
    codes = encoded.indices.to_numpy()
    used = np.bincount(codes, minlength=len(encoded.dictionary)) > 0
    texts = [text.strip() for text in encoded.dictionary.filter(pa.array(used)).to_pylist()]
    return codes if used.all() else (np.cumsum(used, dtype=np.int32) - 1)[codes], texts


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
    each = [{plain(name): column for name, column in table.columns.items()} for table in tables]
    refuse_sparse(
        tables[0].parts[0], len(names) * sum(map(len, tables)), sum(len(table) * len(table.columns) for table in tables)
    )
    part_of = {name: index for index, name in enumerate(dict.fromkeys(table.parts[0] for table in tables))}
    columns = {}
    for key in dict.fromkeys(key for found in each for key in found):
        kinds = {found[key].type for found in each if key in found}
        kind = kinds.pop() if len(kinds) == 1 and not any(map(pa.types.is_dictionary, kinds)) else pa.string()
        pieces = [found.get(key, pa.nulls(len(table))).cast(kind) for found, table in zip(each, tables, strict=True)]
        columns[names[key]] = pa.concat_arrays(pieces)
    return replace(
        tables[0],
        columns=columns,
        parts=tuple(part_of),
        part=np.repeat([part_of[table.parts[0]] for table in tables], list(map(len, tables))).astype(np.int32),
        line=np.concatenate([table.line for table in tables]),
        description=in_common([table.description for table in tables]),
        remarks=tuple(dict.fromkeys(line for table in tables for line in table.remarks)),
    )
