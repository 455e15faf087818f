"""One series' forecasts beside what happened, on real delivery intervals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pricespec.data.market import Market
from pricespec.models.frame import Frame
from pricespec.numerics.arrays import Bools, Floats, Ints, padded
from pricespec.scoring.metrics import Scored

ModelKey = tuple[str, str]
"""A model's name and window."""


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
    scale: float
    forecasts: dict[ModelKey, Floats]
    """NaN where the model failed."""
    criteria: Mapping[ModelKey, Mapping[str, float]]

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

    def label(self, key: ModelKey) -> str:
        """A model's name, with its window if there are several."""
        return f"{key[0]} ({key[1]})" if len({window for _, window in self.forecasts}) > 1 else key[0]

    def scored(self, key: ModelKey, rows: Bools) -> Scored:
        return Scored(self.actual[rows], self.forecasts[key][rows], self.naive[rows], self.scale, self.criteria[key])


def build_panel(
    market: Market,
    frame: Frame,
    origins: list[int],
    stop: int,
    values: Mapping[ModelKey, Floats],
    criteria: Mapping[ModelKey, Mapping[str, float]],
) -> Panel:
    """`values` are origins x steps. Deliveries from position `stop` on are left out."""
    grid, starts = frame.grid, np.array(origins)
    timestamps, real = grid.intervals(origins[0] + frame.gap, min(origins[-1] + frame.steps, stop))
    # A repeated hour breaks the order of positions, so each origin's rows are found through a sorted copy.
    order = np.argsort(real, kind="stable")
    bounds = np.searchsorted(real[order], [starts + frame.gap, starts + frame.steps])
    rows = np.concatenate([np.sort(order[first:last]) for first, last in bounds.T])
    origin_index = np.repeat(np.arange(len(starts)), bounds[1] - bounds[0])
    positions = real[rows]
    lead = positions - starts[origin_index]

    prices = market.columns[market.roles.target]
    week_back = positions - (lead // grid.week + 1) * grid.week - market.start
    naive = padded(prices, 0, stop - market.start)[np.maximum(week_back, 0)]
    before = prices[: origins[0] - market.start]
    changes = np.abs(before[grid.day :] - before[: -grid.day])
    return Panel(
        series=market.name,
        frame=frame,
        origins=starts[origin_index],
        positions=positions,
        timestamps=timestamps[rows],
        actual=market.prices.reindex(timestamps).to_numpy()[rows],
        naive=np.where(week_back >= 0, naive, np.nan),
        scale=float(np.nanmean(changes)) if np.isfinite(changes).any() else np.nan,
        forecasts={key: table[origin_index, lead] for key, table in values.items()},
        criteria=criteria,
    )
