"""A view cut into days, one row each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricespec.data.holidays import is_bridge_day, is_holiday
from pricespec.models.variables.availability import pin
from pricespec.models.variables.categories import as_numbers
from pricespec.models.variables.kinds import Variable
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
    usable: Bools
    """For each row before `today - lead`: whether it can be trained on."""

    @classmethod
    def of(cls, view: View, variables: Sequence[Variable], lead: int, window: int) -> "Days":
        view, day, origin = view.at_lead(lead), view.grid.day, view.origin
        count = min(int(np.isfinite(view.target).sum()) // day, window // day + _WARM_UP)
        view.require(count * day, (WEEK + lead + 3) * day)
        first, stop = origin - count * day, min(origin + (lead + 1) * day, origin + view.steps)
        pinned = [each for variable in variables for each in as_numbers(pin(variable, view.frame, view.steps))]
        forecast_sample(pinned, view, origin + lead * day, stop)  # raises if a variable is undefined

        def table(seen: View) -> tuple[Floats, Floats]:
            series = np.full((len(pinned), (count + lead + 1) * day), np.nan)
            for row, variable in zip(series, pinned, strict=True):
                row[: stop - first] = variable.values(seen, first, stop)
            return seen.past(first, origin).reshape(count, day), series.reshape(len(pinned), count + lead + 1, day)

        prices, series = table(view)
        measured_prices, measured_series = (prices, series) if view.is_whole else table(view.measured)
        rows, holes = np.arange(count - lead), np.isnan(measured_prices).mean(axis=1)
        priced = (holes[rows + lead] < 0.5) & (rows >= WEEK) & (rows + lead >= count - window // day)
        usable = priced & (holes[rows + lead] + holes[rows - 1] == 0)
        usable &= np.isfinite(measured_series[:, rows + lead]).all(axis=(0, 2))
        # Days with holes are trained on only where too few are whole.
        if usable.sum() < max(_FEWEST_DAYS, view.frame.least_history(int(priced.sum()) * day) // (2 * day)):
            usable = priced & np.isfinite(series[:, rows + lead]).all(axis=(0, 2))
        return cls(view, lead, first, prices, np.reshape([_bridged(each) for each in series], series.shape), usable)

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


def _bridged(table: Floats) -> Floats:
    if not np.isnan(table).any():
        return table
    return np.nan_to_num(carried_forward(carried_forward(table)[::-1])[::-1])
