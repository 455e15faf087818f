"""Give a market its derived columns, each with the role that follows from its inputs."""

from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from pricespec.data import column_notes
from pricespec.data.columns import AnyColumn, PlainColumn
from pricespec.data.formulas import (
    Formulas,
    formula_error,
    over_columns,
    period_by_period,
    with_inputs,
    with_patterns_expanded,
)
from pricespec.data.market import Market
from pricespec.data.publication import Roles
from pricespec.data.vintages import Vintages
from pricespec.language.patterns import covers
from pricespec.language.tree import ExpressionError, Tree
from pricespec.models.frame import Frame
from pricespec.models.variables.derived_column import DerivedColumn
from pricespec.models.variables.kinds import Variable
from pricespec.models.variables.resolve import VariableResolver
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats


def with_derived(market: Market, formulas: Formulas, frame: Frame) -> Market:
    """The market with a column for each formula. The frame gives the task, but the roles are the market's."""
    roles = market.roles
    target_name = market.own_name or roles.target
    inputs = [*roles.known, *roles.observed]
    if target_name in formulas:
        _check_target(market, target_name, formulas)
    # Formulas may read columns that have no role. They are in the market only while the formulas are added.
    undeclared = {name: column for name, column in market.formula_inputs.items() if name != target_name}
    market = replace(market, columns={**market.columns, **undeclared}, formula_inputs={})
    for name, tree in formulas.items():
        if name == target_name:
            continue
        readable = replace(roles, observed={**roles.observed, **dict.fromkeys(undeclared, 0)})
        formula_frame = replace(frame, grid=market.grid, roles=readable)
        tree = over_columns(name, tree, inputs, [*readable.columns, *formulas, target_name])
        formula = _resolved(name, tree, VariableResolver(formula_frame, frame.grid.periods, own_name=target_name))
        roles = roles.with_derived(name, formula.columns())
        _check_whole_days(name, formula, replace(formula_frame, roles=roles))
        market = _with_column(replace(market, roles=roles), name, formula, formula_frame)
    return replace(market, columns={name: column for name, column in market.columns.items() if name not in undeclared})


def roles_with_derived(formulas: Formulas, forecast: Collection[str], resolve: VariableResolver) -> Roles:
    """The roles that `with_derived` would give, without the data. `forecast` names the series, or the target."""
    roles = resolve.frame.roles
    targets = [name for name in forecast if name in formulas]
    # A trial on dummy values reports the mistakes in a target's formula.
    as_lists = {name: with_patterns_expanded(tree, lambda text: [text, text]) for name, tree in formulas.items()}
    for name in targets:
        period_by_period(name, as_lists, lambda _: np.ones(1))
    undeclared = [
        name for name in (*with_inputs(targets, formulas), *forecast) if name not in {*formulas, *roles.columns}
    ]
    for name, tree in formulas.items():
        if name != roles.target:
            readable = replace(roles, observed={**roles.observed, **dict.fromkeys(undeclared, 0)})
            resolve = replace(resolve, frame=replace(resolve.frame, roles=readable))
            inputs = _resolved(name, tree, resolve).columns()
            roles = roles.with_derived(name, [column for column in inputs if not covers(roles.known, column)])
    return roles


def values_from(variable: Variable, columns: Mapping[str, Floats], frame: Frame, start: int) -> Floats:
    """A variable over whole columns that begin at position `start`, with no regard to when they were published."""
    stop = start + max(map(len, columns.values()))
    return variable.values(View(frame, stop, start, np.full(stop - start, np.nan), columns), start, stop)


def _resolved(name: str, tree: Tree, resolve: VariableResolver) -> Variable:
    try:
        formula = resolve.numeric(tree)
    except ExpressionError as error:
        raise formula_error(name, str(error)) from None
    if formula.with_fixed_lags(lambda _: 0) != formula:
        raise formula_error(name, f"`latest` has no fixed lag; leave it out, and use `latest({name})` as a variable")
    return formula


