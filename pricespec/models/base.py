"""The model interface. A model is one class: its fields are its arguments and its docstring is its manual.

Lengths are counts of periods. Forecasts are in the units of `view.target`, which an enclosing transform may change.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict

from pricespec.errors import ModelError
from pricespec.language.orders import Arguments
from pricespec.models.frame import Frame
from pricespec.models.parameters import ALL, Refit, Window
from pricespec.models.view import View
from pricespec.numerics.arrays import Bools, Floats

Details = dict[str, float | str | Floats]
"""What a model reports about one origin, by name: coefficients, orders, weights."""

CRITERIA = ("AIC", "AICc", "BIC")
"""Details under these names also appear in the scores."""

_ROUNDING = 1e-9  # relative; well above the error of double precision, and below any real price step

Objection = tuple[str, str]
"""The name of an argument (or the empty string), and what is wrong with it."""


class Model(BaseModel):
    """What every kind of model shares. Subclass one of the kinds below, not this."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    positional: ClassVar[tuple[str, ...]] = ()
    """The arguments that may be given without their keyword, in order."""
    members: ClassVar[tuple[int, int | None]] = (0, 0)
    """The least and the most members in square brackets."""
    usual_members: ClassVar[tuple[str, ...]] = ()
    """The models that `...` among its members stands for."""
    instant: ClassVar[bool] = False
    """Whether computing is quicker than a cache look-up or a trip to a worker."""
    effort: ClassVar[float] = 1
    """The rough cost of one fit, where a typical model's is 1. It decides only whether workers are worth starting."""
    listed: ClassVar[bool] = True
    """Whether specs may name the class."""
    criteria: ClassVar[str] = ""
    """The likelihood behind the model's AIC, AICc and BIC, if it has them. Only like ones can be compared."""
    example: ClassVar[str] = ""
    """An expression that the checks in `pricespec.testing` run, where the bare name will not do."""

    @classmethod
    def respelt(cls, arguments: Arguments) -> Arguments:
        """Rewrite other accepted notations, such as `ARIMA(p=1, d=0, q=1)`, into the model's own arguments."""
        return arguments

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        """Defaults that depend on the data's resolution or the horizon, by argument name."""
        return {}

    def objections(self, frame: Frame) -> Iterator[Objection]:
        """Why these arguments cannot work on this task. `check` reports each before anything is fitted."""
        yield from ()

    def gives_quantiles(self, members: list[bool]) -> bool:
        """Whether it gives quantiles itself, given whether each member does. If not, it gets conformal ones."""
        return False

    def columns(self) -> frozenset[str]:
        """The columns that its views hold besides the target: by default, those that its `vars` read."""
        return frozenset().union(*(variable.columns() for variable in getattr(self, "vars", ())))

    def reads_ahead(self, column: str, view: View) -> int:
        """How many periods past the origin it reads one of those columns."""
        variables = [variable for variable in getattr(self, "vars", ()) if column in variable.columns()]
        last_step = view.origin + view.steps - 1
        reads = (read for variable in variables for read in variable.newest(view.grid, last_step))
        newest = max((position for name, position in reads if name == column), default=last_step)
        return newest + 1 - view.origin


class Forecaster(Model):
    """A model that forecasts from the data. A subclass supplies `predict`.

    The model itself is frozen: whatever it learns is the state, which `fit` returns and the other methods receive
    and must not change. When it cannot forecast, it raises `ModelError("cause; remedy")`.
    """

    quotes_prices: ClassVar[bool] = False
    """Whether `predict` gives prices even inside a transform, so that the engine must transform them."""

    def fit(self, view: View) -> Any:
        """Estimate whatever `predict` needs, and return it as the state."""
        return None

    @abstractmethod
    def predict(self, state: Any, view: View) -> Floats:
        """One finite value for each of the `view.steps` periods from `view.origin` on.

        With `refit`, the view can be later than the one `fit` saw, so read the latest prices from this one.
        """

    def in_sample(self, state: Any, view: View) -> Floats:
        """Fitted values of any length, the last for `view.origin - 1`; NaN where there is none. Allows `residuals`."""
        raise ModelError(f"`{type(self).__name__}` has no in-sample fit; use `errors` instead of `residuals`")

    def predict_quantiles(self, state: Any, view: View) -> Floats | None:
        """levels x steps, for the levels in `view.frame.quantiles`. Called only if `gives_quantiles` is true."""
        return None

    def describe(self, state: Any) -> Details:
        """Fitted parameters, for the result and the report."""
        return {}


