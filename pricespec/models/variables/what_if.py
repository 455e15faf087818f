"""From texts such as `wind*0.8` or `gas = 50` to changes of columns."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pricespec.data.market import Market
from pricespec.errors import PricespecError, listed, suggest
from pricespec.language.parser import parse_what_if
from pricespec.language.patterns import is_pattern, matching
from pricespec.language.printer import show, show_name
from pricespec.language.tree import ExpressionError, Text, Tree, substituted, walk, word_of
from pricespec.language.unquoted_names import needs_quotes
from pricespec.models.frame import Frame
from pricespec.models.variables.availability import fix_lags
from pricespec.models.variables.changed_column import ColumnChange, first_changed, with_sources
from pricespec.models.variables.kinds import Column, Constant, Variable
from pricespec.models.variables.resolve import VariableResolver, pattern_candidates
from pricespec.models.view import View

_EXAMPLES = 'write a change as `wind*0.8`, `load + 2000`, `gas = 50` or `"*_wind"*0.8`'


class WhatIfError(PricespecError):
    def __init__(self, text: str, reason: object) -> None:
        super().__init__(f"what-if `{text}`: {reason}")


class OwnPriceError(WhatIfError):
    """The column to change is the series being forecast. It may still be an input of another series."""


@dataclass(frozen=True)
class WhatIf:
    """One column's part of a what-if, before any values are computed."""

    text: str
    column: str
    formula: Variable
    """The new value. It reads every column as it was before any change."""


def read_what_if(text: str, market: Market, frame: Frame, skipped: list[OwnPriceError]) -> list[WhatIf]:
    """The changes that a text asks for. One to the market's own price is added to `skipped` instead."""
    roles = replace(market.roles, known=(*market.roles.known, *market.roles.given))
    resolve = VariableResolver(replace(frame, roles=roles), frame.grid.periods, own_name=market.own_name)
    try:
        changes = parse_what_if(text, list(filter(needs_quotes, [*roles.columns, market.own_name or ""])))
    except ExpressionError as error:
        raise WhatIfError(text, f"{error}; {_EXAMPLES}") from None
    what_ifs = []
    try:
        for left, right in (sides for change in changes for sides in _for_each_match(*change, resolve)):
            column = _subject(left, right, resolve)
            if column in (roles.target, market.name):
                reason = f"`{market.own_name or column}` is the series being forecast; change one of its inputs"
                skipped.append(OwnPriceError(text, reason))
            else:
                what_ifs.append(WhatIf(text, column, _formula(column, right, resolve)))
    except ExpressionError as error:
        raise WhatIfError(text, error) from None
    return what_ifs


def _for_each_match(left: Tree | None, right: Tree, resolve: VariableResolver) -> Iterator[tuple[Tree | None, Tree]]:
    """A pattern stands for each column that it matches in turn."""
    roles = resolve.frame.roles
    texts = (node for node in walk(left or right) if isinstance(node, Text))
    pattern = next((text for text in texts if is_pattern(text.value) and text.value not in roles.columns), None)
    if pattern is None:
        yield left, right
        return
    declared = pattern_candidates(roles)
    names = matching(pattern.value, declared)
    if not names:
        raise ExpressionError(f"no input matches `{pattern.value}`; {suggest(pattern.value, declared)}", pattern.span)
    for name in names:
        yield left and substituted(left, pattern, Text(name)), substituted(right, pattern, Text(name))


def _subject(left: Tree | None, right: Tree, resolve: VariableResolver) -> str:
    """The column that changes: the one left of `=`, or else the only one that the formula reads."""
    if left:
        column = resolve(left)
        if type(column) is not Column:
            raise ExpressionError(f"`{show(left)}` is not a column; put one on the left of `=`", left.span)
        return column.name
    columns = sorted(resolve(right).columns())
    if not columns:
        raise ExpressionError(f"`{show(right)}` names no column; {_EXAMPLES}", right.span)
    if len(columns) > 1:
        fix = f"say which one changes, as in `{show_name(columns[0])} = {show(right)}`"
        raise ExpressionError(f"it reads {listed(columns)}; {fix}", right.span)
    return columns[0]


def _formula(column: str, tree: Tree, resolve: VariableResolver) -> Variable:
    frame = resolve.frame
    words = frame.roles.categories.get(column)
    if words is not None:
        word = word_of(tree) or show(tree)
        if word not in words:
            message = f"`{column}` holds words, so write `{show_name(column)} = word`; {suggest(word, words)}"
            raise ExpressionError(message, tree.span)
        return Constant(words.index(word))
    formula = resolve.numeric(tree)
    if formula == Column(column):
        raise ExpressionError(f"this leaves `{column}` as it is; {_EXAMPLES}", tree.span)
    return fix_lags(formula, frame, frame.steps)


def changes_of(what_ifs: Iterable[WhatIf], market: Market, frame: Frame, origin: int) -> dict[str, ColumnChange]:
    """The new values of each changed column at this origin."""
    by_column: dict[str, WhatIf] = {}
    for what_if in what_ifs:
        name = what_if.column
        if name in by_column:
            raise WhatIfError(what_if.text, f"`{name}` is changed twice; write one change that does both")
        by_column[name] = what_if
    _check_derived(by_column, market)
    return {name: _change(what_if, market, frame, origin) for name, what_if in by_column.items()}


def _check_derived(by_column: Mapping[str, WhatIf], market: Market) -> None:
    for name, what_if in by_column.items():
        changed_inputs = (with_sources(market, [name]) - {name}) & by_column.keys()
        if changed_inputs:
            reason = f"`{name}` is derived from `{min(changed_inputs)}`, which changes too; change one of them"
            raise WhatIfError(what_if.text, reason)


def _change(what_if: WhatIf, market: Market, frame: Frame, origin: int) -> ColumnChange:
    name = what_if.column
    formula = what_if.formula
    read = formula.columns()
    view = View.cut(market, frame, origin, read | {name})
    first = max(first_changed(market, frame, origin, name) - market.start, 0)
    with np.errstate(all="ignore"):
        values = formula.values(view, market.start, market.start + len(view.columns[name]))
    undefined = np.flatnonzero(~np.isfinite(values[first:]))
    if len(undefined):
        position = market.start + first + int(undefined[0])
        raise WhatIfError(
            what_if.text,
            f"`{formula.text(frame.grid)}` has no value at {frame.grid.label(position)}; use only "
            "what is known by then, and avoid dividing by zero or the log of a number that is not positive",
        )
    lacking = {
        read_at - origin
        for step in range(frame.gap, market.roles.horizon_of(name, frame.steps))
        for other, read_at in formula.newest(frame.grid, origin + step)
        if read_at - origin in view.provenance_of(other).lacking
    }
    return ColumnChange(np.where(np.isfinite(values), values, np.nan), np.array(sorted(lacking), int), name not in read)
