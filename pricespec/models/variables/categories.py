"""Columns of words as 0/1 variables. The levels come from the training window, never from the column's whole list."""

from dataclasses import dataclass

import numpy as np

from pricespec.data.grid import Grid
from pricespec.data.publication import Roles
from pricespec.models.variables.kinds import Column, Lag, Variable, Wrapper
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats

MOST_LEVELS = 30  # keeps a column of identifiers or remarks from swamping a model; set by judgement
_NO_LEVEL = (-1, "")  # no word has this code


@dataclass(frozen=True)
class Indicator(Wrapper):
    """1 where a category is at one level, 0 at any other, and NaN in a hole."""

    code: int
    level: str

    def values(self, view: View, start: int, stop: int) -> Floats:
        return self.of(self.inner.values(view, start, stop))

    def of(self, codes: Floats) -> Floats:
        return np.where(np.isnan(codes), np.nan, codes == self.code)

    def text(self, grid: Grid) -> str:
        return f"{self.inner.text(grid)}={self.level}"


@dataclass(frozen=True)
class Category(Wrapper):
    """A variable of words, with the words that get an effect of their own. Any other counts as the commonest."""

    words: tuple[tuple[int, str], ...]
    """The code and the word of each such level."""

    def values(self, view: View, start: int, stop: int) -> Floats:
        return self.inner.values(view, start, stop)

    def text(self, grid: Grid) -> str:
        return self.inner.text(grid)

    def indicators(self) -> list[Indicator]:
        return [Indicator(self.inner, code, word) for code, word in self.words]


def words_of(variable: Variable, roles: Roles) -> tuple[str, ...] | None:
    """The words that a variable's values stand for, if it is a column of words or a lag of one."""
    while isinstance(variable, Lag):
        variable = variable.inner
    return roles.categories.get(variable.name) if isinstance(variable, Column) else None


def with_levels(variable: Variable, view: View, start: int) -> Variable:
    """Fix a category's levels as the words seen from `start` to the origin. Any other variable stays as it is.

    That includes a `Category`, whose levels are fixed already.
    """
    words = words_of(variable, view.frame.roles)
    if words is None:
        return variable
    window = variable.values(view.measured, min(start, view.origin), view.origin)
    codes, counts = np.unique(window[np.isin(window, np.arange(len(words)))].astype(int), return_counts=True)
    count_of = dict(zip(codes.tolist(), counts.tolist(), strict=True))
    commonest_first = sorted(count_of, key=lambda code: (-count_of[code], words[code]))
    # The commonest is the baseline. With one word or none there is nothing to learn, and a constant column stands in.
    level_codes = sorted(commonest_first[1:MOST_LEVELS] or commonest_first, key=lambda code: words[code])
    levels = tuple((code, words[code]) for code in level_codes)
    return Category(variable, levels or (_NO_LEVEL,))


def as_numbers(variable: Variable) -> list[Variable]:
    """A category's 0/1 variables, or any other variable alone."""
    return [*variable.indicators()] if isinstance(variable, Category) else [variable]
