"""Which of a model's columns have enough history to be used, and which are trained on with their holes filled."""

from dataclasses import dataclass

import numpy as np

from pricespec.models.base import Forecaster
from pricespec.models.parameters import ALL
from pricespec.models.variables.kinds import Constant
from pricespec.models.view import View
from pricespec.numerics.arrays import Bools, Floats, padded

_AFFORDABLE_SHARE = 0.2  # of the training rows; losing them widens a coefficient's standard error by about a tenth
_MOST_ROWS_REGRESSED = 2000  # by judgement, to bound the cost of `_signal_to_noise`


@dataclass(frozen=True)
class InputChoice:
    """How a model treats its columns. It is made at each full fit, and holds until the next."""

    model: Forecaster
    """The model without the variables that read a column which is left out."""
    left_out: tuple[str, ...] = ()
    """The columns with too little history."""
    imputed: tuple[str, ...] = ()
    """The columns whose estimates are trained on, because skipping their holes would cost too many rows."""

    def applied_to(self, view: View) -> View:
        return view.trusting([*self.left_out, *self.imputed])


def choose_inputs(model: Forecaster, view: View) -> InputChoice:
    inputs = sorted(view.columns.keys() - {view.frame.roles.target})
    if not inputs:
        return InputChoice(model)
    window = getattr(model, "window", ALL)
    prices_in_window = int(np.isfinite(view.measured.target[-window:]).sum())
    least_history = max(view.frame.least_history(prices_in_window), 1)
    holes = {name: _past_holes(name, view) for name in inputs}
    left_out = tuple(name for name in inputs if (~holes[name][-window:]).sum() < least_history)

    variables = getattr(model, "vars", None)
    if variables is None:  # such a model cannot drop a short column, but need not fail for an empty one
        empty = tuple(name for name in left_out if np.isnan(view.measured.columns[name]).all())
        return InputChoice(model, () if model.quotes_prices else empty)
    if left_out:
        usable = tuple(variable for variable in variables if variable.columns().isdisjoint(left_out))
        needs_one = type(model).model_fields["vars"].is_required() and "vars" not in model.defaults(view.frame)
        model = model.model_copy(update={"vars": usable or (Constant(0.0),) * needs_one})
    with_holes = [name for name in inputs if name not in left_out and view.provenance_of(name).holes is not None]
    return InputChoice(model, left_out, _worth_imputing({name: holes[name] for name in with_holes}, view, window))


def _past_holes(name: str, view: View) -> Bools:
    """Where a column's values before the origin are estimates."""
    holes = view.provenance_of(name).holes
    if holes is None:
        return np.zeros(min(len(view.columns[name]), len(view.target)), bool)
    return holes[: len(view.target)]


def _worth_imputing(holes: dict[str, Bools], view: View, window: int) -> tuple[str, ...]:
    """Skip the holes of one column after another, fewest first, except where the rows lost are worth more."""
    start = view.window_start(window) - view.start
    has_price = np.isfinite(view.measured.target[start:])
    rows_with_holes = {
        name: (padded(flags.astype(float), start, len(view.target)) == 1)[has_price] for name, flags in holes.items()
    }
    skipped = np.zeros(has_price.sum(), bool)
    imputed = []
    for name in sorted(holes, key=lambda name: rows_with_holes[name].sum()):
        share = (skipped | rows_with_holes[name]).sum() / max(len(skipped), 1)
        # Keeping the rows adds noise in proportion to what the column explains; skipping them leaves fewer.
        if share > _AFFORDABLE_SHARE and _signal_to_noise(name, view) * (1 - share) < 1:
            imputed.append(name)
        else:
            skipped |= rows_with_holes[name]
    return tuple(imputed)


def _signal_to_noise(name: str, view: View) -> float:
    """The variance of the target's daily changes that a column explains, given the others, over the residual one."""

    def changes(values: Floats) -> Floats:
        values = values[: len(view.target)]
        values = padded(values, len(values) - len(view.target), len(values))
        return values[view.grid.day :] - values[: -view.grid.day]

    others = [changes(values) for other, values in view.columns.items() if other not in (name, view.frame.roles.target)]
    table = np.column_stack([changes(view.measured.target), changes(view.measured.columns[name]), *others])
    table = table[np.isfinite(table).all(axis=1)][-_MOST_ROWS_REGRESSED:]
    if len(table) <= 2 * table.shape[1]:
        return 0.0
    with_column = _residual_squares(table[:, 1:], table[:, 0])
    without_column = _residual_squares(table[:, 2:], table[:, 0])
    return (without_column - with_column) / with_column if with_column > 0 else np.inf


def _residual_squares(inputs: Floats, target: Floats) -> float:
    return float(np.sum((target - inputs @ np.linalg.lstsq(inputs, target)[0]) ** 2))
