"""From a variable's syntax tree to a `Variable`."""

from collections.abc import Callable
from dataclasses import dataclass

from pricespec import limits
from pricespec.data.functions import OF_ONE, OF_SEVERAL
from pricespec.data.publication import Roles
from pricespec.errors import suggest
from pricespec.language.duration import Duration
from pricespec.language.patterns import covers, is_pattern, matching
from pricespec.language.printer import show
from pricespec.language.syntax_errors import MISPLACED_ALTERNATIVES, MISPLACED_DOTS
from pricespec.language.tree import (
    Alternatives,
    Dots,
    ExpressionError,
    Negation,
    Number,
    Period,
    Product,
    Sum,
    Term,
    Text,
    Tree,
    word_of,
)
from pricespec.models.frame import Frame
from pricespec.models.variables import kinds
from pricespec.models.variables.categories import words_of
from pricespec.models.variables.kinds import Arithmetic, Constant, Variable

_WITH_DURATION = ("lag", "mean", "weekday_mean")
FUNCTIONS = (*_WITH_DURATION, "latest", *kinds.DAY_STATISTICS, *OF_ONE, *OF_SEVERAL)
_OTHER_NAMES = {"ln": "log", "shift": "lag", "rolling_mean": "mean", "rolling": "mean", "avg": "mean"}