class Estimator(Forecaster):
    """A forecaster with parameters to estimate. A subclass supplies `fit` and `predict`.

    The engine applies `refit`. The model applies `window`, usually as `view.series(self.window, at_least=...)`.
    """

    window: Window
    """How much history to train on, or `all`. Overrides the backtest's."""
    refit: Refit | None = None
    """How often to estimate again, on fixed calendar dates, or `never`. Overrides the backtest's; else every origin."""

    window_days: ClassVar[int] = 56
    """The default window on intraday data; coarser data is used whole. docs/benchmarks.md says how ours were chosen."""

    update_days: ClassVar[int] = 0
    """If set, `fit` runs only this often, on calendar dates, and `update` brings its state to each refit."""

    @classmethod
    def defaults(cls, frame: Frame) -> dict[str, Any]:
        return {"window": frame.span(cls.window_days, ALL)}

    def update(self, state: Any, view: View) -> Any:
        """A warm start: the state for a later view, from one that `fit` gave, which must stay unchanged."""
        return self.fit(view)


@dataclass(frozen=True)
class Members:
    """The members' forecasts at this origin, and their record at earlier ones."""

    names: tuple[str, ...]
    """The members' labels. Every member axis below is in this order."""
    forecasts: Floats
    """members x steps; all NaN for a member that failed."""
    details: tuple[Details, ...]
    """What each member reports about this origin."""
    quantiles: tuple[Floats | None, ...]
    """For each member, levels x steps, or None if it gives none."""
    past: Floats
    """members x origins x steps; NaN where one failed. The origins are those within the combiner's `lookback`,
    oldest first and a day apart (a period, on coarser data).
    """
    actual: Floats
    """origins x steps: the outcomes of `past`; NaN where one is missing or not known yet."""
    estimated: tuple[bool, ...] = ()
    """Whether each member's forecast rests on an estimate of a missing input."""
    disagreement: Floats | None = None
    """members x origins x steps: each member's `Combined.disagreement`, or NaN, with this origin added last.
    Only for a combiner that sets `reads_disagreement`.
    """

    def scored(self) -> Bools:
        """origins x steps: where the outcome is known and every member had a forecast."""
        return np.isfinite(self.past).all(axis=0) & np.isfinite(self.actual)


@dataclass(frozen=True)
class Combined:
    """What a combiner returns for one origin."""

    values: Floats
    """The forecast: one finite value for each step."""
    details: Details = field(default_factory=dict)
    warning: str | None = None
    """Shown to the user with the result."""
    quantiles: Floats | None = None
    """levels x steps, if `gives_quantiles` is true."""
    answered_by: int | None = None
    """The index of the member whose forecast this is, if the others had no part in it at this origin."""
    disagreement: Floats | None = None
    """For an average of forecasts, their mean distance from it at each step."""


class Combiner(Model):
    """A model that forecasts from its members' forecasts. A subclass supplies `combine`, and `lookback` to learn."""

    members: ClassVar[tuple[int, int | None]] = (1, None)
    tolerates_failure: ClassVar[bool] = False
    """Whether `combine` is still called when a member has failed."""
    quotes_names: ClassVar[bool] = False
    """Whether its details hold members' names, so that renaming a member outdates its cached results."""
    passes_quantiles: ClassVar[bool] = False
    """Whether its quantiles are one member's own, so that each member must have them."""
    reads_disagreement: ClassVar[bool] = False
    """Whether `combine` is told how far the models inside each member disagreed."""

    def member_objections(self, members: Sequence[Model]) -> Iterator[Objection]:
        """Why it cannot combine these members."""
        yield from ()

    def lookback(self) -> int:
        """How many periods of the members' past forecasts `combine` needs. The engine runs those first."""
        return 0

    @abstractmethod
    def combine(self, members: Members, view: View) -> Combined:
        """The forecast of the `view.steps` periods from `view.origin` on."""


class Pointwise(Combiner):
    """A combiner that treats each period alone, and so combines in-sample fits too. A subclass supplies `merge`."""

    instant: ClassVar[bool] = True

    @abstractmethod
    def merge(self, forecasts: Floats) -> Floats:
        """Reduce members x periods to one value for each period. In-sample fits can hold NaN."""

    def is_average(self) -> bool:
        """Whether the members are rival forecasts of one thing, so that their disagreement is a sign of doubt."""
        return False

    def combine(self, members: Members, view: View) -> Combined:
        values = self.merge(members.forecasts)
        if len(members.names) < 2 or not self.is_average():
            return Combined(values)
        return Combined(values, disagreement=self.merge(np.abs(members.forecasts - values)))


def is_flat(values: Floats) -> bool:
    """Whether a series is constant up to rounding, which leaves nothing to estimate."""
    return bool(np.ptp(values) <= _ROUNDING * max(1.0, float(np.abs(values).max())))
