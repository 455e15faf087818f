"""Every error pricespec raises on purpose, and how one points at its place in a file."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_EXCERPT_WIDTH = 120
_EXCERPT_MARGIN = 20  # characters shown before a stretch that lies far along its line
_LEAST_LIKENESS = 0.6  # of a suggestion to the unknown word; the default of difflib
_COMPARED_CHARACTERS = 100  # of that word, as comparing is slow on long ones


@dataclass(frozen=True)
class Place:
    """A stretch of one line of a file. Lines and columns count from 1."""

    file: str
    line: int
    column: int
    width: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line with the stretch marked beneath it."""
        skipped = self.column - 1 - _EXCERPT_MARGIN if self.column > _EXCERPT_WIDTH - _EXCERPT_MARGIN else 0
        shown = "".join(c if c.isprintable() else " " for c in self.text[skipped : skipped + _EXCERPT_WIDTH])
        indent = self.column - 1 - skipped
        return f"    {shown}\n    {' ' * indent}{'^' * max(1, min(self.width, len(shown) - indent))}"


@dataclass(frozen=True)
class Problem:
    """One mistake: its cause with the likely fix, and where it is."""

    message: str
    place: Place | None = None

    def headline(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message

    def __str__(self) -> str:
        if self.place and self.place.text:
            return f"{self.headline()}\n{self.place.excerpt()}"
        return self.headline()


class PricespecError(Exception):
    """The base of every error that is about the user's input rather than a fault in pricespec."""


class SpecError(PricespecError):
    """The spec has mistakes; `problems` lists them all, in file order."""

    def __init__(self, *problems: Problem) -> None:
        def position(problem: Problem) -> tuple[str, int, int]:
            place = problem.place
            return (place.file, place.line, place.column) if place else ("", 0, 0)

        self.problems = tuple(sorted(dict.fromkeys(problems), key=position))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class DataError(PricespecError):
    """The data cannot be read as the spec describes it. `key` is the path of the setting to change."""

    def __init__(self, message: str, key: tuple[str | int, ...] = ()) -> None:
        super().__init__(message)
        self.key = key


class NoColumnError(DataError):
    """No file has a column that the spec names."""

    def __init__(self, column: str, offered: Iterable[str], key: tuple[str | int, ...]) -> None:
        super().__init__(f"the data has no column `{column}`; {suggest(column, offered)}", key)
        self.column = column


@contextmanager
def within(*key: str | int) -> Iterator[None]:
    """Put the keys of data errors under a section of the spec."""
    try:
        yield
    except DataError as error:
        error.key = (*key, *error.key)
        raise


class ModelError(PricespecError):
    """A model cannot forecast at one origin. The backtest counts it and goes on."""


class ShortHistoryError(ModelError):
    """A model has too little data before the origin."""


def suggest(word: str, choices: Iterable[str], label: str = "choose from") -> str:
    """The likely fix for an unknown word: the nearest choice, or else a list of them."""
    by_folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word[:_COMPARED_CHARACTERS].casefold(), by_folded, n=1, cutoff=_LEAST_LIKENESS)
    if near:
        return f"did you mean `{by_folded[near[0]]}`?"
    return f"{label} {listed(by_folded.values())}" if by_folded else "there is none to choose from"


def listed(words: Iterable[object], most: int = 15) -> str:
    """Words in backticks, separated by commas, cut short when there are many."""
    quoted = [f"`{word}`" for word in words]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")


def printable(text: object) -> str:
    """Names come from specs and data, so control characters in them must not reach the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in str(text))


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in "1 day" and "1,200 days"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
