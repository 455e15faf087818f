"""Notes that count rows."""

from typing import Self

from pricespec.errors import counted


class Tally(str):
    """A note that keeps its count apart from its words, so that those of several batches can be added up."""

    before: str
    rows: int
    after: str

    @classmethod
    def of(cls, before: str, rows: int, after: str) -> Self:
        note = cls(f"{before}{counted(rows, 'row')}{after}")
        note.before, note.rows, note.after = before, rows, after
        return note


def wording(note: str) -> tuple[str, ...]:
    """A note without its count."""
    return (note.before, note.after) if isinstance(note, Tally) else (note,)
