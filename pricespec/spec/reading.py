"""The keys that say how a file is read."""

from typing import Literal

from pricespec.spec.fields import Encoding, Texts
from pricespec.spec.section import Section


class Source(Section):
    """A file, and whatever cannot be worked out about how to read it."""

    path: Texts = ()
    """A file, a glob or a list of them, relative to the spec."""
    sheet: Texts = ()
    """The sheet, or sheets, of a workbook. By default, all that hold a table."""
    where: dict[str, Texts] = {}
    """Keep only the rows with these values, as in {node: WESTERN HUB}."""
    time: Texts = ()
    """The column, or columns, that give the time."""
    stamp: Literal["start", "end"] | None = None
    """Whether a time marks the start or the end of its interval."""
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark."""
    encoding: Encoding | None = None
    """The code page of a text file, such as cp1252 or shift_jis."""
