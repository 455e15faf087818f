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


@dataclass(frozen=True)
class View:
    """Copies of the data, cut where knowledge ends. Nothing here refers back to the market.

    Every array begins at position `start`. `target` is the series to model and ends at `origin`: the price,
    or what an enclosing expression made of it, such as residuals. Holes hold estimates, so a model need not look for
    them; one that would rather skip them reads `measured`.
    """

    frame: Frame
    origin: int
    start: int
    target: Floats
    columns: Mapping[str, Floats]
    provisional: int = 0
    """For how many periods before the origin some column holds a forecast in place of a late actual."""
    target_holes: Bools | None = None
    provenance: Mapping[str, Provenance] = field(default_factory=dict)
    lead: int = 0
    """How many days further ahead than the first the past is seen from."""
    lag: int = 0
    """How far behind its row a variable is reading."""

    @classmethod
    def cut(cls, market: Market, frame: Frame, origin: int, columns: frozenset[str]) -> "View":
        target = market.roles.target
        values, provenance = {}, {}
        for name in market.columns:
            if name in columns or name == target:
                values[name], provenance[name] = market.columns[name].seen(market.cut(name, origin, frame.steps))
                if name != target:
                    span = 1 if name in market.roles.categories else frame.least_history(len(values[name]))
                    values[name] = _from_the_start(values[name], span)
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
        return self.frame.steps

    @property
    def seed(self) -> int:
        """A seed that depends only on the spec's seed and the calendar."""
        return (self.frame.seed * 1_000_003 + self.origin) % (2**31 - 1)

    @property
    def is_whole(self) -> bool:
        return self.target_holes is None and all(each.holes is None for each in self.provenance.values())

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
        """A column between two positions, with NaN before the data and where it is not yet known."""
        if column not in self.columns:
            raise ModelError(f"the model reads `{column}` without naming it in its `columns` method")
        values, published = self.columns[column], self.provenance_of(column).published
        result = padded(values, start - self.start, stop - self.start)
        if published is None or not self.lag:
            return result
        # A lag can fall in a week or a month that its row's origin had not seen, which had the one before.
        first = max(start, self.start)
        own = published[first - self.start : max(stop - self.start, 0)]
        origins = own_origins(
            np.arange(first, first + len(own)) + self.lag, self.origin, self.steps, self.grid.day, self.lead
        )
        if len(unseen := np.flatnonzero(own > origins)):
            result[first - start + unseen] = np.r_[np.nan, values][count_published(published, origins[unseen])]
        return result

    def past(self, start: int, stop: int) -> Floats:
        """The target between two positions, with NaN before its first value and where it is not yet known."""
        return padded(self.target, start - self.start, stop - self.start)

    def window_start(self, window: int) -> int:
        return min(max(self.start, self.origin - window), self.origin)

    def series(self, window: int, at_least: int) -> Floats:
        """The last `window` values of the target, from its first value on."""
        values = self.past(self.window_start(window), self.origin)
        count = int(np.isfinite(values).sum())
        self.require(count if self.target_holes is None else min(count, int((~self.target_holes).sum())), at_least)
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
        """The view to train on for `lead` days further ahead: its past holds the issues that were out that early."""
        if not lead or all(not each.leads and each.published is None for each in self.provenance.values()):
            return self
        view = replace(self, lead=lead)
        for name, own in self.provenance.items():
            if own.leads:
                values, holes = own.leads[min(lead, len(own.leads)) - 1]
                values = _from_the_start(values, self.frame.least_history(len(values)))
                view = view.with_column(name, values, replace(own, holes=None if own.holes is None else holes))
        return view

    def lagged(self, periods: int) -> "View":
        """The view for a variable that reads so far behind its row."""
        is_affected = any(each.published is not None for each in self.provenance.values())
        return replace(self, lag=self.lag + periods) if is_affected else self

    def trusting(self, columns: Collection[str]) -> "View":
        """The same view, in which the estimates in these columns count as measured."""
        trusted = {name: replace(self.provenance_of(name), holes=None) for name in columns}
        return replace(self, provenance={**self.provenance, **trusted}) if trusted else self

    def with_column(self, name: str, values: Floats, provenance: Provenance = _AS_PUBLISHED) -> "View":
        return replace(self, columns={**self.columns, name: values}, provenance={**self.provenance, name: provenance})

    def with_target(self, target: Floats) -> "View":
        """The same view with another series to model, which ends at the origin too and may have holes."""
        target, holes = self._bridged(ending_with(target, len(self.target)))
        return replace(self, target=target, target_holes=holes)

    def with_prices(self, prices: Floats) -> "View":
        """The same view with other values for the target column, as variables read it."""
        if (column := self.frame.roles.target) not in self.columns:
            return self
        prices, holes = self._bridged(prices)
        return self.with_column(column, prices, Provenance(holes))

    def _bridged(self, values: Floats) -> tuple[Floats, Bools | None]:
        holes = np.isnan(values)
        return (bridged(values, self.grid.day), holes) if holes.any() else (values, None)


def _without(values: Floats, holes: Bools | None) -> Floats:
    return values if holes is None else np.where(holes, np.nan, values)


def _from_the_start(values: Floats, span: int) -> Floats:
    """Before its first value, a column stands at the mean of its first `span`; an empty one at zero."""
    if not len(values) or not np.isnan(values[0]):
        return values
    late = int(np.isnan(values).sum())
    return np.r_[np.full(late, values[late : late + max(span, 1)].mean() if late < len(values) else 0.0), values[late:]]
