"""Signs of where a series goes next. Each is a difference, and zero where the series has stood still."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricespec.data.grid import DAY_MINUTES, Grid
from pricespec.numerics.arrays import Floats, Ints, decayed_mean, mean_of_known

_DAYS, _YEARS = 14, 6  # the past cycles that a usual move is taken from
_MOST_SWINGS = 3  # on coarse data, how many times its recent moves a sign may be; beyond that a regime has changed


def cycle_of(grid: Grid) -> int:
    """The periods in a day of intraday data, in a week of days, and in a year of anything coarser."""
    return grid.season if grid.months or grid.week > 1 else max(round(365.25 * DAY_MINUTES / grid.minutes), 1)


def at(values: Floats, rows: Ints) -> Floats:
    """NaN outside the array."""
    return np.where((rows >= 0) & (rows < len(values)), values.take(rows, mode="clip"), np.nan)


@dataclass(frozen=True)
class Moves:
    """For each of `rows`, which is the index of a last known value, what could be told from there."""

    values: Floats
    rows: Ints
    grid: Grid
    ahead: Sequence[Floats]
    """Other series, which can be read at the period being forecast."""
    behind: Sequence[Floats]
    """Other series, as last published at each period."""

    @cached_property
    def swing(self) -> Floats:
        """The size of recent moves from one period to the next."""
        cycle = cycle_of(self.grid)
        half_life = cycle / 3 if self.grid.is_intraday else max(cycle / 12, 2)
        first = max(int(self.rows.min()) - int(20 * half_life), 0)
        sizes = np.abs(np.diff(self.values[first:], prepend=np.nan))
        weight = decayed_mean(np.isfinite(sizes).astype(float), half_life)
        return (decayed_mean(np.nan_to_num(sizes), half_life) / np.maximum(weight, 1e-12))[self.rows - first]

    def own(self, lead: int) -> dict[str, Floats]:
        """The series' own signs of its move over so many periods."""
        cycle, is_fine, last = cycle_of(self.grid), self.grid.week > 1, self.values[self.rows]
        back = cycle * (np.arange(_DAYS if is_fine else _YEARS) + -(-lead // cycle))
        then = at(self.values, self.rows[:, None] + lead - back)
        moves = then - at(self.values, self.rows[:, None] - back)
        if not is_fine:
            count, most = np.isfinite(moves).sum(axis=1), _MOST_SWINGS * self.swing * lead**0.5
            signs = self._recent | {"usual move": _median(moves) * count / (count + 1)}
            signs |= {"back to a cycle ago": then[:, 0] - last} if self.grid.months else {}
            return {name: np.clip(np.nan_to_num(sign), -most, most) for name, sign in signs.items()}
        week = len(self.grid.weekdays)
        signs = self._recent | {
            "move a cycle ago": moves[:, 0],
            "move a week ago": moves[:, week - 1],
            "move two weeks ago": moves[:, 2 * week - 1],
            "usual move": _median(moves[:, :week]),
            "mean move": mean_of_known(moves, axis=1),
            "back to a cycle ago": then[:, 0] - last,
            "back to the usual": _median(then[:, :week]) - last,
        }
        return {name: np.nan_to_num(sign) for name, sign in signs.items()}

    def others(self, lead: int) -> Floats:
        """rows x signs: two for each other series."""
        rows, cycle = self.rows, cycle_of(self.grid)
        signs = [np.empty((len(rows), 0))]
        for series in self.ahead:
            move = at(series, rows + lead) - at(series, rows)
            signs += [move, move - at(series, rows + lead - cycle) + at(series, rows - cycle)]
        for series in self.behind:
            signs += [at(series, rows) - at(series, rows - back) for back in (1, max(cycle // 12, 2))]
        return np.nan_to_num(np.column_stack(signs))

    @cached_property
    def _recent(self) -> dict[str, Floats]:
        cycle, last = cycle_of(self.grid), self.values[self.rows]
        spans = dict.fromkeys([max(cycle // 4, 3), max(cycle, 3), *([3 * cycle] if self.grid.months else [])])
        past = at(self.values, self.rows[:, None] - np.arange(max(spans)))
        signs = {"back one period": past[:, 1] - last}
        signs |= {f"back to the median of {self.grid.duration(span)}": _median(past[:, :span]) - last for span in spans}
        if self.grid.week > 1:
            earlier = self.rows[:, None] - cycle * np.arange(1, 8)
            steps = at(self.values, earlier - 1) - at(self.values, earlier)
            week = at(self.values, self.rows[:, None] - np.arange(0, self.grid.week, max(self.grid.day // 24, 1)))
            signs["back to the week's median"] = _median(week) - last
            signs["back two periods"] = past[:, 2] - last
            signs |= {"last step a cycle ago": steps[:, 0], "usual last step": mean_of_known(steps, axis=1)}
        return signs


def _median(table: Floats) -> Floats:
    """Of the known values in each row; NaN if there are none."""
    ordered, count, rows = np.sort(table, axis=1), np.isfinite(table).sum(axis=1), np.arange(len(table))
    return (ordered[rows, np.maximum(count - 1, 0) // 2] + ordered[rows, count // 2]) / 2
