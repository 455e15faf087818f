from collections.abc import Iterator
from typing import ClassVar

from pricespec.errors import suggest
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

    positional: ClassVar = ("column",)
    instant: ClassVar = True
    quotes_prices: ClassVar = True
    example: ClassVar = "Given(demand_forecast)/500"

    def objections(self, frame: Frame) -> Iterator[Objection]:
        roles = frame.roles
        if self.column in (roles.target, *roles.observed):
            yield "column", f"`{self.column}` is not known before delivery, so it cannot be a forecast"
        elif self.column in roles.categories:
            yield "column", f"`{self.column}` holds words, not prices; name a column of forecasts"
        elif self.column not in (*roles.known, *roles.given):
            yield "column", f"there is no column `{self.column}`; {suggest(self.column, [*roles.known, *roles.given])}"
        elif (reach := roles.reach_of(self.column, frame.steps)) < frame.steps:
            yield "column", f"`{self.column}` reaches only {frame.grid.duration(reach)} ahead; shorten the horizon"

    def columns(self) -> frozenset[str]:
        return frozenset([self.column])

    def predict(self, state: None, view: View) -> Floats:
        # Beyond a short gap, an estimate would be scored as someone else's forecast.
        forecast_sample([Column(self.column)], view.measured, view.origin, view.origin + view.steps)
        return view.read(self.column, view.origin, view.origin + view.steps)

    def in_sample(self, state: None, view: View) -> Floats:
        return view.measured.read(self.column, view.start, view.origin)
