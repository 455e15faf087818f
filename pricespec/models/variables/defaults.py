"""The variables that a spec gets when it lists none."""

import math

from pricespec.models.frame import Frame
from pricespec.models.variables.availability import fix_lags, look_ahead
from pricespec.models.variables.kinds import Calendar, Column, DayStatistic, Lag, Latest, Variable


def default_variables(frame: Frame) -> tuple[Variable, ...]:
    """Recent prices, each declared column as fresh as it can be had, and the calendar."""
    grid = frame.grid
    roles = frame.roles
    price = Column(roles.target)

    def latest(column: str, earlier: int = 0) -> Variable:
        """A column's freshest value, or the one `earlier` periods before. Up to a day ahead, that is a fixed lag."""
        if frame.steps > grid.day:
            return Lag(Latest(column), earlier) if earlier else Latest(column)
        fixed = fix_lags(Latest(column), frame, frame.steps)
        assert isinstance(fixed, Lag)
        return Lag(fixed.inner, fixed.periods + earlier)

    variables = [latest(roles.target), latest(roles.target, grid.day)]
    if grid.week > 1:
        variables.append(Lag(price, math.ceil(frame.steps / grid.week) * grid.week))
    if frame.steps < grid.day:
        variables.append(Lag(price, frame.steps))
    elif grid.is_intraday:
        last_price = Lag(DayStatistic(price, "day_last"), grid.day)
        if not look_ahead(last_price, frame).periods:
            variables.append(last_price)
    for column in roles.known:
        has_lag = grid.week > 1 and column not in roles.categories
        variables += [Column(column), Lag(Column(column), grid.day)] if has_lag else [Column(column)]
    variables += [latest(column) for column in roles.observed]
    if grid.week > 1:
        variables += [Calendar("weekday"), Calendar("holiday")] if frame.holidays else [Calendar("weekday")]
    return tuple(dict.fromkeys(variables))
