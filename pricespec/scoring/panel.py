"""One series' forecasts beside what happened, on real delivery intervals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from pricespec.data.market import Market
from pricespec.graph.graph import ModelKey
from pricespec.models.frame import Frame
from pricespec.numerics.arrays import Bools, Floats, Ints, padded
from pricespec.scoring.battery import schedule
from pricespec.scoring.distribution import Distribution
from pricespec.scoring.events import past_frequency
from pricespec.scoring.products import Products
from pricespec.scoring.scored import Scored
from pricespec.spec.products import Block, Event
from pricespec.spec.schema import Battery, Settings


@dataclass(frozen=True)
class Panel:
    """Every array has one entry for each pair of an origin and a real interval that it delivers."""

    series: str
    frame: Frame
    origins: Ints
    positions: Ints
    timestamps: pd.DatetimeIndex
    actual: Floats
    """NaN where no price was read. Filled-in values never get here."""
    naive: Floats
    """The weekly naive forecast, for rMAE; NaN where the price a week earlier is missing."""
    scale: float
    """MASE's denominator: the mean absolute change from one day to the next, before the test period."""
    forecasts: dict[ModelKey, Floats] = field(default_factory=dict)
    """NaN where the model failed."""
    quantiles: dict[ModelKey, Floats] = field(default_factory=dict)
    """levels x rows."""
    criteria: Mapping[ModelKey, Mapping[str, float]] = field(default_factory=dict)
    estimated: Mapping[ModelKey, int] = field(default_factory=dict)
    """At how many origins a missing input was estimated."""
    battery: Battery | None = None
    blocks: Mapping[str, Block] = field(default_factory=dict)
    events: Mapping[str, Event] = field(default_factory=dict)
    scenarios: int = 0
    distributions: Mapping[ModelKey, Distribution] = field(default_factory=dict)
    probabilities: Mapping[ModelKey, Mapping[str, Floats]] = field(default_factory=dict)
    """Of each event; NaN where the model had no distribution."""
    frequencies: Mapping[str, Floats] = field(default_factory=dict)
    """How often each event held in the year before the origin."""
    _block_quantiles: dict[ModelKey, Floats] = field(default_factory=dict, init=False)
    _profits: dict[ModelKey | None, float] = field(default_factory=dict)
    """Those worked out so far, since scheduling a battery is slow."""

    @property
    def steps(self) -> Ints:
        """Each row's step within the horizon, from 1."""
        return self.positions - self.origins - self.frame.gap + 1

    @cached_property
    def working(self) -> list[ModelKey]:
        """The models that forecast at least one scored period. The others cannot be ranked."""
        return [key for key, values in self.forecasts.items() if np.isfinite(values + self.actual).any()]

    @cached_property
    def common(self) -> Bools:
        """The rows that every working model is scored on."""
        return np.isfinite(self.actual + sum(self.forecasts[key] for key in self.working))

    @property
    def forecast_count(self) -> int:
        return sum(int(np.isfinite(values).sum()) for values in self.forecasts.values())

    @property
    def products(self) -> Products:
        return Products(self, self._block_quantiles)

    def label(self, key: ModelKey) -> str:
        """A model's name, with its window if there are several."""
        return f"{key[0]} ({key[1]})" if len({window for _, window in self.forecasts}) > 1 else key[0]

    def scored(self, key: ModelKey, rows: Bools) -> Scored:
        return Scored(
            panel=self,
            key=key,
            rows=rows,
            actual=self.actual[rows],
            forecast=self.forecasts[key][rows],
            quantiles=self.quantiles[key][:, rows],
            levels=np.array(self.frame.quantiles),
            steps=self.steps[rows],
            overlaps=(self.positions[rows] - self.origins[rows]) // self.frame.step + 1,
        )

    def freshest(self) -> Ints:
        """For each interval in order, the row of its latest forecast."""
        return len(self.actual) - 1 - np.unique(self.timestamps.asi8[::-1], return_index=True)[1]

    def days(self) -> list[Ints]:
        """The rows of each day, or part of a day, that each origin forecast."""
        changes = np.flatnonzero(np.diff(self.origins) | np.diff(self.positions // self.frame.grid.day)) + 1
        return np.split(np.arange(len(self.actual)), changes)

    def whole_days(self, usable: Bools) -> list[Ints]:
        """The rows of each whole day that one origin forecast in `usable` rows, from the latest such origin."""
        grid = self.frame.grid
        dates = self.positions // grid.day
        first, stop = int(dates.min()), int(dates.max()) + 1
        lengths = np.bincount(grid.intervals(first * grid.day, stop * grid.day)[1] // grid.day - first)
        days = {}
        for rows in self.days():
            if len(rows) == lengths[dates[rows[0]] - first] and usable[rows].all():
                days[dates[rows[0]]] = rows
        return [days[date] for date in sorted(days)]

    def profit(self, key: ModelKey | None) -> float:
        """The battery's, over the whole days that were scored; NaN if there are none. None is perfect foresight."""
        if not self.battery or not self._trading_days:
            return np.nan
        if key not in self._profits:
            prices = self.forecasts[key] if key else self.actual
            hours = self.frame.grid.minutes / 60
            earned = (schedule(prices[rows], hours, self.battery) @ self.actual[rows] for rows in self._trading_days)
            self._profits[key] = float(sum(earned))
        return self._profits[key]

    @cached_property
    def _trading_days(self) -> list[Ints]:
        return self.whole_days(self.common)


def empty_panel(market: Market, frame: Frame, origins: list[int], stop: int, settings: Settings) -> Panel:
    """A panel without any model yet. Deliveries from position `stop` on are left out."""
    starts = np.array(origins)
    timestamps, real = frame.grid.intervals(origins[0] + frame.gap, min(origins[-1] + frame.steps, stop))
    # A repeated hour breaks the order of positions, so each origin's rows are found through a sorted copy.
    order = np.argsort(real, kind="stable")
    bounds = np.searchsorted(real[order], [starts + frame.gap, starts + frame.steps])
    rows = np.concatenate([np.sort(order[first:last]) for first, last in bounds.T])
    origin_index = np.repeat(np.arange(len(starts)), bounds[1] - bounds[0])
    positions = real[rows]
    lead = positions - starts[origin_index]

    events = settings.events.items()
    return Panel(
        series=market.name,
        frame=frame,
        origins=starts[origin_index],
        positions=positions,
        timestamps=timestamps[rows],
        actual=market.prices.reindex(timestamps).to_numpy()[rows],
        naive=_weekly_naive(market, frame, positions, lead, stop),
        scale=_mase_scale(market, frame, origins[0]),
        battery=settings.battery,
        blocks=settings.blocks,
        events=settings.events,
        scenarios=settings.scenarios,
        frequencies={name: past_frequency(market, frame, event, starts)[origin_index] for name, event in events},
    )


def _weekly_naive(market: Market, frame: Frame, positions: Ints, lead: Ints, stop: int) -> Floats:
    """The price at the same time of the week, in the latest week that each row's origin had seen."""
    week = frame.grid.week
    earlier = positions - (lead // week + 1) * week - market.start
    prices = padded(market.target, 0, stop - market.start)
    return np.where(earlier >= 0, prices[np.maximum(earlier, 0)], np.nan)


def _mase_scale(market: Market, frame: Frame, first_origin: int) -> float:
    before = market.target[: first_origin - market.start]
    changes = np.abs(before[frame.grid.day :] - before[: -frame.grid.day])
    return float(np.nanmean(changes)) if np.isfinite(changes).any() else np.nan
