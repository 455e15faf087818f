"""What a desk trades, from one panel: blocks, scenarios and the battery's schedule, and their scores."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pricespec.graph.graph import ModelKey
from pricespec.numerics.arrays import Bools, Floats, Ints
from pricespec.scoring.distribution import DEAL, energy_score
from pricespec.scoring.intervals import Band
from pricespec.scoring.metrics import UndefinedError, ratio

if TYPE_CHECKING:
    from pricespec.scoring.panel import Panel

_NO_DISTRIBUTION = "some model had no distribution wherever it could be scored"


class Delivery(NamedTuple):
    """One block of one day, which one origin forecast whole."""

    block: str
    rows: Ints


@dataclass(frozen=True)
class Products:
    panel: "Panel"
    _block_quantiles: dict[ModelKey, Floats]
    """The panel keeps these rather than this object, since a cycle would hold each series in memory for longer."""

    @cached_property
    def deliveries(self) -> list[Delivery]:
        """In order of origin and day. A block that the horizon cuts short is left out."""
        panel, grid, found = self.panel, self.panel.frame.grid, []
        if not panel.blocks:
            return []
        dates = panel.positions // grid.day
        first, stop = int(dates.min()), int(dates.max()) + 1
        real = grid.intervals(first * grid.day, stop * grid.day)[1]
        inside, lengths = {}, {}
        for name, block in panel.blocks.items():
            inside[name], of_real = (
                block.holds(each % grid.day * grid.minutes, grid.days(each) % 7) for each in (panel.positions, real)
            )
            lengths[name] = np.bincount(real[of_real] // grid.day - first, minlength=stop - first)
        for day in panel.days():
            for name in panel.blocks:
                if 0 < len(rows := day[inside[name][day]]) == lengths[name][dates[day[0]] - first]:
                    found.append(Delivery(name, rows))
        return found

    def block_means(self, values: Floats) -> Floats:
        """For each delivery; NaN if any of its periods is."""
        return np.array([values[rows].mean() for _, rows in self.deliveries])

    def block_quantiles(self, key: ModelKey) -> Floats:
        """levels x deliveries: quantiles of the paths' means."""
        if key not in self._block_quantiles:
            panel, levels = self.panel, self.panel.frame.quantiles
            quantiles = self._block_quantiles[key] = np.full((len(levels), len(self.deliveries)), np.nan)
            origins = np.array([panel.origins[rows[0]] for _, rows in self.deliveries])
            for own, paths in self.paths(key, DEAL) if levels and self.deliveries else ():
                for index in np.flatnonzero(origins == panel.origins[own[0]]):
                    means = paths[:, self.deliveries[index].rows - own[0]].mean(axis=1)
                    quantiles[:, index] = np.quantile(means, levels, method="hazen")
        return self._block_quantiles[key]

    def paths(self, key: ModelKey, count: int) -> Iterator[tuple[Ints, Floats]]:
        """One origin at a time: its rows, and paths x rows."""
        panel = self.panel
        distribution = panel.distributions.get(key)
        for rows in np.split(np.arange(len(panel.origins)), np.flatnonzero(np.diff(panel.origins)) + 1):
            if distribution and (origin := int(panel.origins[rows[0]])) in distribution.by_origin:
                yield rows, distribution.paths(origin, panel.positions[rows] - origin, count)

    @cached_property
    def distributed(self) -> Bools:
        """The rows at which every working model has a distribution."""
        panel, rows = self.panel, np.ones(len(self.panel.actual), bool)
        for key in panel.working:
            rows &= np.isin(
                panel.origins, list(panel.distributions[key].by_origin) if key in panel.distributions else []
            )
        return rows

    def scored_deliveries(self, name: str, rows: Bools) -> Ints:
        """Which deliveries of a block lie wholly within these rows."""
        return np.flatnonzero([block == name and bool(rows[own].all()) for block, own in self.deliveries])

    def block_error(self, key: ModelKey, rows: Bools, name: str) -> float:
        errors = self.block_means(self.panel.forecasts[key] - self.panel.actual)[self.scored_deliveries(name, rows)]
        return ratio(np.abs(errors).sum(), len(errors), f"no whole `{name}` block was scored")

    def block_coverage(self, key: ModelKey, rows: Bools, name: str) -> float:
        if not len(chosen := self.scored_deliveries(name, rows & self.distributed)):
            raise UndefinedError(f"no whole `{name}` block with quantiles was scored")
        levels, (low, high) = self.panel.frame.quantiles, self.block_quantiles(key)[[0, -1]][:, chosen]
        actual = self.block_means(self.panel.actual)[chosen]
        return Band(actual, low, high, np.ones_like(chosen), (levels[0], 1 - levels[-1])).coverage()

    def outcomes(self, key: ModelKey, rows: Bools, name: str) -> tuple[Floats, Floats, Bools]:
        """Where every model gave an event a probability: this model's, its past frequency, and whether it happened."""
        panel = self.panel
        rows = rows & np.isfinite(sum(panel.probabilities.get(each, {}).get(name, np.nan) for each in panel.working))
        if not rows.any():
            raise UndefinedError(_NO_DISTRIBUTION)
        happened = panel.events[name].holds(panel.actual[rows])
        return panel.probabilities[key][name][rows], panel.frequencies[name][rows], happened

    def brier(self, key: ModelKey, rows: Bools, name: str) -> float:
        probability, _, happened = self.outcomes(key, rows, name)
        return float(np.mean((probability - happened) ** 2))

    def skill(self, key: ModelKey, rows: Bools, name: str) -> float:
        _, frequency, happened = self.outcomes(key, rows, name)
        reason = f"`{name}` {'always' if happened.all() else 'never'} happened, in the test or the year before"
        return 1 - ratio(self.brier(key, rows, name), float(np.mean((frequency - happened) ** 2)), reason)

    def energy(self, key: ModelKey, rows: Bools) -> float:
        """The mean over the origins. The cost grows with the square of the paths, so one deal at most is scored."""
        rows = rows & self.distributed
        scores = [
            energy_score(paths[:, rows[own]], self.panel.actual[own][rows[own]])
            for own, paths in self.paths(key, min(self.panel.scenarios, DEAL))
            if rows[own].any()
        ]
        return ratio(sum(scores), len(scores), _NO_DISTRIBUTION)