def _check_target(market: Market, name: str, formulas: Formulas) -> None:
    """Every origin sees the target up to itself, so it must have seen the target's inputs that far too."""
    columns = {**market.columns, **market.formula_inputs}
    count = market.stop - market.start
    target = columns[market.roles.target]
    assert isinstance(target, PlainColumn)
    for source in with_inputs([name], formulas):
        if source in formulas:
            continue
        column = columns[source]
        if not isinstance(column, PlainColumn):
            raise formula_error(
                name, f"`{source}` has several issues, so the target has no one value; use another input"
            )
        if column.is_category:
            raise formula_error(name, f"`{source}` is a category, not a number; use another input")
        if (column.published[:count] > target.published[:count]).any():
            raise formula_error(
                name,
                f"`{source}` is published after the periods of `{name}` end, so the target's history would reveal it "
                "early; if it is published in time, list it under `known`, or else give it no delay and allow "
                "for the wait with `backtest.gap`",
            )


def _check_whole_days(name: str, formula: Variable, frame: Frame) -> None:
    """A figure for a day must not be taken from the part of it that an origin happens to see."""
    for delivery in range(0, frame.grid.day, frame.delivery_spacing):
        last = delivery - frame.gap + frame.roles.horizon_of(name, frame.steps) - 1
        for column, newest in formula.newest(frame.grid, last):
            if newest > last:
                raise formula_error(
                    name,
                    f"`{name}` needs whole days of `{column}`, and an origin sees only part of its last one; "
                    "put the day's figure inside `lag(..., 1d)`, or list it under `variables`",
                )


def _with_column(market: Market, name: str, formula: Variable, frame: Frame) -> Market:
    inputs = {source: market.columns[source] for source in sorted(formula.columns())}
    # A formula of constants has no input, and takes its length from the target.
    final = {source: market.hindsight(source) for source in inputs} or {"": market.target}
    values = values_from(formula, final, frame, market.start)
    settings = tuple(_identifying_fields(column, are_arrays=False) for column in inputs.values())
    frame = Frame(frame.grid, frame.roles.only(inputs), frame.steps, holidays=frame.holidays).narrowed(inputs, False)
    hashes = _input_hashes(inputs, frame, market.start)
    column = DerivedColumn(market.start, formula, frame, settings, hashes, inputs, values)
    flawed = [source for source in inputs if source in market.notes]
    past = slice(market.stop - market.start + min(market.roles.horizon_of(name, 0), 0))
    note = column_notes.of_derived(name, np.isnan(values[past]), flawed, market.grid, market.start)
    visibility = f"as `{formula.text(market.grid)}`, {_reach_in_words(name, market)}"
    return replace(
        market,
        columns={**market.columns, name: column},
        notes={**market.notes, **({name: note} if note else {})},
        visibility={**market.visibility, name: visibility},
    )


def _reach_in_words(name: str, market: Market) -> str:
    roles = market.roles
    duration = market.grid.duration
    if name in roles.reach:
        return f"up to {duration(roles.reach[name])} past the origin, and from estimates beyond"
    if name in roles.known:
        return "to the end of the period being forecast"
    return f"up to {duration(roles.delay(name))} before the origin" if roles.delay(name) else "up to the origin"


def _identifying_fields(column: Any, are_arrays: bool) -> list[Any]:
    values = [getattr(column, field.name) for field in fields(column) if field.compare]
    return [value for value in values if isinstance(value, np.ndarray) == are_arrays]


def _input_hashes(inputs: Mapping[str, AnyColumn], frame: Frame, start: int) -> np.typing.NDArray[np.uint64]:
    """For each origin, a hash of the input entries that it is the first to see. Later data changes no earlier hash."""
    from pandas.util import hash_array

    by_origin = np.zeros(1, np.uint64)
    for number, (name, column) in enumerate(inputs.items()):
        arrays = _identifying_fields(column, are_arrays=True)
        entries = np.arange(len(arrays[0]))
        hashes = hash_array(entries * len(inputs) + number)
        for array in arrays:
            hashes = hash_array(hashes ^ hash_array(array))
        if isinstance(column, Vintages):
            entries = column.published - start
        elif isinstance(column, PlainColumn):
            entries = entries + 1 - frame.roles.reach_of(name, frame.steps)
        by_origin = np.pad(by_origin, (0, max(int(entries.max(initial=0)) + 1 - len(by_origin), 0)))
        np.add.at(by_origin, np.maximum(entries, 0), hashes)
    return by_origin
