"""Whether a variable would have been known at the origin."""

from typing import NamedTuple

from pricespec.models.frame import Frame
from pricespec.models.variables.kinds import Lag, Variable


class LookAhead(NamedTuple):
    periods: int
    """By how much a variable's lag is too short; 0 if the variable is available."""
    column: str
    """The column at fault, or the empty string."""


def fix_lags(variable: Variable, frame: Frame, reach: int, recursive: bool = False) -> Variable:
    """Fix the lag of each `latest(x)` for forecasts up to `reach` periods past the origin."""
    roles = frame.roles

    def lag_of(column: str) -> int:
        if recursive and column == roles.target:
            return frame.grid.day
        return roles.freshest_lag(column, reach, frame.grid.day)

    return variable.with_fixed_lags(lag_of)


def look_ahead(variable: Variable, frame: Frame, recursive: bool = False) -> LookAhead:
    """How far a variable looks ahead, at the worst origin of the day.

    A recursive model feeds on its own forecasts, so any lag of the target will do for it.
    """
    variable = fix_lags(variable, frame, frame.steps, recursive)
    worst = LookAhead(0, "")
    for delivery in range(0, frame.grid.day, frame.delivery_spacing):
        origin = delivery - frame.gap
        for position in [origin + frame.steps - 1] + ([delivery] if recursive else []):
            for column, newest in variable.newest(frame.grid, position):
                first_unknown = origin + frame.roles.horizon_of(column, frame.steps)
                if recursive and column == frame.roles.target:
                    first_unknown = position
                worst = max(worst, LookAhead(newest - first_unknown + 1, column))
    return worst if worst.periods else LookAhead(0, "")


def why_unavailable(variable: Variable, frame: Frame, recursive: bool = False) -> str | None:
    """The look-ahead in a variable, with the smallest legal lag; None when there is none."""
    missing, column = look_ahead(variable, frame, recursive)
    if not missing:
        return None
    grid = frame.grid
    inner, lag = (variable.inner, variable.periods) if isinstance(variable, Lag) else (variable, 0)
    while missing:
        lag += missing
        missing = look_ahead(Lag(inner, lag), frame, recursive).periods
    delay = frame.roles.delay(column)
    late = f" and `{column}` arrives {grid.duration(delay)} late" if delay else ""
    usual = frame.whole_days(lag)
    return (
        f"`{variable.text(grid)}` would not have been known: forecasts reach {grid.duration(frame.steps)} "
        f"ahead{late}. The smallest legal lag is {grid.duration(lag)}: write `{Lag(inner, lag).text(grid)}`"
        + (f", or {grid.duration(usual)} for the same time of day" if usual != lag else "")
    )
