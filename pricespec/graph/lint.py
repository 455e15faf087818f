"""Warnings about what is legal in a spec, but seldom means what its author thought."""

from collections.abc import Iterator, Mapping

from pricespec.data.grid import Grid
from pricespec.errors import Problem, counted, listed
from pricespec.graph.catalogue import numbered
from pricespec.graph.context import Context
from pricespec.graph.nodes import Stacked
from pricespec.language.duration import Duration
from pricespec.language.tree import Argument, Number, Span
from pricespec.models.frame import Frame
from pricespec.models.variables.kinds import CALENDAR
from pricespec.spec.loader import Spec


def settings_warnings(spec: Spec, frame: Frame, has_data: bool) -> Iterator[Problem]:
    backtest = spec.settings.backtest
    for key, length in [*(("window", window) for window in backtest.window), ("last", backtest.last)]:
        count = length.count if has_data and isinstance(length, Duration) and not length.unit else 0
        if count and (message := _short_count(key, count, frame.grid)):
            yield spec.problem(message, ("backtest", key))
    for name in (*frame.roles.known, *frame.roles.observed):
        if name in CALENDAR and (frame.holidays or name not in {"holiday", "bridge"}):
            message = f"the column `{name}` hides the calendar variable of that name ({CALENDAR[name]})"
            yield spec.problem(f"{message}; to use the calendar's, rename the column or drop its role", ("data",))


def argument_warnings(named: Mapping[str, Argument], context: Context) -> Iterator[tuple[str, Span]]:
    """Each message with its place, for the arguments of a model that has no mistakes."""
    for key in ("window", "validation"):
        # A value without its keyword, as in `MovingAverage(3)`, is a count by convention.
        value = named[key].values[0] if key in named and named[key].name else None
        if isinstance(value, Number) and (message := _short_count(key, int(value.value), context.scope.frame.grid)):
            yield message, value.span
    are_members = any(isinstance(scope, Stacked) for scope in context.scope.chain())
    are_defaults = not are_members and all(entry.index is None for entry in context.catalogue)
    if are_defaults and "vars" in named and (entries := numbered(named["vars"], context.catalogue)):
        message = (
            "`vars` numbers the default variables, whose order changes with the columns, and here names "
            f"{listed(entry.name for entry in entries)}; write the names, or list `variables`"
        )
        yield message, named["vars"].span


def _short_count(key: str, count: int, grid: Grid) -> str | None:
    """A count of periods that makes no whole days, or a window of under a week, was probably meant as days."""
    if not grid.is_intraday or not (count % grid.day or (key == "window" and count < grid.week)):
        return None
    return (
        f"a `{key}` of {count} is {counted(count, 'period')}, which is only {grid.duration(count)}; "
        f"write {count}d for days, or {grid.duration(count)} to confirm"
    )
