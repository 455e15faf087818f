"""Give a market its derived columns, each with the role that follows from its inputs."""

from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from pricespec.data import column_notes
from pricespec.data.columns import Column, Visible
from pricespec.data.formulas import (
    Formulas,
    behind,
    formula_error,
    over_columns,
    period_by_period,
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
from pricespec.models.variables.tables import values_from


def with_derived(market: Market, formulas: Formulas, frame: Frame) -> Market:
    """The frame gives the shape of the task; the roles are the market's."""
    roles, own = market.roles, market.own_name or market.roles.target
    inputs = [*roles.known, *roles.observed]
    if own in formulas:
        _check_target(market, own, formulas)
    spare = {name: column for name, column in market.ingredients.items() if name != own}
    market = replace(market, columns={**market.columns, **spare}, ingredients={})
    for name, tree in formulas.items():
        if name == own:
            continue
        readable = replace(roles, observed={**roles.observed, **dict.fromkeys(spare, 0)})
        within = replace(frame, grid=market.grid, roles=readable)
        tree = over_columns(name, tree, inputs, [*readable.columns, *formulas, own])
        formula = _resolved(name, tree, VariableResolver(within, frame.grid.periods, own_name=own))
        roles = roles.with_derived(name, formula.columns())
        _check_whole_days(name, formula, replace(within, roles=roles))
        market = _with_column(replace(market, roles=roles), name, formula, within)
    return replace(market, columns={name: column for name, column in market.columns.items() if name not in spare})


def roles_with_derived(formulas: Formulas, forecast: Collection[str], resolve: VariableResolver) -> Roles:
    """What can be said without the data. `forecast` are the names of the series, or of the target."""
    roles, targets = resolve.frame.roles, [name for name in forecast if name in formulas]
    as_lists = {name: with_patterns_expanded(tree, lambda text: [text, text]) for name, tree in formulas.items()}
    for name in targets:
        period_by_period(name, as_lists, lambda _: np.ones(1))
    spare = [name for name in (*behind(targets, formulas), *forecast) if name not in {*formulas, *roles.columns}]
    for name, tree in formulas.items():
        if name != roles.target:
            readable = replace(roles, observed={**roles.observed, **dict.fromkeys(spare, 0)})
            resolve = replace(resolve, frame=replace(resolve.frame, roles=readable))
            inputs = _resolved(name, tree, resolve).columns()
            roles = roles.with_derived(name, [each for each in inputs if not covers(roles.known, each)])
    return roles


def _resolved(name: str, tree: Tree, resolve: VariableResolver) -> Variable:
    try:
        formula = resolve.numeric(tree)
    except ExpressionError as error:
        raise formula_error(name, str(error)) from None
    if formula.pinned(lambda _: 0) != formula:
        raise formula_error(name, f"`latest` has no fixed lag; leave it out, and use `latest({name})` as a variable")
    return formula


def _check_target(market: Market, name: str, formulas: Formulas) -> None:
    """Every origin sees the target up to itself, so it must have seen the target's inputs that far too."""
    columns, count = {**market.columns, **market.ingredients}, market.stop - market.start
    target = columns[market.roles.target]
    assert isinstance(target, Column)
    for word in (word for word in behind([name], formulas) if word not in formulas):
        if not isinstance(column := columns[word], Column):
            raise formula_error(name, f"`{word}` has several issues, so the target has no one value; use another input")
        if column.is_category:
            raise formula_error(name, f"`{word}` is a category, not a number; use another input")
        if (column.published[:count] > target.published[:count]).any():
            raise formula_error(
                name,
                f"`{word}` is published after the periods of `{name}` end, so the target's history would reveal it "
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
    inputs = {each: market.columns[each] for each in sorted(formula.columns())}
    final = {each: market.hindsight(each) for each in inputs} or {"": market.target}
    values = values_from(formula, final, frame, market.start)
    settings = tuple(_fields(column, are_arrays=False) for column in inputs.values())
    frame = Frame(frame.grid, frame.roles.only(inputs), frame.steps, holidays=frame.holidays).narrowed(inputs, False)
    column = DerivedColumn(market.start, formula, frame, settings, _news(inputs, frame, market.start), inputs, values)
    flawed = [each for each in inputs if each in market.notes]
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
    roles, duration = market.roles, market.grid.duration
    if name in roles.reach:
        return f"up to {duration(roles.reach[name])} past the origin, and from estimates beyond"
    if name in roles.known:
        return "to the end of the period being forecast"
    return f"up to {duration(roles.delay(name))} before the origin" if roles.delay(name) else "up to the origin"


def _fields(column: Any, are_arrays: bool) -> list[Any]:
    values = [getattr(column, each.name) for each in fields(column) if each.compare]
    return [value for value in values if isinstance(value, np.ndarray) == are_arrays]


def _news(inputs: Mapping[str, Visible], frame: Frame, start: int) -> np.typing.NDArray[np.uint64]:
    from pandas.util import hash_array

    news = np.zeros(1, np.uint64)
    for number, (name, column) in enumerate(inputs.items()):
        arrays = _fields(column, are_arrays=True)
        entries = np.arange(len(arrays[0]))
        hashes = hash_array(entries * len(inputs) + number)
        for array in arrays:
            hashes = hash_array(hashes ^ hash_array(array))
        if isinstance(column, Vintages):
            entries = column.published - start
        elif isinstance(column, Column):
            entries = entries + 1 - frame.roles.reach_of(name, frame.steps)
        news = np.pad(news, (0, max(int(entries.max(initial=0)) + 1 - len(news), 0)))
        np.add.at(news, np.maximum(entries, 0), hashes)
    return news
