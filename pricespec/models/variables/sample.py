"""Variables evaluated into a design matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricespec.errors import ModelError
from pricespec.models.variables.categories import Category, Indicator, with_levels
from pricespec.models.variables.kinds import Variable
from pricespec.models.view import View
from pricespec.numerics.arrays import Bools, Floats, Ints

# Both set by judgement.
FEWEST_ROWS = 5  # that a regression is trained on
_MOST_IMBALANCE = 4  # between the counts of rows at the best and the worst covered times of day


@dataclass(frozen=True)
class Sample:
    """A design matrix with its target: one row for each period, oldest first, though not always consecutive.

    A variable is one column, in its own units. A categorical one is a 0/1 column for each level but one.
    """

    inputs: Floats
    """rows x columns. Finite in `Regressor.train` and `Regressor.apply`."""
    target: Floats
    """The value to learn for each row; NaN in rows that are being forecast."""
    positions: Ints
    """Each row's period, counted from 1900. `positions % day` is its time of day."""
    names: tuple[str, ...]
    """For each column, its name, such as `lag(price, 1d)` or `weekday=3`."""
    owners: Ints
    """For each input column, the index of the variable it came from."""
    day: int
    """The periods in a day; 1 on daily and coarser data."""
    seed: int
    """The seed for all of a model's random numbers."""

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, rows: Bools | Ints | slice) -> "Sample":
        """The rows that a mask, indices or a slice selects."""
        return replace(self, inputs=self.inputs[rows], target=self.target[rows], positions=self.positions[rows])

    def complete(self) -> "Sample":
        """The rows with nothing missing."""
        return self.take(np.isfinite(self.inputs).all(axis=1) & np.isfinite(self.target))

    def thinned(self, most: int) -> "Sample":
        """At most `most` rows, drawn at random so that no time of day is favoured."""
        if len(self) <= most:
            return self
        return self.take(np.sort(np.random.default_rng(self.seed).choice(len(self), most, replace=False)))


def draw_sample(variables: Sequence[Variable], view: View, start: int, stop: int) -> Sample:
    """A row for every period from `start` to before `stop`, with NaN where a value cannot be had."""
    columns = [np.empty((stop - start, 0))]
    names: list[str] = []
    owners: list[int] = []
    for index, variable in enumerate(variables):
        values = variable.values(view, start, stop)
        indicators = _indicators(variable, view)
        columns += [indicator.of(values) for indicator in indicators] or [values]
        names += [indicator.text(view.grid) for indicator in indicators] or [variable.text(view.grid)]
        owners += [index] * (len(indicators) or 1)
    return Sample(
        inputs=np.column_stack(columns),
        target=view.past(start, stop),
        positions=np.arange(start, stop),
        names=tuple(names),
        owners=np.array(owners, int),
        day=view.grid.day,
        seed=view.seed,
    )


def _indicators(variable: Variable, view: View) -> list[Indicator]:
    """The 0/1 columns of a categorical variable; none for a numeric one."""
    if isinstance(variable, Category):
        return variable.indicators()
    return [Indicator(variable, level, str(level)) for level in range(1, variable.levels(view.grid))]


def training_sample(variables: Sequence[Variable], view: View, start: int, stop: int) -> Sample:
    """The rows with nothing missing. Where holes leave too few of those, the inputs' estimates are used as well."""
    variables = [with_levels(variable, view, start) for variable in variables]
    sample = draw_sample(variables, view.measured, start, stop)
    complete = sample.complete()
    rows_with_target = int(np.isfinite(sample.target).sum())
    has_enough_rows = len(complete) >= view.frame.least_history(rows_with_target) / 2
    if view.is_whole or (has_enough_rows and _covers_the_day(complete)):
        return complete
    return replace(draw_sample(variables, view, start, stop), target=sample.target).complete()


def _covers_the_day(sample: Sample) -> bool:
    counts = np.bincount(sample.positions % sample.day, minlength=sample.day)
    return bool(counts.min() >= max(counts.max() / _MOST_IMBALANCE, FEWEST_ROWS))


def forecast_sample(variables: Sequence[Variable], view: View, start: int, stop: int) -> Sample:
    """The rows to forecast. A missing input is an error that names its column and interval."""
    sample = draw_sample(variables, view, start, stop)
    missing = np.argwhere(np.isnan(sample.inputs))
    if len(missing):
        row, column = missing[0]
        raise _why_missing(variables[sample.owners[column]], view, start + int(row))
    return sample


def _why_missing(variable: Variable, view: View, position: int) -> ModelError:
    for name, newest in variable.newest(view.grid, position):
        if np.isnan(view.read(name, newest, newest + 1)[0]):
            return view.missing(name, newest)
    return ModelError(
        f"`{variable.text(view.grid)}` is undefined at {view.grid.label(position)}; "
        "avoid dividing by zero, or the log of a number that is not positive"
    )
