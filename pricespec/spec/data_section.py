"""The `data` section of a spec. Its docstrings become the hints of the editor schema."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from pricespec.errors import suggest
from pricespec.language.patterns import covers, is_pattern
from pricespec.spec.fields import Delay, HolidayCalendar, Length, Reach, Text, Texts, Timezone, as_list
from pricespec.spec.reading import Description


def _with_delays(value: Any) -> Any:
    if isinstance(value, dict):
        return {column: delay or "0" for column, delay in value.items()}
    if not all(isinstance(column, str) for column in as_list(value)):
        raise ValueError("write a list of columns, or `column: delay` pairs such as {demand: 14h}")
    return dict.fromkeys(as_list(value), "0")


def _with_reaches(value: Any) -> Any:
    if isinstance(value, dict):
        return {column: None if reach == "" else reach for column, reach in value.items()}
    if not all(isinstance(column, str) for column in as_list(value)):
        raise ValueError("write a list of columns, or `column: reach` pairs such as {wind_forecast: 1d}")
    return dict.fromkeys(as_list(value))


def _known_as_written(known: dict[str, Any]) -> Any:
    if not any(known.values()):
        return list(known)
    return {column: reach and str(reach) for column, reach in known.items()}


def _renamings(value: Any) -> Any:
    return value if isinstance(value, dict) else {str(name): name for name in as_list(value)}


class Join(Description):
    """A further file, whose columns can then be given roles."""

    path: Annotated[Texts, Field(min_length=1)]
    timezone: Timezone | None = None
    """The clock that this file is written in, if it is not the market's."""
    columns: Annotated[dict[str, str], BeforeValidator(_renamings, json_schema_input_type=dict[str, str] | Texts)] = {}
    """The columns to take, as names or patterns, or as `new name: name in the file`. By default, any."""
    issued: Text | None = None
    """The column that says when each row was issued, if the file has several forecasts of each period."""


def _joins(value: Any) -> Any:
    return [{"path": item} if isinstance(item, str) else item for item in as_list(value)]


def _series(value: Any) -> str | tuple[str, ...]:
    if not value or not all(isinstance(name, str) for name in as_list(value)):
        raise ValueError("`series` is the name of a key column, or a list of price columns")
    return value if isinstance(value, str) else tuple(dict.fromkeys(value))


def _source(value: Any) -> Any:
    if not (value and isinstance(value, dict)):
        raise ValueError("write a source with its market, as in `source: {entsoe: DE-LU}`")
    return value


_SOURCE_SCHEMA = {
    "type": "object",
    "properties": {
        "entsoe": {"type": "string", "description": "A bidding zone, such as DE-LU."},
        "neighbours": {
            "type": ["boolean", "array", "string"],
            "description": "Also fetch its neighbours, or these zones.",
        },
        "since": {"type": "string", "description": "The first day to fetch. Defaults to two years ago."},
    },
}
FetchedFrom = Annotated[dict[str, Any], BeforeValidator(_source), WithJsonSchema(_SOURCE_SCHEMA)]
KeyOrColumns = Annotated[str | tuple[str, ...] | None, PlainValidator(_series, json_schema_input_type=str | list[str])]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class Data(Description):
    """Where the prices are, and what is known when."""

    dataset: str | None = None
    """A named data set instead of a path: demo, epf/DE, papers/iberia and so on."""
    source: FetchedFrom | None = None
    """Where `pricespec fetch` gets the file at `path`, as in {entsoe: DE-LU, neighbours: true}."""
    timezone: Timezone | None = None
    """The market's clock, as an IANA name such as Europe/Madrid."""
    join: Annotated[
        tuple[Join, ...], BeforeValidator(_joins, json_schema_input_type=list[Join | str] | Join | str)
    ] = ()
    """Further files, aligned to the prices' clock and resolution."""
    resample: Length | None = None
    """Average to this resolution, or repeat down to it."""
    week_starts: Annotated[Weekday, BeforeValidator(lambda day: str(day).lower())] = "monday"
    """The first day of the weeks of `resample: 1w`."""
    target: Text | None = None
    """The price column. Defaults to the one column that looks like a price."""
    series: KeyOrColumns = None
    """Run each node or zone: a key column of a long file, or price columns, as a list or a pattern."""
    holidays: HolidayCalendar | None = None
    """A country code, optionally with a region: ES, NO, US-PA."""
    cutoff: Delay | None = None
    """How long before the origin forecasts are made. It chooses among the issues of a file with `issued`."""
    known: Annotated[
        dict[str, Reach | None],
        BeforeValidator(_with_reaches, json_schema_input_type=dict[str, Reach | None] | Texts),
        PlainSerializer(_known_as_written),
    ] = {}
    """Columns published before delivery, each with how far past the origin. A plain list means as far as needed."""
    observed: Annotated[
        dict[str, Delay], BeforeValidator(_with_delays, json_schema_input_type=dict[str, Delay] | Texts)
    ] = {}
    """Actuals, each with how late it arrives. A plain list means no delay."""
    derived: dict[str, Text] = {}
    """New columns, each an expression of others, as in {spread: north - south}. Their roles follow from those."""
    missing: Literal["estimate", "fail"] | None = None
    """What to do when a known column lacks values for the period being forecast. Unset: estimate, and exit 1."""
    trust: Texts = ()
    """Columns whose zeros and flat lines are never suspect."""

    @property
    def target_name(self) -> str:
        """What the spec calls the series being forecast."""
        return self.target or "price"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.path and self.dataset:
            raise ValueError("give either `path` or `dataset`, not both")
        if self.source and not (len(self.path) == 1 and re.fullmatch(r"[^*?\0]+\.csv", self.path[0], re.IGNORECASE)):
            raise ValueError("`source` needs one CSV file to keep current; name it, as in `path: prices.csv`")
        roles = [self.target_name, *self.known, *self.observed]
        if twice := [name for name in roles if roles.count(name) > 1]:
            raise ValueError(f"`{twice[0]}` has two roles; keep it under only one of `target`, `known` and `observed`")
        if self.cutoff is None and any(join.issued for join in self.join):
            raise ValueError(
                "`issued` needs `cutoff`: say how long before the origin you forecast, as in `cutoff: 14h`"
            )
        for name in self.derived.keys() & {*self.known, *self.observed, *self.trust}:
            raise ValueError(f"`{name}` is derived, so its role and trust follow from its inputs; list those instead")
        for name in self.trust if not self.dataset else ():
            if not (is_pattern(name) or covers(roles, name)):
                raise ValueError(f"`{name}` is under `trust` but has no role; {suggest(name, roles[1:])}")
        return self

    def key_of(self, column: str) -> tuple[str | int, ...]:
        """Where under `data` a column is given its role."""
        if column not in self.known:
            return "observed", column
        return "known", column if any(self.known.values()) else list(self.known).index(column)
