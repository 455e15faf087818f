"""The traded products of one panel, and their scores: blocks, events and scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pricespec.graph.graph import ModelKey
from pricespec.numerics.arrays import Bools, Floats, Ints
from pricespec.numerics.losses import absolute_loss, squared_loss
from pricespec.scoring.distribution import PATHS_PER_DRAW, energy_score
from pricespec.scoring.intervals import Band
from pricespec.scoring.metrics import UndefinedError, ratio

if TYPE_CHECKING:
    from pricespec.scoring.panel import Panel

_NO_DISTRIBUTION = "some model had no distribution wherever it could be scored"


class Delivery(NamedTuple):
    """One block of one day, which one origin forecast whole."""

    block: str
    rows: Ints


class EventOutcomes(NamedTuple):
    """One event, over the periods in which every model gave it a probability."""

    probability: Floats
    past_frequency: Floats
    happened: Bools


@dataclass(frozen=True)
class Products:
    panel: "Panel"
    _block_quantiles: dict[ModelKey, Floats]
    """The panel's memo. It does not hold this object, since a cycle would keep each series in memory for longer."""

    @cached_property
    def deliveries(self) -> list[Delivery]:
        """In order of origin and day. A block that the horizon cuts short is left out."""
        panel, grid = self.panel, self.panel.frame.grid
        if not panel.blocks:
            return []
        dates = panel.positions // grid.day
        first, stop = int(dates.min()), int(dates.max()) + 1
        all_positions = grid.intervals(first * grid.day, stop * grid.day)[1]

        def in_block(name: str, positions: Ints) -> Bools:
            return panel.blocks[name].holds(positions % grid.day * grid.minutes, grid.days(positions) % 7)

        inside, whole_lengths = {}, {}
        for name in panel.blocks:
            inside[name] = in_block(name, panel.positions)
            days = all_positions[in_block(name, all_positions)] // grid.day - first
            whole_lengths[name] = np.bincount(days, minlength=stop - first)
        deliveries = []
        for day in panel.days():
            for name in panel.blocks:
                rows = day[inside[name][day]]
                if 0 < len(rows) == whole_lengths[name][dates[day[0]] - first]:
                    deliveries.append(Delivery(name, rows))
        return deliveries

    def block_means(self, values: Floats) -> Floats:
        """The mean over each delivery; NaN if any of its periods is NaN."""
        return np.array([values[rows].mean() for _, rows in self.deliveries])

    def block_quantiles(self, key: ModelKey) -> Floats:
        """levels x deliveries: quantiles of the paths' means."""
        if key not in self._block_quantiles:
            panel, levels = self.panel, self.panel.frame.quantiles
            quantiles = self._block_quantiles[key] = np.full((len(levels), len(self.deliveries)), np.nan)
            origins = np.array([panel.origins[rows[0]] for _, rows in self.deliveries])
            for path_rows, paths in self.paths(key, PATHS_PER_DRAW) if levels and self.deliveries else ():
                for index in np.flatnonzero(origins == panel.origins[path_rows[0]]):
                    means = paths[:, self.deliveries[index].rows - path_rows[0]].mean(axis=1)
                    quantiles[:, index] = np.quantile(means, levels, method="hazen")
        return self._block_quantiles[key]

    def paths(self, key: ModelKey, count: int) -> Iterator[tuple[Ints, Floats]]:
        """One origin at a time: its rows, and paths x rows."""
        panel = self.panel
        distribution = panel.distributions.get(key)
        for rows in np.split(np.arange(len(panel.origins)), np.flatnonzero(np.diff(panel.origins)) + 1):
            origin = int(panel.origins[rows[0]])
            if distribution and origin in distribution.by_origin:
                yield rows, distribution.paths(origin, panel.positions[rows] - origin, count)

    @cached_property
    def distributed(self) -> Bools:
        """The rows at which every working model has a distribution."""
        panel = self.panel
        rows = np.ones(len(panel.actual), bool)
        for key in panel.working:
            origins = list(panel.distributions[key].by_origin) if key in panel.distributions else []
            rows &= np.isin(panel.origins, origins)
        return rows

    def scored_deliveries(self, name: str, rows: Bools) -> Ints:
        """Which deliveries of a block lie wholly within these rows."""
        return np.flatnonzero([block == name and bool(rows[periods].all()) for block, periods in self.deliveries])

    def block_error(self, key: ModelKey, rows: Bools, name: str) -> float:
        errors = self.block_means(self.panel.forecasts[key] - self.panel.actual)[self.scored_deliveries(name, rows)]
        return ratio(absolute_loss(errors).sum(), len(errors), f"no whole `{name}` block was scored")

    def block_coverage(self, key: ModelKey, rows: Bools, name: str) -> float:
        chosen = self.scored_deliveries(name, rows & self.distributed)
        if not len(chosen):
            raise UndefinedError(f"no whole `{name}` block with quantiles was scored")
        levels = self.panel.frame.quantiles
        low, high = self.block_quantiles(key)[[0, -1]][:, chosen]
        actual = self.block_means(self.panel.actual)[chosen]
        return Band(actual, low, high, np.ones_like(chosen), (levels[0], 1 - levels[-1])).coverage()

    def outcomes(self, key: ModelKey, rows: Bools, name: str) -> EventOutcomes:
        panel = self.panel
        rows = rows & np.isfinite(sum(panel.probabilities.get(model, {}).get(name, np.nan) for model in panel.working))
        if not rows.any():
            raise UndefinedError(_NO_DISTRIBUTION)
        happened = panel.events[name].holds(panel.actual[rows])
        return EventOutcomes(panel.probabilities[key][name][rows], panel.frequencies[name][rows], happened)

    def brier(self, key: ModelKey, rows: Bools, name: str) -> float:
        probability, _, happened = self.outcomes(key, rows, name)
        return float(squared_loss(probability - happened).mean())

    def skill(self, key: ModelKey, rows: Bools, name: str) -> float:
        _, frequency, happened = self.outcomes(key, rows, name)
        reason = f"`{name}` {'always' if happened.all() else 'never'} happened, in the test or the year before"
        return 1 - ratio(self.brier(key, rows, name), float(squared_loss(frequency - happened).mean()), reason)

    def energy(self, key: ModelKey, rows: Bools) -> float:
        """The mean energy score over the origins, of one draw at most: its cost grows with the square of the paths."""
        rows = rows & self.distributed
        scores = [
            energy_score(paths[:, rows[path_rows]], self.panel.actual[path_rows][rows[path_rows]])
            for path_rows, paths in self.paths(key, min(self.panel.scenarios, PATHS_PER_DRAW))
            if rows[path_rows].any()
        ]
        return ratio(sum(scores), len(scores), _NO_DISTRIBUTION)
