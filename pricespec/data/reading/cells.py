"""What one cell's text can mean as a date with a time, a time of day, or the number of a period."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from pricespec.data.reading.date_text import DATE, date_readings
from pricespec.data.reading.units import DAY_SECONDS, HOUR_SECONDS, LARGEST_OFFSET_MINUTES
from pricespec.data.reading.zone_names import OFFSETS

UNMARKED, FIRST_PASS, SECOND_PASS = -1, 0, 1
"""The values of a `fold`, which says in which pass through a repeated hour a time lies."""
RANGE_MARK = re.compile(r"\s+(?:-|to|bis)\s+|\s*[–—~〜]\s*")
STAMP_CHARACTERS = 100  # more of a cell is not looked at

_LABEL_CHARACTERS = 60
_FEWEST_PERIODS = 12  # of a day that runs across a header
_SHORTEST_DAY_HOURS = 23

_PLAIN_TIME = re.compile(r"([01][0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?(?:([+-])(0[0-9]|1[0-3]):([0-5][0-9]))?")
_PLAIN_STAMP = re.compile(rf"([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}})[T ]({_PLAIN_TIME.pattern})")
# The time follows a space or a mark, or directly, as in 202501311400 and 2025013114.
_STAMP = re.compile(rf"(?P<date>{DATE})(?:(?:,? +|[T_:]|(?=\d{{4}})|(?<=\d{{8}})(?=\d\d$)|$)(?P<time>.*))")
_CLOCK_TIME = re.compile(
    r"(?P<hour>\d{1,2})(?:[:.h時时]?(?P<minute>\d\d)(?:[:.分]?(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)?[時时分]?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"  # PM
    r"(?:[ -]?(?P<fold>[abx*]|dst))?"  # the mark of a repeated hour
    r" ?\(?(?P<zone>[a-z]{1,4})??(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\)?",  # (CET), +01:00, UTC+1
    re.IGNORECASE,
)
_FOLD_AFTER_THE_HOUR = re.compile(r"^(\d\d?)([AaBb])((?::\d\d){1,2})")  # 2A:00
_NUMBERED_PERIOD = re.compile(  # 7, 7.0, HE07, 3B, H1Q4
    r"(?:(?:h|he|hr|hour|hours|hour ending|hora|heure|stunde|ora|uur|p|sp|period|periodo|q|qh)[ ._]?)?"
    r"(?P<number>\d{1,3})(?:\.0+)? ?[h時时시]? ?(?P<fold>[abx*]|dst)?(?: ?q(?P<quarter>[1-4]))?"
)
_SPREADSHEET_TIME = re.compile(r"(?:1899-12-3[01]|1900-01-01)[ T](?P<time>.*)")  # a bare time lies on its day zero
_SHORT_RANGE = re.compile(  # 00-01, 2A-3A, 14:00_14:15
    r"[hH]?(?P<start>\d\d?(?:[:.]\d\d){0,2}) ?(?P<fold>[abAB]?) ?[-_–] ?"
    r"\d\d?(?:[:.]\d\d){0,2} ?(?P<end_fold>[abxABX*]?)h?"
)
_RANGE_OF_HOURS = re.compile(r"(\d\d?) ?- ?(\d\d?)")
_HHMM = re.compile(r"(([01]?\d|2[0-3])?[0-5])?[05]|2400")  # in steps of five minutes, perhaps without leading zeros
_MORE_THAN_A_NUMBER = re.compile(r":|\d[hH]\d| - |[ap]\.?m", re.IGNORECASE)


class StampText(NamedTuple):
    date: str
    time: str
    """Empty for a bare date."""


@dataclass(frozen=True)
class ClockTime:
    """A time of day, or the start of a range of them."""

    seconds: int
    offset: int | None = None
    """Minutes east of UTC."""
    fold: int = UNMARKED
    is_range: bool = False


class NumberedPeriod(NamedTuple):
    number: int
    fold: int
    quarter: int
    """The quarter of the hour, from 1; or 0 if the label names none."""


Label = ClockTime | NumberedPeriod
"""What a cell beside a date says of the time within that day."""


@lru_cache(maxsize=4096)
def split_stamp(text: str) -> StampText | None:
    """The date and the time of day in a cell. Of a range, the start."""
    if plain := _PLAIN_STAMP.fullmatch(text):
        return StampText(plain[1], plain[2])
    return split_any_stamp(text)


def split_any_stamp(text: str) -> StampText | None:
    """`split_stamp` without its short cut for ISO stamps."""
    match = _STAMP.fullmatch(RANGE_MARK.split(_tidy(text[:STAMP_CHARACTERS]), maxsplit=1)[0])
    if not match or not date_readings(match["date"]) or (match["time"] and not read_clock(match["time"])):
        return None
    return StampText(match["date"], match["time"])


def time_in_stamp(text: str) -> str:
    """Empty unless the cell holds both a date and a time of day."""
    return stamp.time if (stamp := split_stamp(text)) else ""


@lru_cache(maxsize=4096)
def read_clock(text: str) -> ClockTime | None:
    """`14:00`, `2:00 PM`, `24:00`, `02:00 (CEST)`, `14:00+01:00`, or the start of `14:00 - 15:00`."""
    start, *end = RANGE_MARK.split(_FOLD_AFTER_THE_HOUR.sub(r"\1\3\2", text.strip()), maxsplit=1)
    match = _CLOCK_TIME.fullmatch(start)
    if not match or (match["zone"] and match["zone"].upper() not in OFFSETS):
        return None
    hour, minute, second = (int(match[name] or 0) for name in ("hour", "minute", "second"))
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    whole_minutes = HOUR_SECONDS * hour + 60 * minute
    offset = _offset(match)
    if minute > 59 or second > 59 or whole_minutes > DAY_SECONDS or abs(offset or 0) > LARGEST_OFFSET_MINUTES:
        return None
    fraction = float((match["fraction"] or "0").replace(",", "."))
    return ClockTime(whole_minutes + round(second + fraction), offset, _fold(match["fold"]), is_range=bool(end))


def read_time(text: str) -> ClockTime | None:
    """What `read_clock` gives, several times as quickly for a plain ISO time. No time at all is midnight."""
    if not (match := _PLAIN_TIME.fullmatch(text)):
        return read_clock(text) if text else ClockTime(0)
    hour, minute, second, sign, hours, minutes = match.groups("")
    offset = 60 * int(sign + hours) + int(sign + minutes) if sign else None
    return ClockTime(HOUR_SECONDS * int(hour) + 60 * int(minute) + int(second or 0), offset)


def read_label(text: str) -> Label | None:
    text = _tidy(text[:_LABEL_CHARACTERS])
    if match := _NUMBERED_PERIOD.fullmatch(text.lower()):
        return NumberedPeriod(int(match["number"]), _fold(match["fold"]), int(match["quarter"] or 0))
    if match := _SPREADSHEET_TIME.fullmatch(text):
        text = match["time"]
    if match := _SHORT_RANGE.fullmatch(text):
        text = f"{match['start']}{match['fold'] or match['end_fold']} - end"
    return read_clock(text) if _MORE_THAN_A_NUMBER.search(text) else None


def read_labels(texts: Sequence[str]) -> list[Label | None]:
    """The cells of one column, which together can show what none does alone."""
    numbers = {text for text in texts if text.isdecimal()}
    if len(numbers) >= _FEWEST_PERIODS and all(map(_HHMM.fullmatch, numbers)) and max(map(len, numbers)) == 4:
        return [read_clock(text.zfill(4)) if text in numbers else None for text in texts]
    labels = list(map(read_label, texts))
    pairs = list(zip(map(_RANGE_OF_HOURS.fullmatch, texts), labels, strict=True))
    # Hours such as `23-24` may be counted, and not read off the clock: a long day then ends with `24-25`.
    if all(hour and int(hour[2]) == int(hour[1]) + 1 for hour, label in pairs if label):
        return [NumberedPeriod(int(hour[2]), UNMARKED, 0) if hour and label else None for hour, label in pairs]
    return labels


def period_numbers(labels: Iterable[Label]) -> list[int]:
    return [label.number for label in labels if isinstance(label, NumberedPeriod)]


def counts_through_a_day(numbers: Iterable[int]) -> bool:
    """Whether they run from 0 or 1 to at least the last hour of a day."""
    unique = set(numbers)
    return min(unique) <= 1 and len(unique) >= max(unique) >= _SHORTEST_DAY_HOURS


def periods_of_a_day(cells: Iterable[str]) -> list[str]:
    """Those of these names that label the periods of a day, if they span one."""
    labels = {cell: label for cell in cells if (label := read_label(cell))}
    numbers = period_numbers(labels.values())
    is_a_day = len(labels) >= _FEWEST_PERIODS and (not numbers or counts_through_a_day(numbers))
    return list(labels) if is_a_day else []


def _tidy(text: str) -> str:
    """With plain digits and single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def _offset(match: re.Match[str]) -> int | None:
    if not match["sign"]:
        return OFFSETS.get((match["zone"] or "").upper())
    minutes = 60 * int(match["hours"]) + int(match["minutes"] or 0)
    return -minutes if match["sign"] == "-" else minutes


def _fold(mark: str | None) -> int:
    if not mark:
        return UNMARKED
    return FIRST_PASS if mark.lower() == "a" else SECOND_PASS
