"""Variables evaluated into a design matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricespec.errors import ModelError
from pricespec.models.variables.categories import Category, Indicator, with_levels
from pricespec.models.variables.kinds import Variable
from pricespec.models.view import View
from pricespec.numerics.arrays import Bools, Floats, Ints

FEWEST_ROWS = 5


@dataclass(frozen=True)
class Sample:
    """One row per period. A categorical variable becomes a 0/1 column for each level but one."""

    inputs: Floats
    target: Floats
    positions: Ints
    names: tuple[str, ...]
    owners: Ints
    """For each input column, the index of the variable it came from."""
    day: int
    seed: int

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, rows: Bools | Ints | slice) -> "Sample":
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
    blocks, names, owners = [np.empty((stop - start, 0))], [], []
    for index, variable in enumerate(variables):
        values, flags = variable.values(view, start, stop), _indicators(variable, view)
        blocks += [flag.of(values) for flag in flags] or [values]
        names += [flag.text(view.grid) for flag in flags] or [variable.text(view.grid)]
        owners += [index] * (len(flags) or 1)
    inputs, positions = np.column_stack(blocks), np.arange(start, stop)
    return Sample(
        inputs,
        view.past(start, stop),
        positions,
        tuple(names),
        np.array(owners, int),
        view.grid.day,
        view.seed,
    )


def _indicators(variable: Variable, view: View) -> list[Indicator]:
    if isinstance(variable, Category):
        return variable.indicators()
    return [Indicator(variable, level, str(level)) for level in range(1, variable.levels(view.grid))]


def training_sample(variables: Sequence[Variable], view: View, start: int, stop: int) -> Sample:
    """The rows with nothing missing. Where holes leave too few of those, the inputs' estimates are used as well."""
    variables = [with_levels(variable, view, start) for variable in variables]
    sample = draw_sample(variables, view.measured, start, stop)
    complete, priced = sample.complete(), int(np.isfinite(sample.target).sum())
    if view.is_whole or (2 * len(complete) >= view.frame.least_history(priced) and _covers_the_day(complete)):
        return complete
    return replace(draw_sample(variables, view, start, stop), target=sample.target).complete()


def _covers_the_day(sample: Sample) -> bool:
    counts = np.bincount(sample.positions % sample.day, minlength=sample.day)
    return bool(4 * counts.min() >= max(counts.max(), 4 * FEWEST_ROWS))


def forecast_sample(variables: Sequence[Variable], view: View, start: int, stop: int) -> Sample:
    """The rows to forecast. A missing input is an error that names its column and interval."""
    sample = draw_sample(variables, view, start, stop)
    for row, column in np.argwhere(np.isnan(sample.inputs))[:1]:
        variable, position = variables[sample.owners[column]], start + int(row)
        for name, newest in variable.newest(view.grid, position):
            if np.isnan(view.read(name, newest, newest + 1)[0]):
                raise view.missing(name, newest)
        raise ModelError(
            f"`{variable.text(view.grid)}` is undefined at {view.grid.label(position)}; "
            "avoid dividing by zero, or the log of a number that is not positive"
        )
    return sample
