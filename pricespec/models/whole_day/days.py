"""A view cut into days, one row each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricespec.data.holidays import is_bridge_day, is_holiday
from pricespec.models.variables.availability import fix_lags
from pricespec.models.variables.categories import as_numbers
from pricespec.models.variables.kinds import Column, Lag, Variable
from pricespec.models.variables.sample import forecast_sample
from pricespec.models.view import View
from pricespec.numerics.arrays import Bools, Floats, Ints, filled_both_ways

WEEK = 7
_YEAR = 365.2425

# By judgement.
_FEWEST_DAYS = 3
_WARM_UP_DAYS = 480  # before the window, for lags and slow averages: four half-lives of the slowest
_MOST_HOLES = 0.5  # the share of a day's prices from which it is never trained on
_YEAR_END_DAYS = 10  # about 24 December to 2 January
_YEAR_END_LEAD = 7.6  # how many of them lie before the new year


class HolidayFlags(NamedTuple):
    """1 or 0 for each row. The first four say whether a day is a public holiday."""

    delivery: Floats
    yesterday: Floats
    same_weekday: Floats
    after_delivery: Floats
    bridge_day: Floats
    year_end: Floats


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
    """For each series that is a lagged column, the lag in days; otherwise 0."""
    variables: tuple[Variable, ...]
    window: int

    @classmethod
    def of(
        cls, view: View, variables: Sequence[Variable], lead: int, window: int, most_days: int | None = None
    ) -> "Days":
        """`most_days` shortens the history, for a model that is trained already."""
        view = view.at_lead(lead)
        day, origin = view.grid.day, view.origin
        count = min(int(np.isfinite(view.target).sum()) // day, window // day + _WARM_UP_DAYS)
        count = min(count, (most_days or count) + lead)
        view.require(count * day, (WEEK + lead + _FEWEST_DAYS) * day)
        first = origin - count * day
        stop = min(origin + (lead + 1) * day, origin + view.steps)

        resolved = tuple(
            part for variable in variables for part in as_numbers(fix_lags(variable, view.frame, view.steps))
        )
        series = _table(resolved, view, first, stop, (count + lead + 1, day))
        if np.isnan(series[:, -1, : (stop - 1 - origin) % day + 1]).any():
            forecast_sample(resolved, view, origin + lead * day, stop)  # raises, naming the undefined variable
        for curves in series:
            _bridge(curves)

        unlagged = [_without_lag(variable) for variable in resolved]
        names = tuple(base.name if isinstance(base, Column) else base.text(view.grid) for base, _ in unlagged)
        lags = np.array([periods // day for _, periods in unlagged], np.int64)
        prices = view.past(first, origin).reshape(count, day)
        return cls(view, lead, first, prices, series, names, lags, resolved, window)

    @cached_property
    def usable(self) -> Bools:
        """For each row before `today - lead`: whether it can be trained on."""
        view, lead = self.view, self.lead
        count, day = self.prices.shape
        rows = np.arange(count - lead)
        holes = np.isnan(view.measured.past(self.first, view.origin)).reshape(count, day).mean(axis=1)
        in_window = (rows >= WEEK) & (rows + lead >= count - self.window // day)
        priced = in_window & (holes[rows + lead] < _MOST_HOLES)

        def has_all_series(source: View) -> Bools:
            is_complete = np.ones(count, bool)
            for variable in self.variables:
                values = variable.values(source, self.first, view.origin)
                is_complete &= np.isfinite(values.reshape(count, day).sum(axis=1))
            return is_complete[lead:]

        whole = priced & (holes[rows + lead] + holes[rows - 1] == 0) & has_all_series(view.measured)
        # Days with holes are trained on only where too few are whole.
        if whole.sum() < max(_FEWEST_DAYS, view.frame.least_history(int(priced.sum()) * day) // (2 * day)):
            return priced & has_all_series(view)
        return whole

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

    def holidays(self, rows: Ints) -> HolidayFlags:
        dates, country = self.dates(rows), self.view.frame.holidays
        shifts = np.array([0, -1 - self.lead, -self.week_back - self.lead, 1])
        is_year_end = (dates + _YEAR_END_LEAD) % _YEAR < _YEAR_END_DAYS
        flags = [is_holiday(country, dates[:, None] + shifts), is_bridge_day(country, dates), is_year_end]
        return HolidayFlags(*np.column_stack(flags).astype(float).T)

    def season(self, rows: Ints) -> tuple[Floats, Floats]:
        """The sine and cosine of the delivery day's place in the year."""
        angle = 2 * np.pi * self.dates(rows) / _YEAR
        return np.sin(angle), np.cos(angle)

    def as_series(self, values: Floats, rows: Ints) -> Floats:
        """Values for some rows as a series that ends at the origin."""
        table = np.full((self.today - rows[0] - self.lead, values.shape[1]), np.nan)
        table[rows - rows[0]] = values
        return table.ravel()


def _without_lag(variable: Variable) -> tuple[Variable, int]:
    """A lagged column as the column and its lag in periods. Any other variable has a lag of 0."""
    if isinstance(variable, Lag) and type(variable.inner) is Column:
        return variable.inner, variable.periods
    return variable, 0


def _table(variables: Sequence[Variable], view: View, start: int, stop: int, shape: tuple[int, int]) -> Floats:
    series = np.empty((len(variables), shape[0] * shape[1]))
    series[:, stop - start :] = np.nan
    for row, variable in zip(series, variables, strict=True):
        row[: stop - start] = variable.values(view, start, stop)
    return series.reshape(len(variables), *shape)


def _bridge(table: Floats) -> None:
    """Fill each gap from the day before, or else from the day after."""
    days = np.flatnonzero(np.isnan(table.sum(axis=1)))
    if not len(days):
        return
    around = table[max(days[0] - 1, 0) : days[-1] + 2]
    around[:] = np.nan_to_num(filled_both_ways(around))
