"""The ways of writing a date, and the days that each can mean."""

import re
import unicodedata
from typing import NamedTuple

from pricespec.data.reading.names import words
from pricespec.data.reading.units import FIRST_YEAR, LAST_YEAR

_MONTH_PREFIXES = (
    *("jan ene gen", "feb fev", "mar mrz maa mrt", "apr abr avr", "may mai mag mei maj", "jun juin giu"),
    *("jul juil lug", "aug ago aou", "sep set", "oct okt out ott", "nov", "dec dez dic des"),
)
_MONTHS = {prefix: number for number, prefixes in enumerate(_MONTH_PREFIXES, 1) for prefix in prefixes.split()}
_FIRST_SHORT_YEAR = 70  # two-digit years run from 1970 to 2069

_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,? )?"
_MONTH = r"(?:[^\W\d]{3,10}\.?)"
_DAY_SUFFIX = r"(?:st|nd|rd|th|\.)?"
_DATES_OF_CELLS = (
    r"\d{1,4}(?P<mark>[-/.]) ?\d{1,2}(?P=mark) ?\d{1,4}\.?",  # 2025-01-31, 31.1.25
    r"\d{4} ?[年년] ?\d{1,2} ?[月월](?: ?\d{1,2} ?[日일])?",  # 2025年1月31日
    # 31-Jan-25, January 31st, 2025, Jan 2025
    rf"(?:\d{{1,4}}{_DAY_SUFFIX}[-/ ]?)?{_MONTH}[-/ ]?(?:\d{{1,2}}(?:st|nd|rd|th)?[-/, ]+)?\d{{2,4}}",
    r"\d{4}[-/M]\d{1,2}|\d{1,2}/\d{4}",  # 2025M01, 1/2025
    r"(?:19|20|21)\d\d(?:0\d|1[0-2])[0-3]\d",  # 20250131
    r"[0-3]\d[0-3]\d(?:19|20)\d\d(?!\d)",  # 31012025
    r"[1-9][0-3]\d(?:19|20)\d\d(?= \d\d?:)",  # 1312025, only before a time
)
_DATES_OF_TITLES = (
    r"\d{4}(?P<mark>[-/._])\d\d?(?P=mark)\d\d?",  # 2025_01_31
    r"\d\d?(?P<other>[-/._]) ?\d\d?(?P=other) ?\d{4}",  # 31.01.2025
    r"\d\d/\d\d/\d\d",
    r"(?:19|20)\d{6}",
    r"\d{4} ?[年년] ?\d\d? ?[月월] ?\d\d?",
    rf"\d\d?{_DAY_SUFFIX}[-/ ](?:de )?{_MONTH}[-/ ](?:de )?\d{{4}}",  # 31 de enero de 2025
    rf"{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}}",  # January 31st, 2025
)
_DATE_IN_A_TITLE = re.compile(
    rf"(?<![\d.])(?P<date>{'|'.join(_DATES_OF_TITLES)})(?!\d)(?:[-;,T ]+(?P<time>\d\d?:\d\d))?"
)

DATE = rf"{_WEEKDAY}(?:{'|'.join(_DATES_OF_CELLS)})"
UNIX_TIME = r"1\d{9}(\d{3})?"
"""Seconds or milliseconds, from 2001 to 2033."""
SERIAL_DAY = r"[2-6]\d{4}([.,]\d+)?"
"""A spreadsheet's count of days, from 1954 to 2091."""
ANY_ORDER = ""
"""The key of the reading of a date whose text leaves no doubt about its order."""


class DateFields(NamedTuple):
    year: int
    month: int
    day: int

    @property
    def could_exist(self) -> bool:
        return FIRST_YEAR <= self.year <= LAST_YEAR and 1 <= self.month <= 12 and 1 <= self.day <= 31


def date_readings(text: str) -> dict[str, DateFields]:
    """The date under each order that the text allows: `dmy`, `mdy` and `ymd`, or else `ANY_ORDER` alone."""
    numbers = _numbers(text)
    if not numbers or max(map(len, numbers)) > 4:
        return {}
    is_year_first = len(numbers[0]) == 4
    if len(numbers) < 3 and (month := _named_month(text)):
        year, *day = numbers if is_year_first else numbers[::-1]
        return {ANY_ORDER: DateFields(_full_year(year), month, int(day[0]) if day else 1)}
    if len(numbers) == 2 and (is_year_first or len(numbers[1]) == 4) and not re.search("[a-z]{2}", words(text)):
        return {ANY_ORDER: DateFields(max(map(int, numbers)), min(map(int, numbers)), 1)}
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if is_year_first:
        return {ANY_ORDER: DateFields(int(first), int(second), int(third))}
    if len(third) not in (2, 4):
        return {}
    readings = {"dmy": DateFields(_full_year(third), int(second), int(first))}
    if "." not in text:  # dots are never month-first
        readings["mdy"] = DateFields(_full_year(third), int(first), int(second))
    if len(first) == len(third) == 2:
        readings["ymd"] = DateFields(_full_year(first), int(second), int(third))
    return readings


def dates_within(text: str) -> list[re.Match[str]]:
    """The whole dates in a title. Group `date` is the date, and group `time` any time of day after it."""
    matches = _DATE_IN_A_TITLE.finditer(text)
    return [match for match in matches if any(date.could_exist for date in date_readings(match["date"]).values())]


def _numbers(text: str) -> list[str]:
    """The runs of digits. A date without marks is cut into its three."""
    numbers = re.findall(r"[0-9]+", unicodedata.normalize("NFKC", text))
    if len(numbers) != 1 or len(digits := numbers[0]) not in (7, 8):
        return numbers
    if digits[-4:-2] in ("19", "20"):  # a century, as no month has such a number
        return [digits[:-6], digits[-6:-4], digits[-4:]]
    return [digits[:4], digits[4:6], digits[6:]]


def _named_month(text: str) -> int | None:
    """The last word that names a month, since a weekday before it can look like one."""
    names = reversed(re.findall(r"[a-z]{3,}", words(text)))
    return next(filter(None, (_MONTHS.get(name[:4]) or _MONTHS.get(name[:3]) for name in names)), None)


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < _FIRST_SHORT_YEAR else 1900)