@dataclass(frozen=True)
class VariableResolver:
    """Call it on a tree to get the variable. A mistake is an `ExpressionError` at its place in the text."""

    frame: Frame
    periods: Callable[[Duration], int]
    """Counts the periods in a duration."""
    has_data: bool = True
    """Without the data the resolution is unknown, and so is which columns a pattern takes."""
    knows_target: bool = True
    """If not, any undeclared name may turn out to be the target's."""
    own_name: str | None = None
    """The target's name in the data, where it is one of several series."""

    def __call__(self, tree: Tree) -> Variable:
        name = word_of(tree)
        if name is not None:
            return self._named(name, tree)
        match tree:
            case Number():
                return Constant(tree.value)
            case Negation():
                return Arithmetic("*", (Constant(-1), self.numeric(tree.operand)))
            case Product():
                return Arithmetic(tree.operator, (self.numeric(tree.left), self.numeric(tree.right)))
            case Sum() if len(tree.terms) > limits.NESTING:
                raise ExpressionError(f"a variable adds up at most {limits.NESTING} terms; split it", tree.span)
            case Sum() if name := self._undeclared_name(tree):
                return self._named(name, tree)
            case Sum():
                total = self.numeric(tree.terms[0][1])
                for sign, term in tree.terms[1:]:
                    total = Arithmetic("+" if sign > 0 else "-", (total, self.numeric(term)))
                return total
            case Dots():
                raise ExpressionError(MISPLACED_DOTS, tree.span)
            case Term():
                return self._function(tree)
        raise ExpressionError(f"a duration is not a variable; did you mean `lag(price, {show(tree)})`?", tree.span)

    def _named(self, name: str, tree: Tree) -> Variable:
        roles = self.frame.roles
        if name in roles.columns:
            return kinds.Column(name)
        if name in {"price", self.own_name}:
            return kinds.Column(roles.target)
        if name in {"holiday", "bridge"} and not self.frame.holidays:
            raise ExpressionError(f"`{name}` needs a calendar; add one such as `holidays: ES` to `data`", tree.span)
        if name in kinds.CALENDAR:
            return kinds.Calendar(name)
        if not self.knows_target:
            return kinds.Column(roles.target)
        if not self.has_data and covers(roles.columns, name):
            return kinds.Column(name)
        if is_pattern(name) and matching(name, roles.columns):
            raise ExpressionError(f"a pattern goes inside `sum`, `min` or `max`, as in `sum({show(tree)})`", tree.span)
        raise ExpressionError(
            f"`{name}` is neither a calendar variable nor a column declared under `data.known` or "
            f"`data.observed`; declare it, or {suggest(name, [*roles.columns, *kinds.CALENDAR])}",
            tree.span,
        )

    def _undeclared_name(self, tree: Sum) -> str | None:
        """`DE-LU`, written without spaces where `DE` means nothing, is one name."""
        parts = [term.name for _, term in tree.terms if isinstance(term, Term) and term.is_bare]
        name = "-".join(parts)
        declared = {*self.frame.roles.columns, *kinds.CALENDAR, "price"}
        is_joined = len(name) == tree.span[1] - tree.span[0] and all(sign < 0 for sign, _ in tree.terms[1:])
        return name if is_joined and declared.isdisjoint(parts) else None

    def numeric(self, tree: Tree) -> Variable:
        """The variable, which must not be a category."""
        variable = self(tree)
        if variable.levels(self.frame.grid) or words_of(variable, self.frame.roles) is not None:
            raise ExpressionError(f"`{show(tree)}` is a category, not a number; use it on its own", tree.span)
        return variable

    def _function(self, term: Term) -> Variable:
        name = term.name
        if name not in FUNCTIONS:
            fix = suggest(_OTHER_NAMES.get(name.lower(), name), FUNCTIONS)
            raise ExpressionError(f"unknown function `{name}`; {fix}", term.name_span)
        for value in (value for argument in term.arguments for value in argument.values):
            if isinstance(value, Alternatives):
                raise ExpressionError(MISPLACED_ALTERNATIVES, value.span)
        if name in OF_SEVERAL:
            return self._of_several(term)
        values = [argument.values[0] for argument in term.arguments if not argument.name]
        count = 2 if name in _WITH_DURATION else 1
        if term.members or len(values) != count or len(term.arguments) != count:
            raise ExpressionError(f"write this as `{name}({'price, 7d' if count == 2 else 'price'})`", term.span)
        if name == "lag":
            return kinds.Lag(self(values[0]), self._length(values[1], least=0))
        if name == "latest":
            column = self(values[0])
            if type(column) is not kinds.Column:
                raise ExpressionError("`latest` takes a column, as in `latest(price)`", values[0].span)
            return kinds.Latest(column.name)
        inner = self.numeric(values[0])
        if name in OF_ONE:
            return kinds.Function(name, (inner,))
        if name == "mean":
            return kinds.RollingMean(inner, self._length(values[1], least=1))
        if name == "weekday_mean":
            week = self.frame.grid.week if self.has_data else 1
            return kinds.WeekdayMean(inner, self._length(values[1], least=week) // week)
        return kinds.DayStatistic(inner, name)

    def _of_several(self, term: Term) -> Variable:
        name = term.name
        values = [argument.values[0] for argument in term.arguments if not argument.name]
        is_list = len(values) > 1 or any(map(self._is_pattern, values))
        has_duration = any(isinstance(value, Period) for value in values)
        if term.members or len(values) != len(term.arguments) or not is_list or has_duration:
            over_time = "mean(price, 7d)" if name == "sum" else f"day_{name}(price)"
            raise ExpressionError(
                f'`{name}` works across variables, as in `{name}(wind, solar)` or `{name}("*_wind")`; '
                f"over time there is `{over_time}`",
                term.span,
            )
        operands = (operand for value in values for operand in self._expanded(value))
        return kinds.Function(name, tuple(map(self.numeric, operands)))

    def _is_pattern(self, tree: Tree) -> bool:
        is_column = self.has_data and word_of(tree) in self.frame.roles.columns
        return isinstance(tree, Text) and is_pattern(tree.value) and not is_column

    def _expanded(self, tree: Tree) -> list[Tree]:
        """The columns that a pattern matches. Any other tree stays as it is."""
        if not (isinstance(tree, Text) and self._is_pattern(tree)):
            return [tree]
        declared = pattern_candidates(self.frame.roles)
        matches = matching(tree.value, declared)
        if matches:
            return [Text(column, span=tree.span) for column in matches]
        if not self.has_data and any(map(is_pattern, declared)):
            return [Number(0.0)]  # it may match what a declared pattern will bring, so any number stands in
        message = f"no column under `data.known` or `data.observed` matches `{tree.value}`"
        raise ExpressionError(f"{message}; {suggest(tree.value, declared)}", tree.span)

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


def pattern_candidates(roles: Roles) -> list[str]:
    """The columns that a pattern may match: the declared ones, never the target or a derived one."""
    return [column for column in (*roles.known, *roles.observed) if column not in roles.derived]
