"""Blocks and events, as a spec writes them."""

import math
import operator
import re
from dataclasses import dataclass, field
from itertools import groupby
from typing import Annotated, Any

from pydantic import AfterValidator, PlainSerializer, PlainValidator, WithJsonSchema

from pricespec.errors import suggest

_DAY_MINUTES = 1440
_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_NUMBERS = {word: number for number, day in enumerate(_WEEK) for word in (day, day[:3])}
_DAY_SETS = {"weekdays": range(5), "weekends": range(5, 7)}
_HOURS = re.compile(r"(\d\d?):([0-5]\d)-(\d\d?):([0-5]\d)")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_BLOCK_FORM = "write `all`, or hours and days such as `08:00-20:00 weekdays`"


@dataclass(frozen=True)
class Block:
    """A part of each delivery day, on the market's clock."""

    hours: tuple[tuple[int, int], ...]
    """Minutes after midnight, each from its start up to but without its end."""
    days: tuple[int, ...]
    """Monday is 0."""
    is_negated: bool = False

    def holds(self, minute: Any, weekday: Any) -> Any:
        """Whether the periods that start at these minutes of these weekdays are in it. Takes arrays."""
        in_hours = sum((start <= minute) & (minute < end) for start, end in self.hours) > 0
        return (in_hours & (sum(weekday == day for day in self.days) > 0)) ^ self.is_negated

    def __str__(self) -> str:
        hours = ["-".join(f"{edge // 60:02}:{edge % 60:02}" for edge in pair) for pair in self.hours]
        days = [_WEEK[day][:3] for day in self.days] if len(self.days) < len(_WEEK) else []
        return " ".join(["not"] * self.is_negated + hours + days)


def parse_block(value: Any) -> Block:
    if value is not None and not isinstance(value, str):
        raise ValueError(f"a block is one line of text; {_BLOCK_FORM}")
    words = re.sub(r"\s*[-\N{EN DASH}]\s*", "-", (value or "").lower()).replace(",", " ").split()
    if not words:
        raise ValueError(f"this block is empty; {_BLOCK_FORM}. Within braces a comma ends a block, so use spaces")
    is_negated = words[0] == "not" and len(words) > 1
    if is_negated:
        words = words[1:]
    if len(list(groupby(word == "all" or word[0].isdigit() for word in words))) > 2:
        raise ValueError("a block has the same hours on each of its days; write all the hours first, then the days")
    hours: set[tuple[int, int]] = set()
    days: set[int] = set()
    for word in words:
        if word == "all":
            hours.add((0, _DAY_MINUTES))
        elif word[0].isdigit():
            hours.add(_hours(word))
        else:
            days.update(_days(word))
    return Block(tuple(sorted(hours or {(0, _DAY_MINUTES)})), tuple(sorted(days or range(len(_WEEK)))), is_negated)


def _hours(word: str) -> tuple[int, int]:
    if not (match := _HOURS.fullmatch(word)):
        raise ValueError(f"`{word}` is not a span of hours; write its start and its end, as in `08:00-20:00`")
    start, end = 60 * int(match[1]) + int(match[2]), 60 * int(match[3]) + int(match[4])
    if start >= _DAY_MINUTES or end > _DAY_MINUTES:
        raise ValueError(f"`{word}` is not within a day; use times from 00:00 to 24:00")
    if start == end:
        raise ValueError(f"`{word}` ends where it starts; give a later end, or write `all` for the whole day")
    if 0 < end < start:
        first, last = word.split("-")
        raise ValueError(
            f"`{word}` runs past midnight, but a block lies within one delivery day; "
            f"for both ends of the day write `00:00-{last} {first}-24:00`"
        )
    return start, end or _DAY_MINUTES


def _days(word: str) -> list[int]:
    if word in _DAY_SETS:
        return list(_DAY_SETS[word])
    ends = word.split("-")
    if len(ends) > 2 or not all(end in _DAY_NUMBERS for end in ends):
        raise ValueError(f"`{word}` is neither hours nor days; {suggest(word, ['all', *_DAY_SETS, *_WEEK])}")
    first, last = _DAY_NUMBERS[ends[0]], _DAY_NUMBERS[ends[-1]]
    return [(first + later) % len(_WEEK) for later in range((last - first) % len(_WEEK) + 1)]


@dataclass(frozen=True)
class Event:
    """A period's price on one side of a threshold."""

    subject: str = field(compare=False)
    comparison: str
    threshold: float

    def holds(self, prices: Any) -> Any:
        return _COMPARISONS[self.comparison](prices, self.threshold)

    def __str__(self) -> str:
        return f"price {self.comparison} {self.threshold:.15g}"


def parse_event(value: Any) -> Event:
    match = re.fullmatch(r"\s*([^<>=]*[^<>=\s])\s*([<>]=?)\s*([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*", str(value))
    if not isinstance(value, str) or not match or not math.isfinite(float(match[3])):
        raise ValueError("an event compares the price with one number, by <, <=, > or >=; write it as `price < 0`")
    return Event(match[1].strip("\"'"), match[2], float(match[3]))


def _named_as_words(products: dict[str, Any]) -> dict[str, Any]:
    for name in products:
        if not re.fullmatch(r"\w+", name):
            raise ValueError(f"`{name}` goes into the names of scores, so use only letters, digits and _ in it")
    return products


_AS_TEXT = PlainSerializer(str), WithJsonSchema({"type": "string"})
Blocks = Annotated[dict[str, Annotated[Block, PlainValidator(parse_block), *_AS_TEXT]], AfterValidator(_named_as_words)]
Events = Annotated[dict[str, Annotated[Event, PlainValidator(parse_event), *_AS_TEXT]], AfterValidator(_named_as_words)]
