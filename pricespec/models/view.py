"""What a model may see at one origin."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pricespec.data.columns import Provenance
from pricespec.data.grid import Grid
from pricespec.data.market import Market
from pricespec.data.publication import count_published, own_origins
from pricespec.errors import ModelError, ShortHistoryError
from pricespec.models.frame import Frame
from pricespec.numerics.arrays import Bools, Floats, ending_with, padded
from pricespec.numerics.imputation import bridged

_AS_PUBLISHED = Provenance()
_SEED_STRIDE = 1_000_003  # an arbitrary large prime, so that neighbouring seeds of the spec give distant ones
_SEED_LIMIT = 2**31 - 1  # libraries take seeds as signed 32-bit integers


@dataclass(frozen=True)
class View:
    """Copies of the data, cut where knowledge ends at one origin. Most models need only `series`, `past` and `read`.

    Time is given in positions, which count periods from 1900: on intraday data, `position % grid.day` is the time of
    day. Every array has one value for each period from `start`, and a range of positions excludes its `stop`.
    Holes hold estimates, so a model need not look for them; one that would rather skip them reads `measured`.
    """

    frame: Frame
    origin: int
    """The position of the first period whose price is unknown, which is the first to forecast."""
    start: int
    """The position of index 0 in every array."""
    target: Floats
    """The series to model, up to `origin - 1`: the price, or what an enclosing expression made of it, such as
    residuals. NaN only before its first value.
    """
    columns: Mapping[str, Floats]
    """Those that the model's `columns` names. A known one runs through the steps; an observed one ends by `origin`."""
    provisional: int = 0
    """For how many periods before the origin some column holds a forecast in place of a late actual."""
    target_holes: Bools | None = None
    """Where `target` had no value; None if nowhere."""
    provenance: Mapping[str, Provenance] = field(default_factory=dict)
    """For each column, which of its values are not simply as published."""
    lead: int = 0
    """Set by `at_lead`: the day of the horizon that this view trains for, counted from 0."""
    lag: int = 0
    """Set by `lagged`: how many periods behind its row a variable is reading."""

    @classmethod
    def cut(cls, market: Market, frame: Frame, origin: int, columns: frozenset[str]) -> "View":
        """The market as known at `origin`, with the target and these columns."""
        target = market.roles.target
        values, provenance = {}, {}
        for name, column in market.columns.items():
            if name in columns or name == target:
                values[name], provenance[name] = column.seen(market.cut(name, origin, frame.steps))
                if name != target:
                    span = 1 if name in market.roles.categories else frame.least_history(len(values[name]))
                    values[name] = _backfilled(values[name], span)
        prices = _without(values[target], provenance[target].holes)
        if target not in columns:
            del values[target], provenance[target]
        view = cls(frame, origin, market.start, prices, values, provenance=provenance)
        return view.with_target(prices).with_prices(prices) if np.isnan(prices).any() else view

    @property
    def grid(self) -> Grid:
        return self.frame.grid

    @property
    def steps(self) -> int:
        """How many periods to forecast, from `origin` on."""
        return self.frame.steps

    @property
    def seed(self) -> int:
        """The seed for all of a model's random numbers. It depends only on the spec's seed and the origin."""
        return (self.frame.seed * _SEED_STRIDE + self.origin) % _SEED_LIMIT

    @property
    def is_whole(self) -> bool:
        """Whether nothing in the view is an estimate."""
        return self.target_holes is None and all(column.holes is None for column in self.provenance.values())

    @cached_property
    def measured(self) -> "View":
        """The same view with NaN in place of every estimate."""
        if self.is_whole:
            return self
        return replace(
            self,
            target=_without(self.target, self.target_holes),
            columns={name: _without(values, self.provenance_of(name).holes) for name, values in self.columns.items()},
        )

    def provenance_of(self, column: str) -> Provenance:
        return self.provenance.get(column, _AS_PUBLISHED)

    def read(self, column: str, start: int, stop: int) -> Floats:
        """A column from `start` to before `stop`, with NaN before the data and where it is not yet known."""
        if column not in self.columns:
            raise ModelError(
                f"`{column}` is not in the view; give it a role under `data`, and name it in the model's `columns`"
            )
        values = self.columns[column]
        published = self.provenance_of(column).published
        result = padded(values, start - self.start, stop - self.start)
        if published is None or not self.lag:
            return result
        # A lag can land in a weekly or monthly value that was not yet out at its row's origin. Use the one that was.
        first = max(start, self.start)
        published_at = published[first - self.start : max(stop - self.start, 0)]
        rows = np.arange(first, first + len(published_at)) + self.lag
        origins = own_origins(rows, self.origin, self.steps, self.grid.day, self.lead)
        unseen = np.flatnonzero(published_at > origins)
        if len(unseen):
            result[first - start + unseen] = np.r_[np.nan, values][count_published(published, origins[unseen])]
        return result

    def past(self, start: int, stop: int) -> Floats:
        """The target from `start` to before `stop`, with NaN before its first value and from the origin on."""
        return padded(self.target, start - self.start, stop - self.start)

    def window_start(self, window: int) -> int:
        """The position at which the last `window` periods begin, or `start` if there are fewer."""
        return min(max(self.start, self.origin - window), self.origin)

    def series(self, window: int, at_least: int) -> Floats:
        """The last `window` values of the target, or all if there are fewer; oldest first, and without NaN.

        Raises a `ModelError` that asks for more history if there are fewer than `at_least`.
        """
        values = self.past(self.window_start(window), self.origin)
        count = int(np.isfinite(values).sum())
        usable = count if self.target_holes is None else min(count, int((~self.target_holes).sum()))
        self.require(usable, at_least)
        return values[len(values) - count :]

    def require(self, have: int, need: int) -> None:
        """Fail, saying how much history would do, when `have` usable periods are fewer than `need`."""
        if have < need:
            raise ShortHistoryError(
                f"too little history: needs {self.grid.duration(need)} of usable training data and has "
                f"{self.grid.duration(have)}; start the backtest later, widen `window` or supply more data"
            )

    def missing(self, column: str, position: int) -> ModelError:
        """The error for a value that a forecast needs and the data lacks."""
        where = f"needs `{column}` at {self.grid.label(position)}"
        if position < self.start:
            return ShortHistoryError(f"{where}, before the data begins; start later or supply more history")
        return ModelError(f"{where}, which is missing; supply it, or cover the model with `Fallback[...]`")

    def at_lead(self, lead: int) -> "View":
        """The view to train on for `lead` days further ahead: its past holds only the issues that were out by then."""
        is_affected = any(column.leads or column.published is not None for column in self.provenance.values())
        if not lead or not is_affected:
            return self
        view = replace(self, lead=lead)
        for name, provenance in self.provenance.items():
            if provenance.leads:
                values, holes = provenance.leads[min(lead, len(provenance.leads)) - 1]
                values = _backfilled(values, self.frame.least_history(len(values)))
                holes = None if provenance.holes is None else holes
                view = view.with_column(name, values, replace(provenance, holes=holes))
        return view

    def lagged(self, periods: int) -> "View":
        """The view for a variable that reads so far behind its row."""
        is_affected = any(column.published is not None for column in self.provenance.values())
        return replace(self, lag=self.lag + periods) if is_affected else self

    def trusting(self, columns: Collection[str]) -> "View":
        """The same view, in which the estimates in these columns count as measured."""
        trusted = {name: replace(self.provenance_of(name), holes=None) for name in columns}
        return replace(self, provenance={**self.provenance, **trusted}) if trusted else self

    def with_column(self, name: str, values: Floats, provenance: Provenance = _AS_PUBLISHED) -> "View":
        """The same view with a column added or replaced. Its values begin at `start`."""
        return replace(self, columns={**self.columns, name: values}, provenance={**self.provenance, name: provenance})

    def with_target(self, target: Floats) -> "View":
        """The same view with another series to model, which ends at the origin too and may have holes."""
        target, holes = self._bridged(ending_with(target, len(self.target)))
        return replace(self, target=target, target_holes=holes)

    def with_prices(self, prices: Floats) -> "View":
        """The same view with other values for the target column, as variables read it."""
        column = self.frame.roles.target
        if column not in self.columns:
            return self
        prices, holes = self._bridged(prices)
        return self.with_column(column, prices, Provenance(holes))

    def _bridged(self, values: Floats) -> tuple[Floats, Bools | None]:
        holes = np.isnan(values)
        return (bridged(values, self.grid.day), holes) if holes.any() else (values, None)


def _without(values: Floats, holes: Bools | None) -> Floats:
    return values if holes is None else np.where(holes, np.nan, values)


def _backfilled(values: Floats, span: int) -> Floats:
    """Fill the periods before a column's first value with the mean of its first `span` values, or 0 if it has none."""
    if not len(values) or not np.isnan(values[0]):
        return values
    leading = int(np.isnan(values).sum())
    level = values[leading : leading + max(span, 1)].mean() if leading < len(values) else 0.0
    return np.r_[np.full(leading, level), values[leading:]]
