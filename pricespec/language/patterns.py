"""Patterns that stand for several columns, such as `*_wind`."""

from collections.abc import Iterable
from fnmatch import fnmatchcase


def is_pattern(text: str) -> bool:
    """Whether the text can be a pattern. Callers first look for a column of exactly that name."""
    return any(sign in text for sign in "*?[")


def matching(pattern: str, columns: Iterable[str]) -> list[str]:
    """The columns that a pattern stands for, sorted so that nothing depends on their order in the file.

    Square brackets are first taken as they stand, since `* [MW]` means the unit.
    """
    names = sorted(columns)
    literal = [name for name in names if fnmatchcase(name, pattern.replace("[", "[[]"))]
    return literal or [name for name in names if fnmatchcase(name, pattern)]


def covers(entries: Iterable[str], column: str) -> bool:
    """Whether some name or pattern stands for a column."""
    return any(matching(entry, [column]) for entry in entries)
