"""Which of a model's columns have enough history to be used, and whose holes are worth the rows that they cost."""

from dataclasses import dataclass

import numpy as np

from pricespec.models.base import Forecaster
from pricespec.models.parameters import ALL
from pricespec.models.variables.kinds import Constant
from pricespec.models.view import View
from pricespec.numerics.arrays import Bools, Floats, padded

_AFFORDABLE_LOSS = 0.2  # of the training rows; it widens a coefficient's error by about a tenth
_MOST_ROWS_WEIGHED = 2000


@dataclass(frozen=True)
class Admission:
    """Decided at each full fit, and kept until the next."""

    model: Forecaster
    """Without the variables that read a column which is left out."""
    left_out: tuple[str, ...] = ()
    lenient: tuple[str, ...] = ()
    """The columns whose estimates are trained on, as skipping their holes would cost more than it gains."""

    def applied_to(self, view: View) -> View:
        return view.trusting([*self.left_out, *self.lenient])


def admit(model: Forecaster, view: View) -> Admission:
    inputs = sorted(view.columns.keys() - {view.frame.roles.target})
    if not inputs:
        return Admission(model)
    window = getattr(model, "window", ALL)
    least = max(view.frame.least_history(int(np.isfinite(view.measured.target[-window:]).sum())), 1)
    holes = {name: view.provenance_of(name).holes for name in inputs}
    past = {
        name: np.zeros(min(len(view.columns[name]), len(view.target)), bool) if own is None else own[: len(view.target)]
        for name, own in holes.items()
    }
    left_out = tuple(name for name in inputs if (~past[name][-window:]).sum() < least)
    variables = getattr(model, "vars", None)
    if variables is None:  # such a model cannot do without a column, but need not wait for an empty one
        empty = tuple(name for name in left_out if np.isnan(view.measured.columns[name]).all())
        return Admission(model, empty if not model.quotes_prices else ())
    if left_out:
        kept = tuple(variable for variable in variables if variable.columns().isdisjoint(left_out))
        needs_one = type(model).model_fields["vars"].is_required() and "vars" not in model.defaults(view.frame)
        model = model.model_copy(update={"vars": kept or (Constant(0.0),) * needs_one})
    used = {name: past[name] for name in inputs if holes[name] is not None and name not in left_out}
    return Admission(model, left_out, _lenient(used, view, window))


def _lenient(holes: dict[str, Bools], view: View, window: int) -> tuple[str, ...]:
    start = view.window_start(window) - view.start
    priced = np.isfinite(view.measured.target[start:])
    own = {name: (padded(each.astype(float), start, len(view.target)) == 1)[priced] for name, each in holes.items()}
    lost, lenient = np.zeros(priced.sum(), bool), []
    for name in sorted(own, key=lambda name: own[name].sum()):
        share = (lost | own[name]).sum() / max(len(lost), 1)
        # Keeping the rows adds noise in proportion to what the column explains; skipping them leaves fewer.
        if share > _AFFORDABLE_LOSS and _signal_to_noise(name, view) * (1 - share) < 1:
            lenient.append(name)
        else:
            lost |= own[name]
    return tuple(lenient)


def _signal_to_noise(name: str, view: View) -> float:
    """What a column explains of the target's changes from day to day, given the others, over what is left."""

    def changes(values: Floats) -> Floats:
        values = values[: len(view.target)]
        values = padded(values, len(values) - len(view.target), len(values))
        return values[view.grid.day :] - values[: -view.grid.day]

    others = [changes(values) for other, values in view.columns.items() if other not in (name, view.frame.roles.target)]
    table = np.column_stack([changes(view.measured.target), changes(view.measured.columns[name]), *others])
    table = table[np.isfinite(table).all(axis=1)][-_MOST_ROWS_WEIGHED:]
    if len(table) <= 2 * table.shape[1]:
        return 0.0
    target = table[:, 0]
    with_it, without = (
        float(np.sum((target - inputs @ np.linalg.lstsq(inputs, target)[0]) ** 2))
        for inputs in (table[:, 1:], table[:, 2:])
    )
    return (without - with_it) / with_it if with_it > 0 else np.inf
