"""The columns of one file that a spec can name."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from pricespec.data.reading.table import SHEET, Table
from pricespec.data.reading.times.columns import is_time_like
from pricespec.language.patterns import matching
from pricespec.spec.reading import Description


@dataclass(frozen=True)
class FileColumns:
    """A file's table, with its columns under the names that the spec uses."""

    table: Table
    keys: Collection[str]
    """The columns that give a row's time or series. No pattern matches them."""
    renamed: Mapping[str, str] | None = None
    """If a join takes only some columns: the name of each in the spec, and in the file."""

    @classmethod
    def of(cls, table: Table, description: Description, keys: Collection[str]) -> "FileColumns":
        """The columns under `where`, and the sheet's name, count as keys too."""
        return cls(table, {*keys, *(table.find(name) or "" for name in description.where), SHEET})

    @property
    def names(self) -> list[str]:
        return list(self.table.columns if self.renamed is None else self.renamed)

    def find(self, name: str) -> str | None:
        """The file's column for a name in the spec."""
        return self.table.find(name) if self.renamed is None else self.renamed.get(name)

    def matching(self, pattern: str) -> list[str]:
        """The names that a pattern matches, other than keys and times."""
        names = [name for name in matching(pattern, self.names) if self.find(name) not in self.keys]
        return [name for name in names if not is_time_like(self.table, self.find(name) or name)]


def names_in(files: Sequence[FileColumns]) -> list[str]:
    return [name for file in files for name in file.names]
