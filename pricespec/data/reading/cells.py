"""What one cell's text can mean as a date, a time of day or a period label."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from pricespec.data.reading.table import words

MISSING = {
    *("", "-", "--", "---", "—", ".", "..", "...", "?", "*", "x", "na", "n/a", "n.a.", "n/e", "n/d", "nd", "n.d."),
    *("nan", "null", "none", "nil", "missing", "k.a.", "#n/a", "#na", "#nv", "<na>", "\\n"),
}
_MONTHS = {
    prefix: number
    for number, prefixes in enumerate(
        [
            "jan ene gen",
            "feb fev",
            "mar mrz maa mrt",
            "apr abr avr",
            "may mai mag mei maj",
            "jun juin giu",
            "jul juil lug",
            "aug ago aou",
            "sep set",
            "oct okt out ott",
            "nov",
            "dec dez dic des",
        ],
        1,
    )
    for prefix in prefixes.split()
}
OFFSETS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **dict.fromkeys(("BST", "WEST", "CET", "MEZ"), 60),
    **dict.fromkeys(("CEST", "MESZ", "EET"), 120),
    "EEST": 180,
    "JST": 540,
    "KST": 540,
    "AEST": 600,
    "AEDT": 660,
    "NZST": 720,
    "NZDT": 780,
    "EDT": -240,
    "EST": -300,
    "CDT": -300,
    "CST": -360,
    "MDT": -360,
    "MST": -420,
    "PDT": -420,
    "PST": -480,
}

_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,? )?"
_MONTH = r"(?:[^\W\d]{3,10}\.?)"
_DATE = (
    rf"{_WEEKDAY}(?:\d{{1,4}}(?P<mark>[-/.]) ?\d{{1,2}}(?P=mark) ?\d{{1,4}}\.?"
    r"|\d{4} ?[年년] ?\d{1,2} ?[月월](?: ?\d{1,2} ?[日일])?"
    rf"|(?:\d{{1,4}}(?:st|nd|rd|th|\.)?[-/ ]?)?{_MONTH}[-/ ]?(?:\d{{1,2}}(?:st|nd|rd|th)?[-/, ]+)?\d{{2,4}}"
    r"|\d{4}[-/M]\d{1,2}|\d{1,2}/\d{4}|(?:19|20|21)\d\d(?:0\d|1[0-2])[0-3]\d"
    r"|[0-3]\d[0-3]\d(?:19|20)\d\d(?!\d)|[1-9][0-3]\d(?:19|20)\d\d(?= \d\d?:))"
)
_STAMP = re.compile(rf"(?P<date>{_DATE})(?:(?:,? +|[T_:]|(?=\d{{4}})|(?<=\d{{8}})(?=\d\d$)|$)(?P<time>.*))")
_WITHIN = re.compile(
    r"(?<![\d.])(?P<date>\d{4}(?P<mark>[-/._])\d\d?(?P=mark)\d\d?|\d\d?(?P<other>[-/._]) ?\d\d?(?P=other) ?\d{4}"
    r"|\d\d/\d\d/\d\d|(?:19|20)\d{6}|\d{4} ?[年년] ?\d\d? ?[月월] ?\d\d?"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[-/ ](?:de )?{_MONTH}[-/ ](?:de )?\d{{4}}|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}})"
    r"(?!\d)(?:[-;,T ]+(?P<time>\d\d?:\d\d))?"
)
_FEWEST_PERIODS = 12
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:[:.h時时]?(?P<minute>\d\d)(?:[:.分]?(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)?[時时分]?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<fold>[abx*]|dst)? ?\(?(?P<zone>[a-z]{1,4})??"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\)?",
    re.IGNORECASE,
)
RANGE_MARK = r"\s+(?:-|to|bis)\s+|\s*[–—~〜]\s*"
_LABEL = re.compile(
    r"(?:(?:h|he|hr|hour|hours|hour ending|hora|heure|stunde|ora|uur|p|sp|period|periodo|q|qh)[ ._]?)?"
    r"(?P<number>\d{1,3})(?:\.0+)? ?[h時时시]? ?(?P<fold>[abx*]|dst)?(?: ?q(?P<quarter>[1-4]))?"
)


@dataclass(frozen=True)
class Clock:
    """A time of day. `fold` is 1 in the second pass through a repeated hour, 0 in the first, else -1."""

    seconds: int
    offset: int | None = None
    fold: int = -1
    is_range: bool = False


@lru_cache(maxsize=4096)
def split_stamp(text: str) -> tuple[str, str] | None:
    """The date and the time of day in a cell. Of a range, the start."""
    text = " ".join(unicodedata.normalize("NFKC", text[:100]).split())
    match = _STAMP.fullmatch(re.split(RANGE_MARK, text, maxsplit=1)[0])
    if not match or not date_readings(match["date"]) or (match["time"] and not read_clock(match["time"])):
        return None
    return match["date"], match["time"]


def date_readings(text: str) -> dict[str, tuple[int, int, int]]:
    """Year, month and day under each order that the text allows. The key is empty if there is no doubt."""
    numbers = re.findall(r"[0-9]+", unicodedata.normalize("NFKC", text))
    named = [month for word in re.findall(r"[a-z]{3,}", words(text)) if (month := _month(word))]
    if len(numbers) == 1 and len(digits := numbers[0]) in (7, 8):
        ends_in_year = digits[-4:-2] in ("19", "20")  # which is no month
        numbers = [digits[:-6], digits[-6:-4], digits[-4:]] if ends_in_year else [digits[:4], digits[4:6], digits[6:]]
    if not numbers or max(map(len, numbers)) > 4:
        return {}
    fields, year_first = [int(number) for number in numbers], len(numbers[0]) == 4
    if named and len(fields) < 3:
        year, day = fields[0 if year_first else -1], fields[-1 if year_first else 0] if len(fields) == 2 else 1
        return {"": (_full_year(year, numbers[0 if year_first else -1]), named[-1], day)}
    if len(fields) == 2 and (year_first or len(numbers[1]) == 4) and not re.search("[a-z]{2}", words(text)):
        return {"": (max(fields), min(fields), 1)}
    if len(fields) != 3:
        return {}
    first, second, third = fields
    if year_first:
        return {"": (first, second, third)}
    readings = {"dmy": (_full_year(third, numbers[2]), second, first)}
    if "." not in text:  # dots are never month-first
        readings["mdy"] = (_full_year(third, numbers[2]), first, second)
    if len(numbers[0]) == len(numbers[2]) == 2:
        readings["ymd"] = (_full_year(first, numbers[0]), second, third)
    return readings if len(numbers[2]) in (2, 4) else {}


@lru_cache(maxsize=4096)
def read_clock(text: str) -> Clock | None:
    """`14:00`, `2:00 PM`, `24:00`, `02:00 (CEST)`, `14:00+01:00`, or the start of `14:00 - 15:00`."""
    text = re.sub(r"^(\d\d?)([AaBb])((?::\d\d){1,2})", r"\1\3\2", text.strip())  # 2A:00 is 2:00A
    start, *end = re.split(RANGE_MARK, text, maxsplit=1)
    match = _CLOCK.fullmatch(start)
    if not match or (match["zone"] and match["zone"].upper() not in OFFSETS):
        return None
    hour, minute, second = (int(match[name] or 0) for name in ("hour", "minute", "second"))
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p") if hour <= 12 else 99
    if minute > 59 or second > 59 or hour * 60 + minute > 1440:
        return None
    offset = OFFSETS.get((match["zone"] or "").upper())
    if match["sign"]:
        offset = int(f"{match['sign']}1") * (60 * int(match["hours"]) + int(match["minutes"] or 0))
    seconds = 3600 * hour + 60 * minute + round(second + float((match["fraction"] or "0").replace(",", ".")))
    return Clock(seconds, offset, _fold(match["fold"]), bool(end)) if abs(offset or 0) <= 14 * 60 else None


def read_label(text: str) -> Clock | tuple[int, int, int] | None:
    """A cell beside a date: a time of day, a range of them, or a period's number, fold and quarter."""
    text = " ".join(unicodedata.normalize("NFKC", text[:60]).split())
    if match := _LABEL.fullmatch(text.lower()):
        return int(match["number"]), _fold(match["fold"]), int(match["quarter"] or 0)
    if stamp := re.fullmatch(r"(?:1899-12-3[01]|1900-01-01)[ T](.*)", text):  # a spreadsheet's bare time
        text = stamp[1]
    if match := re.fullmatch(
        r"[hH]?(\d\d?(?:[:.]\d\d){0,2}) ?([abAB]?) ?[-_–] ?\d\d?(?:[:.]\d\d){0,2} ?([abxABX*]?)h?", text
    ):
        text = f"{match[1]}{match[2] or match[3]} - end"
    return read_clock(text) if re.search(r":|\d[hH]\d| - |[ap]\.?m", text, re.IGNORECASE) else None


