"""The sections of a spec. Their docstrings become the hints of the editor schema."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from pricespec.language.duration import Duration
from pricespec.spec.fields import Day, Delay, HolidayCalendar, Length, Text, Texts, Timezone, Windows, as_list


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False)


def _with_delays(value: Any) -> Any:
    if isinstance(value, dict):
        return {column: delay or "0" for column, delay in value.items()}
    if not all(isinstance(column, str) for column in as_list(value)):
        raise ValueError("write a list of columns, or `column: delay` pairs such as {demand: 14h}")
    return dict.fromkeys(as_list(value), "0")


class Data(Section):
    """Where the prices are, and what is known when."""

    path: Texts = ()
    """A file, a glob or a list of them, relative to the spec."""
    dataset: str | None = None
    """A named data set instead of a path: demo, epf/DE, papers/iberia and so on."""
    time: Texts = ()
    """The column, or columns, that give the time. Found automatically when left out."""
    timezone: Timezone | None = None
    """The market's clock, as an IANA name such as Europe/Madrid."""
    target: Text | None = None
    """The price column. Defaults to `price`, or to the only numeric column."""
    holidays: HolidayCalendar | None = None
    """A country code, optionally with a region: ES, NO, US-PA."""
    known: Texts = ()
    """Columns published before delivery, usable for the period being forecast."""
    observed: Annotated[
        dict[str, Delay], BeforeValidator(_with_delays, json_schema_input_type=dict[str, Delay] | Texts)
    ] = {}
    """Actuals, each with how late it arrives. A plain list means no delay."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.path and self.dataset:
            raise ValueError("give either `path` or `dataset`, not both")
        return self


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
    refit: Length | None = None
    """How often parameters are estimated again. Defaults to every origin."""
    window: Windows = ()
    """The training window: a duration, `all`, or a list to score every model at each."""

    @model_validator(mode="after")
    def _one_span(self) -> Self:
        if self.start and self.last:
            raise ValueError("give either `start` or `last`, not both")
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"`end` ({self.end}) is before `start` ({self.start}); swap them")
        return self


def _variable(value: Any) -> Any:
    if isinstance(value, str) or (isinstance(value, dict) and len(value) == 1):
        return value if isinstance(value, dict) else {"": value}
    raise ValueError("write a variable as an expression, or as one `name: expression` pair")


Variable = Annotated[dict[str, str], BeforeValidator(_variable, json_schema_input_type=str | dict[str, str])]


class Settings(Section):
    """A pricespec spec: the data, the models, and how to score them."""

    data: Data
    variables: tuple[Variable, ...] = ()
    """The regressors, numbered from 1. Without this list there is a default set."""
    backtest: Backtest = Backtest()
    models: Annotated[dict[str, Text], Field(min_length=1)]
    """Names and their expressions, such as `blend: 0.7*ARIMA + 0.3*MLR`."""
    metrics: Texts = ("MAE", "RMSE", "sMAPE", "rMAE")
    """The scores to report. The first one ranks the models."""
    expect: Texts = ()
    """Comparisons that must hold, such as `MAE(blend) < MAE(naive)`; `eval` exits 1 when one fails."""
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    """The seed of every model that draws random numbers."""


def json_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **Settings.model_json_schema()}
