"""How the names of columns are compared."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_UNIT = re.compile(r"\s*[\[(（].*")
_LAST_UNIT = re.compile(r"[\[(][^\[(]*$")
_COLUMN_NUMBER = re.compile(r" \(column \d+\)$")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})|_")  # startTime, UTCTime, start_time
_ACCENTS = re.compile("[\u0300-\u036f]")


def plain(name: str) -> str:
    """A name without its case, spacing and separators."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold())


def words(name: str) -> str:
    """A name as lower-case words without accents, to match against vocabularies."""
    decomposed = unicodedata.normalize("NFKD", _WORD_BREAK.sub(" ", name).casefold())
    return unicodedata.normalize("NFC", _ACCENTS.sub("", decomposed)).strip()


def match_name(wanted: str, names: Iterable[str]) -> str | None:
    """The one name that is `wanted`, in any case or spacing and with or without a unit."""
    return match_alias(wanted, [(name, name) for name in names])


def match_alias(wanted: str, aliases: Sequence[tuple[str, str]]) -> str | None:
    """Of pairs of an alias and a name, the one name that has an alias which matches `wanted`."""
    if not (wanted := plain(wanted)):
        return None
    for simplify in (plain, _without_unit, _without_last_unit):
        matches = {name for alias, name in aliases if simplify(alias) == wanted}
        if len(matches) == 1:
            return matches.pop()
    return None


def unique_names(header: Sequence[str]) -> list[str]:
    """A blank name becomes `column 3`, and a repeated one is told apart by its column's number."""
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        name = " ".join(str(cell).replace("\ufeff", "").split()) or f"column {number}"
        while name in names:
            name = f"{name} (column {number})"
        names[name] = None
    return list(names)


def as_written(name: str) -> str:
    """A name without what `unique_names` added to it."""
    return _COLUMN_NUMBER.sub("", name)


def _without_last_unit(name: str) -> str:
    return plain(_LAST_UNIT.sub("", name))


def _without_unit(name: str) -> str:
    return plain(_UNIT.sub("", name))
