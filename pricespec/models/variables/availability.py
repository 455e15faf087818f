"""Whether a variable would have been known at the origin."""

from typing import NamedTuple

from pricespec.models.frame import Frame
from pricespec.models.variables.kinds import Lag, Variable


class Shortfall(NamedTuple):
    periods: int
    """By how much a variable's lag is too short; 0 if the variable is available."""
    column: str
    """The column at fault, or the empty string."""


def pin(variable: Variable, frame: Frame, reach: int, recursive: bool = False) -> Variable:
    """Fix the lag of each `latest(x)` for forecasts up to `reach` periods past the origin."""
    roles = frame.roles

    def lag_of(column: str) -> int:
        if recursive and column == roles.target:
            return frame.grid.day
        return roles.freshest_lag(column, reach, frame.grid.day)

    return variable.pinned(lag_of)


def shortfall(variable: Variable, frame: Frame, recursive: bool = False) -> Shortfall:
    """How far a variable looks ahead, at the worst origin of the day.

    A recursive model feeds on its own forecasts, so any lag of the target will do for it.
    """
    variable = pin(variable, frame, frame.steps, recursive)
    worst = Shortfall(0, "")
    for delivery in range(0, frame.grid.day, frame.delivery_spacing):
        origin = delivery - frame.gap
        for position in [origin + frame.steps - 1] + ([delivery] if recursive else []):
            for column, newest in variable.newest(frame.grid, position):
                first_unknown = origin + frame.roles.horizon_of(column, frame.steps)
                if recursive and column == frame.roles.target:
                    first_unknown = position
                worst = max(worst, Shortfall(newest - first_unknown + 1, column))
    return worst if worst.periods else Shortfall(0, "")


def why_unavailable(variable: Variable, frame: Frame, recursive: bool = False) -> str | None:
    """The look-ahead in a variable, with the smallest legal lag; None when there is none."""
    missing, column = shortfall(variable, frame, recursive)
    if not missing:
        return None
    grid = frame.grid
    inner, lag = (variable.inner, variable.periods) if isinstance(variable, Lag) else (variable, 0)
    while missing:
        lag += missing
        missing = shortfall(Lag(inner, lag), frame, recursive).periods
    delay = frame.roles.delay(column)
    late = f" and `{column}` arrives {grid.duration(delay)} late" if delay else ""
    usual = frame.whole_days(lag)
    return (
        f"`{variable.text(grid)}` would not have been known: forecasts reach {grid.duration(frame.steps)} "
        f"ahead{late}. The smallest legal lag is {grid.duration(lag)}: write `{Lag(inner, lag).text(grid)}`"
        + (f", or {grid.duration(usual)} for the same time of day" if usual != lag else "")
    )