def periods_of_a_day(cells: Iterable[str]) -> list[str]:
    """Those of these names that label the periods of a day, if they span one."""
    labels = {cell: label for cell in cells if (label := read_label(cell))}
    numbers = [label[0] for label in labels.values() if isinstance(label, tuple)]
    is_a_day = not numbers or (min(numbers) <= 1 and len(set(numbers)) >= max(numbers) >= 23)
    return list(labels) if is_a_day and len(labels) >= _FEWEST_PERIODS else []


def dates_within(text: str) -> list[re.Match[str]]:
    """The whole dates in a title. Group `date` is the date, and group `time` any time of day after it."""
    return [
        match
        for match in _WITHIN.finditer(text)
        if (readings := date_readings(match["date"])) and any(_could_exist(*each) for each in readings.values())
    ]


def _could_exist(year: int, month: int, day: int) -> bool:
    return 1900 <= year <= 2200 and 1 <= month <= 12 and 1 <= day <= 31


def _fold(mark: str | None) -> int:
    return -1 if not mark else int(mark.lower() != "a")


def _month(word: str) -> int | None:
    return _MONTHS.get(word[:4]) or _MONTHS.get(word[:3])


def _full_year(year: int, digits: str) -> int:
    return year if len(digits) > 2 else year + (2000 if year < 70 else 1900)
