"""A column's dates, with day-first or month-first decided from all of them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from pricespec.data.reading.date_text import ANY_ORDER, date_readings, dates_within
from pricespec.data.reading.units import CHANGE_DAY_HOURS, FIRST_YEAR, LAST_YEAR
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints, Times

_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_NEAR = np.timedelta64(3, "D")  # a day's prices are published within days of it
_SCATTER = 3  # with two-digit years, the wrong order spreads the rows over at least so many times their span
_MONTH_LENGTHS = {28, 29, 30, 31}
_DAY_FIRST_ZONES = re.compile(r"Europe/|Australia/|[CEW]ET$")
_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class DateClues:
    """What else can tell the order of day and month."""

    files: Sequence[str]
    zone: str | None
    hours: Callable[[], int]
    """Gives how many hours the rows' day has, counting a repeated one twice."""
    is_title: bool
    """Whether the dates come from titles, which no spreadsheet rewrites in its owner's style."""
    others: Callable[[], Sequence[str]]
    """Gives the titles and the first row's cells, which may hold further dates."""


def parse_dates(texts: list[str], order: str | None) -> Times:
    """One day for each text; NaT where there is none."""
    with suppress(pa.ArrowInvalid):
        return pa.array(texts, pa.string()).cast(pa.date32()).to_numpy(zero_copy_only=False)
    readings = map(date_readings, texts)
    fields = [reading.get(order or ANY_ORDER) or reading.get(ANY_ORDER) or (0, 0, 0) for reading in readings]
    return from_fields(*np.array(fields).reshape(-1, 3).T)


def find_order(texts: list[str], clues: DateClues, notes: list[str]) -> str | None:
    """The order of day and month in these distinct dates. None if each leaves no doubt."""
    days = _best_readings(texts)
    first = next(iter(days), None)
    if first is None or all(np.array_equal(values, days[first], equal_nan=True) for values in days.values()):
        return first
    valid = {order: np.unique(values[~np.isnat(values)]) for order, values in days.items()}
    for reason, holds in (
        ("gives an unbroken series", _is_regular),
        ("fits the file's name", _fits_name),
        ("fits the clock change", _fits_change),
        ("fits the file's other dates", _fits_others),
        ("is usual in the market's region", _fits_region),
    ):
        fitting = [order for order in valid if holds(valid[order], order, clues)]
        if len(fitting) == 1:
            (order,) = fitting
            notes.append(f"dates such as `{texts[0]}` were read {_WORDS[order]}, which alone {reason}; see `dates`")
            return order
    if "ymd" in valid and (compact := _only_compact_order(valid)):
        return compact
    example = next(text for text, *values in zip(texts, *days.values(), strict=True) if len(set(map(str, values))) > 1)
    choices = " or ".join(f"`dates: {order}` ({_WORDS[order]})" for order in days)
    raise DataError(
        f"`{example}` can be read in more than one order, and no other date decides; set {choices}", ("dates",)
    )


def from_fields(year: Ints, month: Ints, day: Ints) -> Times:
    """NaT for a day that does not exist."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    exists = (year > 0) & (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return np.where(exists, days, np.datetime64("NaT"))


def _best_readings(texts: list[str]) -> dict[str, Times]:
    """The days under each of the orders that leave the fewest texts unread."""
    allowed = {order for text in texts if not _ISO.fullmatch(text) for order in date_readings(text)}
    days = {order: parse_dates(texts, order) for order in _WORDS if order in allowed}
    unread = {order: int(np.isnat(values).sum()) for order, values in days.items()}
    return {order: values for order, values in days.items() if unread[order] == min(unread.values())}


def _only_compact_order(days: dict[str, Times]) -> str | None:
    spans = {order: (values[-1] - values[0]).astype(int) for order, values in days.items()}
    tightest, runner_up = sorted(spans, key=lambda order: spans[order])[:2]
    is_many = len(days[tightest]) > 12  # more than could be the months of a year
    return tightest if is_many and _SCATTER * spans[tightest] < spans[runner_up] else None


def _is_regular(days: Times, order: str, clues: DateClues) -> bool:
    """Every day; or, for rows without a time of day, every week or month."""
    steps = set(np.diff(days).astype(int).tolist())
    return bool(steps) and (steps == {1} or ((steps == {7} or steps <= _MONTH_LENGTHS) and clues.hours() <= 1))


def _fits_name(days: Times, order: str, clues: DateClues) -> bool:
    return any(str(days[0]).replace("-", "") in re.sub(r"[-_.]", "", name) for name in clues.files)


def _fits_change(days: Times, order: str, clues: DateClues) -> bool:
    if clues.zone is None or len(days) > 1 or (hours := clues.hours()) not in CHANGE_DAY_HOURS:
        return False
    if not FIRST_YEAR < days[0].astype(object).year < LAST_YEAR:
        return False
    midnights = pd.DatetimeIndex([days[0], days[0] + 1])
    start, end = midnights.tz_localize(ZoneInfo(clues.zone), ambiguous="NaT", nonexistent="NaT")
    return bool(end - start == pd.Timedelta(hours=hours))


def _fits_others(days: Times, order: str, clues: DateClues) -> bool:
    """Another date lies near. One that is the very same proves nothing, unless it is written beyond doubt."""
    texts = [match["date"] for line in clues.others() for match in dates_within(line)]
    apart = np.abs(parse_dates(texts, order) - days[0])
    is_sure = ~np.isnat(parse_dates(texts, None))
    return bool(((apart <= _NEAR) & (is_sure | (apart > np.timedelta64(0, "D")))).any())


def _fits_region(days: Times, order: str, clues: DateClues) -> bool:
    return clues.is_title and order == "dmy" and bool(_DAY_FIRST_ZONES.match(clues.zone or ""))
