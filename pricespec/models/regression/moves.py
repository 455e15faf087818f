"""The features of `Anchored`. Each is a difference between two values of a series, so zero where it has stood still."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.numerics.arrays import Floats, Ints, decayed_mean, mean_of_known

# These were set by judgement, along with the recipes of docs/horizons.md, on data before the test periods.
_FINE_CYCLES = 14  # the past cycles that usual moves are taken from, on daily and finer data
_COARSE_CYCLES = 6  # the same in years, on weekly and coarser data
_LAST_STEP_CYCLES = 7  # the past cycles that the usual last step is taken from
_COARSE_LIMIT = 3  # in volatilities; a larger feature on coarse data means that the regime has changed
_INTRADAY_PARTS = 3  # the volatility's half-life is this part of a day: eight hours
_SHORT_PARTS = 12  # a short span is this part of a cycle: two hours of a day, or a month of a year
_FEWEST_SHORT_PERIODS = 2
_MEDIAN_PARTS = 4  # the shortest median is over this part of a cycle
_FEWEST_MEDIAN_PERIODS = 3
_LONG_MEDIAN_YEARS = 3  # monthly data has a further median, over so many years

_FORGOTTEN_HALF_LIVES = 20  # older moves weigh less than a millionth
_LEAST_WEIGHT = 1e-12  # only avoids dividing by zero
_YEAR_MINUTES = 365.25 * DAY_MINUTES


def at(values: Floats, rows: Ints) -> Floats:
    """`values[rows]`, with NaN outside the array."""
    return np.where((rows >= 0) & (rows < len(values)), values.take(rows, mode="clip"), np.nan)


@dataclass(frozen=True)
class Moves:
    """The features for forecasts made from each of `rows`. A lead is how many periods after its row a forecast is."""

    values: Floats
    """The price, in asinh units."""
    rows: Ints
    """For each forecast, the index in `values` of the last price that it knows."""
    grid: Grid
    known: Sequence[Floats]
    """Other series that can be read at the period being forecast."""
    observed: Sequence[Floats]
    """Other series, as last published at each period."""

    @cached_property
    def volatility(self) -> Floats:
        """For each row, the exponentially weighted mean size of the moves from one period to the next."""
        cycle = self._cycle
        half_life = (
            cycle / _INTRADAY_PARTS if self.grid.is_intraday else max(cycle / _SHORT_PARTS, _FEWEST_SHORT_PERIODS)
        )
        first = max(int(self.rows.min()) - int(_FORGOTTEN_HALF_LIVES * half_life), 0)
        sizes = np.abs(np.diff(self.values[first:], prepend=np.nan))
        weight = np.maximum(decayed_mean(np.isfinite(sizes).astype(float), half_life), _LEAST_WEIGHT)
        return (decayed_mean(np.nan_to_num(sizes), half_life) / weight)[self.rows - first]

    def of_price(self, lead: int) -> dict[str, Floats]:
        """The features from the price's own past, by name, each with a value for every row."""
        cycles = np.arange(_FINE_CYCLES if self._is_fine else _COARSE_CYCLES) + math.ceil(lead / self._cycle)
        starts = self.rows[:, None] - self._cycle * cycles
        # rows x past cycles, latest first: the price at the point of the cycle being forecast, and its move to there.
        ends = at(self.values, starts + lead)
        moves = ends - at(self.values, starts)
        return self._fine_features(ends, moves) if self._is_fine else self._coarse_features(ends, moves, lead)

    def of_others(self, lead: int) -> Floats:
        """rows x features, two for each other series."""
        rows = self.rows
        cycle = self._cycle
        features = [np.empty((len(rows), 0))]
        for series in self.known:
            move = at(series, rows + lead) - at(series, rows)
            move_beyond_last_cycle = move - at(series, rows + lead - cycle) + at(series, rows - cycle)
            features += [move, move_beyond_last_cycle]
        short_span = max(cycle // _SHORT_PARTS, _FEWEST_SHORT_PERIODS)
        for series in self.observed:
            features += [at(series, rows) - at(series, rows - span) for span in (1, short_span)]
        return np.nan_to_num(np.column_stack(features))

    @property
    def _is_fine(self) -> bool:
        """Whether the data is daily or finer."""
        return self.grid.week > 1

    @cached_property
    def _cycle(self) -> int:
        """The periods in a day of intraday data, in a week of days, and in a year of anything coarser."""
        if self.grid.months or self._is_fine:
            return self.grid.season
        return max(round(_YEAR_MINUTES / self.grid.minutes), 1)

    def _fine_features(self, ends: Floats, moves: Floats) -> dict[str, Floats]:
        last = self.values[self.rows]
        week = len(self.grid.weekdays)
        features = self._recent | {
            "move a cycle ago": moves[:, 0],
            "move a week ago": moves[:, week - 1],
            "move two weeks ago": moves[:, 2 * week - 1],
            "usual move": _median(moves[:, :week]),
            "mean move": mean_of_known(moves, axis=1),
            "back to a cycle ago": ends[:, 0] - last,
            "back to the usual": _median(ends[:, :week]) - last,
        }
        return {name: np.nan_to_num(feature) for name, feature in features.items()}

    def _coarse_features(self, ends: Floats, moves: Floats, lead: int) -> dict[str, Floats]:
        years = np.isfinite(moves).sum(axis=1)
        features = self._recent | {"usual move": _median(moves) * years / (years + 1)}  # few years prove little
        if self.grid.months:
            features["back to a cycle ago"] = ends[:, 0] - self.values[self.rows]
        limit = _COARSE_LIMIT * self.volatility * lead**0.5
        return {name: np.clip(np.nan_to_num(feature), -limit, limit) for name, feature in features.items()}

    @cached_property
    def _recent(self) -> dict[str, Floats]:
        """The features that are the same at every lead. "Back to x" is the move that would return the price to x."""
        cycle = self._cycle
        last = self.values[self.rows]
        spans = [max(cycle // _MEDIAN_PARTS, _FEWEST_MEDIAN_PERIODS), max(cycle, _FEWEST_MEDIAN_PERIODS)]
        if self.grid.months:
            spans.append(_LONG_MEDIAN_YEARS * cycle)
        past = at(self.values, self.rows[:, None] - np.arange(max(spans)))
        features = {"back one period": past[:, 1] - last}
        for span in dict.fromkeys(spans):
            features[f"back to the median of {self.grid.duration(span)}"] = _median(past[:, :span]) - last
        if self._is_fine:
            hour = max(self.grid.day // 24, 1)
            week = at(self.values, self.rows[:, None] - np.arange(0, self.grid.week, hour))
            earlier = self.rows[:, None] - cycle * np.arange(1, _LAST_STEP_CYCLES + 1)
            last_steps = at(self.values, earlier - 1) - at(self.values, earlier)
            features["back to the week's median"] = _median(week) - last
            features["back two periods"] = past[:, 2] - last
            features["last step a cycle ago"] = last_steps[:, 0]
            features["usual last step"] = mean_of_known(last_steps, axis=1)
        return features


def _median(table: Floats) -> Floats:
    """The median of the known values in each row; NaN if there are none. Quicker than `nanmedian`, and silent."""
    ordered = np.sort(table, axis=1)
    count = np.isfinite(table).sum(axis=1)
    rows = np.arange(len(table))
    return (ordered[rows, np.maximum(count - 1, 0) // 2] + ordered[rows, count // 2]) / 2
