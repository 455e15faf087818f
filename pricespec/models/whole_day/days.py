"""A view cut into days, one row each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricespec.data.holidays import is_bridge_day, is_holiday
from pricespec.models.variables.availability import pin
from pricespec.models.variables.categories import as_numbers
from pricespec.models.variables.kinds import Column, Lag, Variable
from pricespec.models.variables.sample import forecast_sample
from pricespec.models.view import View
from pricespec.numerics.arrays import Bools, Floats, Ints, carried_forward

WEEK = 7
_FEWEST_DAYS = 3
_WARM_UP = 480  # days before the window that lags and slow averages may use


@dataclass(frozen=True)
class Days:
    """Row `today` starts at the origin. A forecast made at row r delivers row r + `lead`."""

    view: View
    lead: int
    first: int
    """The position where row 0 starts."""
    prices: Floats
    """days x slots up to the origin, with gaps bridged by the day before."""
    series: Floats
    """variables x days x slots, up to the delivery day, bridged too."""
    names: tuple[str, ...]
    lags: Ints
    """For each series that is a late column as it last stood, by how many days; otherwise 0."""
    variables: tuple[Variable, ...]
    window: int

    @classmethod
    def of(
        cls, view: View, variables: Sequence[Variable], lead: int, window: int, most_days: int | None = None
    ) -> "Days":
        """`most_days` shortens the history, for a model that is trained already."""
        view, day, origin = view.at_lead(lead), view.grid.day, view.origin
        count = min(int(np.isfinite(view.target).sum()) // day, window // day + _WARM_UP)
        count = min(count, (most_days or count) + lead)
        view.require(count * day, (WEEK + lead + 3) * day)
        first, stop = origin - count * day, min(origin + (lead + 1) * day, origin + view.steps)
        pinned = tuple(each for variable in variables for each in as_numbers(pin(variable, view.frame, view.steps)))
        series = _table(pinned, view, first, stop, (count + lead + 1, day))
        if np.isnan(series[:, -1, : (stop - 1 - origin) % day + 1]).any():
            forecast_sample(pinned, view, origin + lead * day, stop)  # says which variable is undefined
        for each in series:
            _bridge(each)
        columns = [each.inner if isinstance(each, Lag) and type(each.inner) is Column else each for each in pinned]
        lags = [
            each.periods // day if isinstance(each, Lag) and each is not own else 0
            for each, own in zip(pinned, columns, strict=True)
        ]
        names = tuple(each.name if isinstance(each, Column) else each.text(view.grid) for each in columns)
        prices = view.past(first, origin).reshape(count, day)
        return cls(view, lead, first, prices, series, names, np.array(lags, np.int64), pinned, window)

    @cached_property
    def usable(self) -> Bools:
        """For each row before `today - lead`: whether it can be trained on."""
        view, lead, (count, day) = self.view, self.lead, self.prices.shape
        rows, holes = np.arange(count - lead), np.isnan(view.measured.past(self.first, view.origin))
        holes = holes.reshape(count, day).mean(axis=1)
        priced = (holes[rows + lead] < 0.5) & (rows >= WEEK) & (rows + lead >= count - self.window // day)

        def is_defined(seen: View) -> Bools:
            whole = np.ones(count, bool)
            for variable in self.variables:
                whole &= np.isfinite(variable.values(seen, self.first, view.origin).reshape(count, day).sum(axis=1))
            return whole[lead:]

        usable = priced & (holes[rows + lead] + holes[rows - 1] == 0) & is_defined(view.measured)
        # Days with holes are trained on only where too few are whole.
        if usable.sum() < max(_FEWEST_DAYS, view.frame.least_history(int(priced.sum()) * day) // (2 * day)):
            return priced & is_defined(view)
        return usable

    @property
    def today(self) -> int:
        return len(self.prices)

    @property
    def week_back(self) -> int:
        """How many rows before an origin lies the last known day with its delivery's weekday."""
        return self.week - self.lead % self.week

    @property
    def week(self) -> int:
        """The rows in a week: fewer if weekends are not traded. Coarser data gets seven too."""
        return len(self.view.grid.weekdays)

    def training_rows(self, since: int | None = None) -> Ints:
        """The usable rows; with `since`, only those whose delivery was not yet known at that origin."""
        rows = np.flatnonzero(self.usable)
        if since is None:
            self.view.require(len(rows) * self.view.grid.day, _FEWEST_DAYS * self.view.grid.day)
            return rows
        return rows[self.first + (rows + self.lead) * self.view.grid.day >= since]

    def dates(self, rows: Ints) -> Ints:
        """The calendar day on which most of each row's delivery falls."""
        day = self.view.grid.day
        return self.view.grid.days(self.first + (rows + self.lead) * day + day // 2)

    def weekdays(self, rows: Ints) -> Floats:
        return np.eye(WEEK)[self.dates(rows) % WEEK]

    def holidays(self, rows: Ints) -> Floats:
        """Flags for the delivery day, the days it is compared with, its eve, bridge days, and the turn of the year."""
        dates, code = self.dates(rows), self.view.frame.holidays
        shifts = np.array([0, -1 - self.lead, -self.week_back - self.lead, 1])
        year_end = (dates + 7.6) % 365.2425 < 10
        flags = [is_holiday(code, dates[:, None] + shifts), is_bridge_day(code, dates), year_end]
        return np.column_stack(flags).astype(float)

    def placed(self, values: Floats, rows: Ints) -> Floats:
        """Values for some rows as a series that ends at the origin."""
        table = np.full((self.today - rows[0] - self.lead, values.shape[1]), np.nan)
        table[rows - rows[0]] = values
        return table.ravel()


def hourly(curves: Floats) -> Floats:
    """Finer slots averaged to hours, so that the number of inputs does not grow with the resolution."""
    slots = curves.shape[-1]
    return (
        curves.reshape(*curves.shape[:-1], 24, slots // 24).mean(axis=-1) if slots > 24 and slots % 24 == 0 else curves
    )


def _table(variables: Sequence[Variable], view: View, start: int, stop: int, shape: tuple[int, int]) -> Floats:
    series = np.empty((len(variables), shape[0] * shape[1]))
    series[:, stop - start :] = np.nan
    for row, variable in zip(series, variables, strict=True):
        row[: stop - start] = variable.values(view, start, stop)
    return series.reshape(len(variables), *shape)


def _bridge(table: Floats) -> None:
    """Fill each gap from the day before, or else from the day after."""
    if not len(days := np.flatnonzero(np.isnan(table.sum(axis=1)))):
        return
    around = table[max(days[0] - 1, 0) : days[-1] + 2]
    around[:] = np.nan_to_num(carried_forward(carried_forward(around)[::-1])[::-1])
