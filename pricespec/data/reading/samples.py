"""Tests on a sample of a column's cells."""

import re
from collections.abc import Callable, Sequence

Samples = dict[str, list[str]]
"""Some filled cells of each column, by its name."""

GLANCE = 40
"""So many cells or rows show whether a column holds dates."""
MOSTLY = 0.6
"""The share of a column's cells that decides its kind. The rest may be footers, repeated headers or mistakes."""


def mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return bool(cells) and sum(bool(test(cell)) for cell in cells) >= MOSTLY * len(cells)


def matching(pattern: str) -> Callable[[str], object]:
    """A test of a whole cell, to which a spreadsheet may have added `.0`."""
    return re.compile(rf"(?:{pattern})(?:\.0+)?").fullmatch
