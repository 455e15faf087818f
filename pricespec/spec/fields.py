"""The value types that the spec's sections share."""

import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema

from pricespec import limits
from pricespec.language.duration import Duration
from pricespec.spec.places import clock_named, holiday_calendar, timezone_named

_DURATION_SCHEMA = {
    "type": ["string", "integer"],
    "pattern": "^([0-9]+ ?([mM][iIoO]|[hHdDwWyY])[a-zA-Z]*|[0-9]+|[a-z]+ly)$",
}
_TEXT_SCHEMA = {"type": ["string", "number", "boolean"]}


def as_list(value: Any) -> Any:
    """Let a single value stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def _one_or_many(schema: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [schema, {"type": "array", "items": schema}]})


def _duration(value: Any) -> Duration:
    return Duration.parse(str(value))


def _positive(duration: Duration) -> Duration:
    if duration.count == 0:
        raise ValueError("this duration must be longer than zero")
    return duration


def _window(value: Any) -> Duration | str:
    return value if value == "all" else _positive(_duration(value))


def parse_refit(value: Any) -> Duration | Literal["never"]:
    word = str(value).lower()
    if word in {"never", "once", "false", "no"}:
        return "never"
    if word in {"always", "true", "yes", "none", "0"}:
        raise ValueError("`refit` is a duration such as 7d, or `never`; leave it out to estimate at every origin")
    return _positive(_duration(value))


def parse_day(value: Any) -> datetime.date:
    match = re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)([ T]00:00(:00)?)?", str(value))
    if not match:
        raise ValueError(f"`{value}` is not a date; write it as YYYY-MM-DD")
    try:
        day = datetime.date(int(match[1]), int(match[2]), int(match[3]))
    except ValueError as error:
        raise ValueError(f"`{value}` is not a date: {error}") from None
    if not 1900 <= day.year <= 2200:
        raise ValueError(f"`{value}` is outside the years 1900 to 2200; check the year")
    return day


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding `{name}`; use a name such as utf-8, cp1252 or shift_jis") from None
    return name


Encoding = Annotated[str, AfterValidator(_encoding)]
Text = Annotated[str, WithJsonSchema(_TEXT_SCHEMA)]
Texts = Annotated[tuple[str, ...], BeforeValidator(as_list), _one_or_many(_TEXT_SCHEMA)]
Delay = Annotated[Duration, PlainValidator(_duration), PlainSerializer(str), WithJsonSchema(_DURATION_SCHEMA)]
Length = Annotated[Delay, AfterValidator(_positive)]
Reach = Annotated[
    Duration | Literal["all"],
    PlainValidator(lambda value: value if value == "all" else _duration(value)),
    WithJsonSchema({"anyOf": [_DURATION_SCHEMA, {"const": "all"}]}),
]
Refit = Annotated[
    Duration | Literal["never"],
    PlainValidator(parse_refit),
    PlainSerializer(str),
    WithJsonSchema({"anyOf": [_DURATION_SCHEMA, {"enum": ["never", "once", False]}]}),
]
Window = Annotated[Duration | Literal["all"], PlainValidator(_window), PlainSerializer(str)]
Windows = Annotated[
    tuple[Window, ...],
    BeforeValidator(as_list),
    Field(max_length=limits.WINDOWS),
    _one_or_many({"anyOf": [_DURATION_SCHEMA, {"const": "all"}]}),
]
Day = Annotated[datetime.date, BeforeValidator(parse_day)]
Timezone = Annotated[str, AfterValidator(timezone_named)]
Clock = Annotated[str, AfterValidator(clock_named)]
HolidayCalendar = Annotated[Text, AfterValidator(holiday_calendar)]
