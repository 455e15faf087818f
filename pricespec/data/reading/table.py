"""A table as it was found: named columns of text, each row with its file and line."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricespec.errors import DataError, suggest
from pricespec.numerics.arrays import Bools, Ints

Codes = np.typing.NDArray[np.int32]

_SAMPLE = 300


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
    separator: str = ""
    has_header: bool = True
    title: str = ""
    """What the spec's `table` calls it, among the tables of its file."""
    remarks: tuple[str, ...] = ()
    """The text about the table, a line each, which may give its day or its clock."""
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Other names that a column answers to."""

    def __len__(self) -> int:
        return len(self.line)

    def place(self, row: int | np.integer) -> str:
        return f"{self.parts[self.part[row]]}:{self.line[row]}"

    def cell(self, name: str, row: int | np.integer) -> str:
        return as_text(self.columns[name].slice(int(row), 1))[0].as_py().strip()

    def sample(self, name: str) -> list[str]:
        """Some cells that are not empty, from the top and from all the way down."""
        return _filled_cells(self.columns[name].take(sampled_rows(len(self))))

    def keep(self, rows: Bools) -> "Table":
        return self if rows.all() else self.take(np.flatnonzero(rows))

    def take(self, rows: Ints) -> "Table":
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return replace(self, columns=columns, part=self.part[rows], line=self.line[rows])

    def find(self, wanted: str) -> str | None:
        """A column by its name in any case or spacing, else without a unit, else by an alias, else by its number."""
        if wanted in self.columns:
            return wanted
        simple = plain(wanted)
        for names_of in (lambda name: (name,), lambda name: self.aliases.get(name, ())):
            for simplify in (plain, without_unit):
                found = [name for name in self.columns if simple and simple in map(simplify, names_of(name))]
                if len(found) == 1:
                    return found[0]
        return f"column {wanted}" if f"column {wanted}" in self.columns else None

    def require(self, wanted: str, key: tuple[str, ...]) -> str:
        if (found := self.find(wanted)) is None:
            raise DataError(f"{self.parts[0]} has no column `{wanted}`; {suggest(wanted, self.columns)}", key)
        return found


class Sample(Table):
    """The sampled rows of a larger table, for which it stands in."""

    def sample(self, name: str) -> list[str]:
        return _filled_cells(self.columns[name])


def sampled_rows(size: int) -> Ints:
    return np.unique(np.r_[np.arange(min(size, _SAMPLE)), np.linspace(0, size - 1, _SAMPLE).astype(int)])


def _filled_cells(column: pa.Array) -> list[str]:
    return [cell for value in as_text(column).to_pylist() if (cell := value.strip())]


def plain(name: str) -> str:
    """A name without its case, spacing and separators."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def without_unit(name: str) -> str:
    return plain(re.sub(r"\s*[\[(（].*", "", name))


def words(name: str) -> str:
    """A name as lower-case words without accents, to match against vocabularies."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).casefold()
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))).strip()


def as_text(column: pa.Array) -> pa.Array:
    return pc.fill_null(column.cast(pa.string()), "")


def distinct(column: pa.Array) -> tuple[Codes, list[str]]:
    """Each row's index into the column's distinct texts, so that every text is parsed only once."""
    encoded = column if pa.types.is_dictionary(column.type) else as_text(column).dictionary_encode()
    codes = encoded.indices.to_numpy()
    used = np.bincount(codes, minlength=len(encoded.dictionary)) > 0
    texts = [text.strip() for text in encoded.dictionary.filter(pa.array(used)).to_pylist()]
    return codes if used.all() else (np.cumsum(used, dtype=np.int32) - 1)[codes], texts


def stack(tables: Sequence[Table]) -> Table:
    """Tables one below the other, with their columns matched by name."""
    if len(tables) == 1:
        return tables[0]
    names = {plain(name): name for table in reversed(tables) for name in table.columns}
    each = [{plain(name): column for name, column in table.columns.items()} for table in tables]
    columns = {}
    for key in dict.fromkeys(key for found in each for key in found):
        kinds = {found[key].type for found in each if key in found}
        kind = kinds.pop() if len(kinds) == 1 and not any(map(pa.types.is_dictionary, kinds)) else pa.string()
        pieces = [found.get(key, pa.nulls(len(table))).cast(kind) for found, table in zip(each, tables, strict=True)]
        columns[names[key]] = pa.concat_arrays(pieces)
    return replace(
        tables[0],
        columns=columns,
        parts=tuple(table.parts[0] for table in tables),
        part=np.repeat(np.arange(len(tables), dtype=np.int32), [len(table) for table in tables]),
        line=np.concatenate([table.line for table in tables]),
    )
