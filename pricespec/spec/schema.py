"""A whole spec, and where other layers find its sections. The docstrings become the hints of the editor schema."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pricespec import limits
from pricespec.language.duration import Duration
from pricespec.spec.data_section import Data, Join, Weekday
from pricespec.spec.fields import Day, Delay, Length, Refit, Text, Texts, Windows, as_list
from pricespec.spec.products import Blocks, Events
from pricespec.spec.section import Section

__all__ = ["Backtest", "Battery", "Data", "Join", "Settings", "Weekday", "json_schema"]


def _variable(value: Any) -> Any:
    if isinstance(value, str) or (isinstance(value, dict) and len(value) == 1):
        return value if isinstance(value, dict) else {"": value}
    raise ValueError("write a variable as an expression, or as one `name: expression` pair")


NamedExpression = Annotated[dict[str, str], BeforeValidator(_variable, json_schema_input_type=str | dict[str, str])]


class Backtest(Section):
    """Which periods are forecast, from how far back, and on how much history."""

    start: Day | None = None
    """The first delivery day."""
    end: Day | None = None
    """The last delivery day, inclusive. Defaults to the end of the data."""
    last: Length | None = None
    """Test on this much before `end`, instead of giving `start`."""
    horizon: Length | None = None
    """How much each origin forecasts. Defaults to a day, or to one period of coarser data."""
    step: Length | None = None
    """The time between origins. Defaults to the horizon."""
    gap: Delay = Duration(0)
    """The time between the last known price and the first delivery period."""
    refit: Refit | None = None
    """How often parameters are estimated again, or `never`. Defaults to every origin."""
    window: Windows = ()
    """The training window: a duration, `all`, or a list to score every model at each."""

    @model_validator(mode="after")
    def _one_span(self) -> Self:
        if self.start and self.last:
            raise ValueError("give either `start` or `last`, not both")
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"`end` ({self.end}) is before `start` ({self.start}); swap them")
        return self


class Battery(Section):
    """A battery that is scheduled each day on the forecast, and settled at the actual prices."""

    power: Annotated[float, Field(gt=0, le=1e6)]
    """MW, for charging and for discharging."""
    capacity: Annotated[float, Field(gt=0, le=1e6)]
    """MWh."""
    efficiency: Annotated[float, Field(gt=0, le=1)] = 0.9
    """Round trip, as a fraction."""
    cycles: Annotated[float, Field(gt=0, le=1000)] = 1
    """The most full cycles a day."""


Levels = Annotated[
    tuple[Annotated[float, Field(gt=0, lt=1)], ...],
    BeforeValidator(as_list),
    Field(max_length=limits.QUANTILE_LEVELS),
    AfterValidator(lambda levels: tuple(sorted(set(levels)))),
]


class Settings(Section):
    """A pricespec spec: the data, the models, and how to score them."""

    include: Texts = ()
    """YAML files, relative to this one, whose models are added to this spec's."""
    data: Data
    variables: tuple[NamedExpression, ...] = ()
    """The regressors, numbered from 1. Without this list there is a default set."""
    backtest: Backtest = Field(default_factory=Backtest)
    models: Annotated[dict[str, Text], Field(min_length=1)]
    """Names and their expressions, such as `blend: 0.7*ARIMA + 0.3*MLR`."""
    metrics: Texts = ("MAE", "RMSE", "sMAPE", "rMAE")
    """The scores to report. The first one ranks the models."""
    quantiles: Levels = ()
    """Levels between 0 and 1 that every model gives quantiles for, such as [0.05, 0.5, 0.95]."""
    blocks: Annotated[Blocks, Field(max_length=limits.PRODUCTS)] = {}
    """Parts of the day whose mean price is forecast, such as {base: all, peak: 08:00-20:00 weekdays}."""
    events: Annotated[Events, Field(max_length=limits.PRODUCTS)] = {}
    """Conditions on a period's price to give probabilities for, such as {negative: price < 0}."""
    scenarios: Annotated[int, Field(ge=0, le=limits.SCENARIOS)] = 0
    """How many whole paths to draw from each forecast's distribution."""
    battery: Battery | None = None
    expect: Texts = ()
    """Comparisons that must hold, such as `MAE(blend) < MAE(naive)`; `eval` exits 1 when one fails."""
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    """The seed of the scenarios, and of every model that draws random numbers."""


def json_schema() -> dict[str, Any]:
    """The schema for editors. A spec may leave out `models` if it includes some."""
    schema = Settings.model_json_schema() | {
        "required": ["data"],
        "anyOf": [{"required": ["models"]}, {"required": ["include"]}],
    }
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
