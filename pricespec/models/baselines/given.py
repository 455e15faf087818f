from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from pricespec.errors import counted, suggest
from pricespec.models.base import Forecaster, Objection
from pricespec.models.frame import Frame
from pricespec.models.variables.kinds import Column
from pricespec.models.variables.sample import forecast_sample
from pricespec.models.view import View
from pricespec.numerics.arrays import Floats


class Given(Forecaster):
    """A forecast made elsewhere, read from a column, to score or to combine."""

    column: str
    """A known column, or one with no role, which is then no other model's input."""
    quantiles: tuple[str, ...] = ()
    """Its own bands: one such column for each of the spec's quantiles, lowest first. By default, conformal ones."""

    positional: ClassVar = ("column",)
    instant: ClassVar = True
    quotes_prices: ClassVar = True
    example: ClassVar = "Given(demand_forecast)/500"

    def objections(self, frame: Frame) -> Iterator[Objection]:
        named = [("column", self.column), *(("quantiles", column) for column in self.quantiles)]
        for argument, column in named:
            reason = _why_not_a_forecast(column, frame)
            if reason:
                yield argument, reason
        if self.quantiles and len(self.quantiles) != len(frame.quantiles):
            mismatch = (
                f"{counted(len(self.quantiles), 'column')} for the spec's {counted(len(frame.quantiles), 'level')}"
            )
            yield "quantiles", f"this names {mismatch}; list their levels in the spec, as in `quantiles: [0.1, 0.9]`"

    def gives_quantiles(self, members: list[bool]) -> bool:
        return bool(self.quantiles)

    def columns(self) -> frozenset[str]:
        return frozenset([self.column, *self.quantiles])

    def predict(self, state: None, view: View) -> Floats:
        return _read(self.column, view)

    def predict_quantiles(self, state: None, view: View) -> Floats:
        return np.array([_read(column, view) for column in self.quantiles])

    def in_sample(self, state: None, view: View) -> Floats:
        return view.measured.read(self.column, view.start, view.origin)


def _why_not_a_forecast(column: str, frame: Frame) -> str | None:
    roles = frame.roles
    if column in (roles.target, *roles.observed):
        return f"`{column}` is not known before delivery, so it cannot be a forecast"
    if column in roles.categories:
        return f"`{column}` holds words, not prices; name a column of forecasts"
    if column not in (*roles.known, *roles.given):
        return f"there is no column `{column}`; {suggest(column, [*roles.known, *roles.given])}"
    reach = roles.reach_of(column, frame.steps)
    if reach < frame.steps:
        return f"`{column}` reaches only {frame.grid.duration(reach)} ahead; shorten the horizon"
    return None


def _read(column: str, view: View) -> Floats:
    # This fails on a hole: our estimate there would be scored as someone else's forecast.
    forecast_sample([Column(column)], view.measured, view.origin, view.origin + view.steps)
    return view.read(column, view.origin, view.origin + view.steps)
