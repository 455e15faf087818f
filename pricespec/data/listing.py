"""The spec's lists of columns, with each pattern replaced by the columns that it takes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pricespec.data.reading.table import SHEET, Table
from pricespec.data.reading.times.columns import is_time_like
from pricespec.errors import DataError, suggest
from pricespec.language.patterns import is_pattern, matching
from pricespec.spec.fields import as_list
from pricespec.spec.reading import Description
from pricespec.spec.schema import Data


@dataclass(frozen=True)
class Offer:
    """The columns that one file offers."""

    table: Table
    keys: Collection[str]
    """Those that say when or whose a row is, which no pattern takes."""
    renamed: Mapping[str, str] | None = None
    """If only some are offered: their names in the spec, and in the file."""

    @classmethod
    def of(cls, table: Table, source: Description, keys: Collection[str]) -> "Offer":
        return cls(table, {*keys, *(table.find(name) or "" for name in source.where), SHEET})

    @property
    def names(self) -> list[str]:
        return list(self.table.columns if self.renamed is None else self.renamed)

    def find(self, name: str) -> str | None:
        """The file's column for a name in the spec."""
        return self.table.find(name) if self.renamed is None else self.renamed.get(name)

    def matching(self, pattern: str) -> list[str]:
        found = [name for name in matching(pattern, self.names) if self.find(name) not in self.keys]
        return [name for name in found if not is_time_like(self.table, self.find(name) or name)]


def no_match(pattern: str, columns: Collection[str], key: tuple[str | int, ...]) -> DataError:
    return DataError(f"the data has no column that is or matches `{pattern}`; {suggest(pattern, columns)}", key)


def listed_series(data: Data, main: Offer) -> tuple[str, ...]:
    """The columns that are each forecast in turn, if `series` is not a key column."""
    names: list[str] = []
    for entry in as_list(data.series or ()):
        if not is_pattern(entry) or main.find(entry) or entry in data.derived:
            names += [] if isinstance(data.series, str) and entry not in data.derived else [entry]
            continue
        outright = {main.find(name) for name in (*data.known, *data.observed, *as_list(data.series))}
        if not (found := [*main.matching(entry), *matching(entry, data.derived)]):
            raise no_match(entry, [*main.names, *data.derived], ("series",))
        names += [name for name in found if name not in outright]
        if not names and entry == as_list(data.series)[-1]:
            raise DataError(f"every column that `{entry}` matches is named under a role; list the series", ("series",))
    return tuple(dict.fromkeys(names))


def with_patterns_resolved(data: Data, offers: Sequence[Offer], forecast: Collection[str]) -> Data:
    """`forecast` are the main file's columns that are forecast. Of several, each may be `observed` by the others."""

    def is_name(entry: str) -> bool:
        return not is_pattern(entry) or any(offer.find(entry) for offer in offers)

    def home(name: str) -> tuple[int, str | None]:
        return next(((at, found) for at, offer in enumerate(offers) if (found := offer.find(name))), (-1, None))

    label = data.target or "price"
    outright = {home(name) for name in (*data.known, *data.observed) if is_name(name)}
    roles: dict[str, dict[str, Any]] = {"known": {}, "observed": {}}
    taken: dict[str, tuple[str, tuple[str, object]]] = {}
    for role, resolved in roles.items():
        barred = [*forecast, *[label] * (len(forecast) == 1)] if role == "known" or len(forecast) == 1 else ()
        for entry, length in getattr(data, role).items():
            if is_name(entry):
                resolved[entry] = length
                continue
            matched = sorted({name for offer in offers for name in offer.matching(entry)})
            if not matched:
                raise no_match(entry, [name for offer in offers for name in offer.names], data.key_of(entry))
            if not (found := [name for name in matched if name not in barred]):
                raise DataError(f"`{entry}` matches only what is being forecast; remove it", data.key_of(entry))
            for name in (name for name in found if home(name) not in outright):
                earlier, given = taken.setdefault(name, (entry, (role, length)))
                if given != (role, length):
                    raise DataError(
                        f"`{name}` matches both `{earlier}` and `{entry}`, which give it different roles; "
                        "narrow one of them, or name the column under the role that it should have",
                        data.key_of(entry),
                    )
                resolved[name] = length
    if label in taken:
        raise DataError(
            f"`{taken[label][0]}` takes the column `{label}`, which is also what each series is called in its turn; "
            "call them something else, as in `target: own_price`",
            data.key_of(taken[label][0]),
        )
    declared = [*roles["known"], *roles["observed"]]
    return data.model_copy(update={**roles, "trust": _trusted(data, declared, forecast)})


def _trusted(data: Data, declared: list[str], forecast: Collection[str]) -> tuple[str, ...]:
    names, choices = [], [*declared, *forecast, data.target or "price"]
    for index, entry in enumerate(data.trust):
        found = [entry] if entry in choices else matching(entry, choices)
        if not (found or data.dataset):
            message = f"`{entry}` is under `trust`, but no column with a role is or matches it"
            raise DataError(f"{message}; {suggest(entry, declared)}", ("trust", index))
        names += found
    return tuple(dict.fromkeys(names))
