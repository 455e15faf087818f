"""From a variable's syntax tree to a `Variable`."""

from collections.abc import Callable
from dataclasses import dataclass

from pricespec import limits
from pricespec.errors import suggest
from pricespec.language.duration import Duration
from pricespec.language.printer import show
from pricespec.language.tree import (
    ExpressionError,
    Negation,
    Number,
    Period,
    Product,
    Sum,
    Term,
    Tree,
    word_of,
)
from pricespec.models.frame import Frame
from pricespec.models.variables import kinds
from pricespec.models.variables.kinds import Arithmetic, Constant, Variable

_WITH_DURATION = ("lag", "mean", "weekday_mean")
_FUNCTIONS = (*_WITH_DURATION, "latest", *kinds.DAY_STATISTICS)


@dataclass(frozen=True)
class VariableResolver:
    frame: Frame
    periods: Callable[[Duration], int]

    def __call__(self, tree: Tree) -> Variable:
        if (name := word_of(tree)) is not None:
            return self._named(name, tree)
        match tree:
            case Number():
                return Constant(tree.value)
            case Negation():
                return Arithmetic("*", Constant(-1), self._numeric(tree.operand))
            case Product():
                return Arithmetic(tree.operator, self._numeric(tree.left), self._numeric(tree.right))
            case Sum() if len(tree.terms) > limits.NESTING:
                raise ExpressionError(f"a variable adds up at most {limits.NESTING} terms; split it", tree.span)
            case Sum():
                total = self._numeric(tree.terms[0][1])
                for sign, term in tree.terms[1:]:
                    total = Arithmetic("+" if sign > 0 else "-", total, self._numeric(term))
                return total
            case Term():
                return self._function(tree)
        raise ExpressionError(f"a duration is not a variable; did you mean `lag(price, {show(tree)})`?", tree.span)

    def _named(self, name: str, tree: Tree) -> Variable:
        roles = self.frame.roles
        if name in roles.columns:
            return kinds.Column(name)
        if name == "price":
            return kinds.Column(roles.target)
        if name in {"holiday", "bridge"} and not self.frame.holidays:
            raise ExpressionError(f"`{name}` needs a calendar; add one such as `holidays: ES` to `data`", tree.span)
        if name in kinds.CALENDAR:
            return kinds.Calendar(name)
        raise ExpressionError(
            f"`{name}` is neither a calendar variable nor a column declared under `data.known` or "
            f"`data.observed`; declare it, or {suggest(name, [*roles.columns, *kinds.CALENDAR])}",
            tree.span,
        )

    def _numeric(self, tree: Tree) -> Variable:
        variable = self(tree)
        if variable.levels(self.frame.grid):
            raise ExpressionError(f"`{show(tree)}` is a category, not a number; use it on its own", tree.span)
        return variable

    def _function(self, term: Term) -> Variable:
        name = term.name
        if name not in _FUNCTIONS:
            raise ExpressionError(f"unknown function `{name}`; {suggest(name, _FUNCTIONS)}", term.name_span)
        values = [argument.values[0] for argument in term.arguments if not argument.name]
        count = 2 if name in _WITH_DURATION else 1
        if term.members or len(values) != count or len(term.arguments) != count:
            raise ExpressionError(f"write this as `{name}({'price, 7d' if count == 2 else 'price'})`", term.span)
        if name == "lag":
            return kinds.Lag(self(values[0]), self._length(values[1], least=0))
        inner = self._numeric(values[0])
        if name == "mean":
            return kinds.RollingMean(inner, self._length(values[1], least=1))
        if name == "weekday_mean":
            week = self.frame.grid.week
            return kinds.WeekdayMean(inner, self._length(values[1], least=week) // week)
        if name != "latest":
            return kinds.DayStatistic(inner, name)
        if type(inner) is not kinds.Column:
            raise ExpressionError("`latest` takes a column, as in `latest(price)`", values[0].span)
        return kinds.Latest(inner.name)

    def _length(self, tree: Tree, least: int) -> int:
        if isinstance(tree, Period):
            duration = tree.value
        elif isinstance(tree, Number) and tree.value.is_integer():
            duration = Duration(int(tree.value))
        else:
            raise ExpressionError("expected a length of time back, such as 1d, or a count of periods", tree.span)
        try:
            periods = self.periods(duration)
        except ValueError as error:
            raise ExpressionError(str(error), tree.span) from None
        if periods < least:
            raise ExpressionError(f"this must be at least {self.frame.grid.duration(least)}", tree.span)
        if periods > limits.LAG_PERIODS:
            raise ExpressionError(f"this is over the limit of {limits.LAG_PERIODS:,} periods", tree.span)
        return periods
