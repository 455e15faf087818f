"""The files' columns that a spec can name, and its lists of them with each pattern replaced by its matches."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

from pricespec.data.reading.table import SHEET, Table
from pricespec.data.reading.times.columns import is_time_like
from pricespec.errors import DataError, suggest
from pricespec.language.patterns import is_pattern, matching
from pricespec.spec.fields import as_list
from pricespec.spec.reading import Description
from pricespec.spec.schema import Data

_Role = Literal["known", "observed"]
_Length = TypeVar("_Length")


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


def no_match(pattern: str, columns: Collection[str], key: tuple[str | int, ...]) -> DataError:
    return DataError(f"the data has no column that is or matches `{pattern}`; {suggest(pattern, columns)}", key)


def listed_series(data: Data, main: FileColumns) -> tuple[str, ...]:
    """The columns that are each forecast in turn. There are none if `series` is a key column."""
    entries = as_list(data.series or ())
    names: list[str] = []
    for entry in entries:
        if not is_pattern(entry) or main.find(entry) or entry in data.derived:
            is_key = isinstance(data.series, str) and entry not in data.derived
            if not is_key:
                names.append(entry)
            continue
        matches = [*main.matching(entry), *matching(entry, data.derived)]
        if not matches:
            raise no_match(entry, [*main.names, *data.derived], ("series",))
        named_outright = {main.find(name) for name in (*data.known, *data.observed, *entries)}
        names += [name for name in matches if name not in named_outright]
        if not names and entry == entries[-1]:
            raise DataError(f"every column that `{entry}` matches is named under a role; list the series", ("series",))
    return tuple(dict.fromkeys(names))


def with_patterns_resolved(data: Data, files: Sequence[FileColumns], targets: Collection[str]) -> Data:
    """Resolve `known`, `observed` and `trust`. `targets` are the main file's columns that are forecast."""
    resolver = _RoleResolver(data, files)
    is_single = len(targets) == 1
    barred = [*targets, data.target_name] if is_single else targets
    known = resolver.resolve("known", data.known, barred)
    # Of several series, each may be observed by the others.
    observed = resolver.resolve("observed", data.observed, barred if is_single else ())
    if claim := resolver.claims.get(data.target_name):
        raise DataError(
            f"`{claim.pattern}` takes the column `{data.target_name}`, which is also what each series is called in "
            "its turn; call them something else, as in `target: own_price`",
            data.key_of(claim.pattern),
        )
    trust = _trusted(data, [*known, *observed], targets)
    return data.model_copy(update={"known": known, "observed": observed, "trust": trust})


class _Claim(NamedTuple):
    """The role that a pattern gives to a column, with its reach or delay."""

    pattern: str
    role: _Role
    length: object


class _RoleResolver:
    """A column that is named outright keeps that role, whatever pattern also matches it."""

    def __init__(self, data: Data, files: Sequence[FileColumns]) -> None:
        self.claims: dict[str, _Claim] = {}
        self._data = data
        self._files = files
        self._named_outright = {self._locate(name) for name in (*data.known, *data.observed) if self._is_name(name)}

    def resolve(self, role: _Role, entries: Mapping[str, _Length], barred: Collection[str]) -> dict[str, _Length]:
        """One role's entries, by column. No pattern takes the `barred` columns."""
        resolved = {}
        for entry, length in entries.items():
            if self._is_name(entry):
                resolved[entry] = length
                continue
            for name in self._matches(entry, barred):
                self._claim(name, _Claim(entry, role, length))
                resolved[name] = length
        return resolved

    def _is_name(self, entry: str) -> bool:
        """A column's own name may look like a pattern."""
        return not is_pattern(entry) or any(file.find(entry) for file in self._files)

    def _locate(self, name: str) -> tuple[int, str] | None:
        """The first file that has a column, and how that file spells it."""
        for index, file in enumerate(self._files):
            if column := file.find(name):
                return index, column
        return None

    def _matches(self, pattern: str, barred: Collection[str]) -> list[str]:
        matches = sorted({name for file in self._files for name in file.matching(pattern)})
        if not matches:
            raise no_match(pattern, names_in(self._files), self._data.key_of(pattern))
        allowed = [name for name in matches if name not in barred]
        if not allowed:
            raise DataError(f"`{pattern}` matches only what is being forecast; remove it", self._data.key_of(pattern))
        return [name for name in allowed if self._locate(name) not in self._named_outright]

    def _claim(self, name: str, claim: _Claim) -> None:
        earlier = self.claims.setdefault(name, claim)
        if (earlier.role, earlier.length) != (claim.role, claim.length):
            raise DataError(
                f"`{name}` matches both `{earlier.pattern}` and `{claim.pattern}`, which give it different roles; "
                "narrow one of them, or name the column under the role that it should have",
                self._data.key_of(claim.pattern),
            )


def _trusted(data: Data, declared: list[str], targets: Collection[str]) -> tuple[str, ...]:
    candidates = [*declared, *targets, data.target_name]
    names = []
    for index, entry in enumerate(data.trust):
        matches = [entry] if entry in candidates else matching(entry, candidates)
        if not (matches or data.dataset):
            message = f"`{entry}` is under `trust`, but no column with a role is or matches it"
            raise DataError(f"{message}; {suggest(entry, declared)}", ("trust", index))
        names += matches
    return tuple(dict.fromkeys(names))
