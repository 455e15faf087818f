"""A column's dates, with day-first or month-first decided from all of them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from pricespec.data.reading.cells import date_readings, dates_within
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints, Times

_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_NEAR_DAYS = 3
_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class DateClues:
    """What else can tell the order of day and month."""

    files: Sequence[str]
    zone: str | None
    hours: int
    """How many hours the rows' day has, counting a repeated one twice."""
    is_title: bool
    """Whether the dates come from titles, which no spreadsheet rewrites in its owner's style."""
    others: Callable[[], Sequence[str]]
    """Gives the titles and the first row's cells, which may hold further dates."""


def parse_dates(texts: list[str], order: str | None) -> Times:
    """One day for each text; NaT where there is none."""
    with suppress(pa.ArrowInvalid):
        return pa.array(texts, pa.string()).cast(pa.date32()).to_numpy(zero_copy_only=False)
    fields = [found.get(order or "") or found.get("") or (0, 0, 0) for found in map(date_readings, texts)]
    return from_fields(*np.array(fields).reshape(-1, 3).T)


def find_order(texts: list[str], clues: DateClues, notes: list[str]) -> str | None:
    """The order of day and month in these distinct dates. None if each leaves no doubt."""
    allowed = {order for text in texts if not _ISO.fullmatch(text) for order in date_readings(text)}
    days = {order: parse_dates(texts, order) for order in _WORDS if order in allowed}
    fewest = min((int(np.isnat(values).sum()) for values in days.values()), default=0)
    days = {order: values for order, values in days.items() if np.isnat(values).sum() == fewest}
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
        if len(fitting := [order for order in valid if holds(valid[order], order, clues)]) == 1:
            notes.append(
                f"dates such as `{texts[0]}` were read {_WORDS[fitting[0]]}, which alone {reason}; see `dates`"
            )
            return fitting[0]
    spans = {order: (values[-1] - values[0]).astype(int) for order, values in valid.items()}
    tightest, runner_up = sorted(spans, key=lambda order: spans[order])[:2]
    if "ymd" in spans and len(valid[tightest]) > 12 and 3 * spans[tightest] < spans[runner_up]:
        return tightest  # two-digit years: the wrong order scatters the rows over decades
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


def _is_regular(days: Times, order: str, clues: DateClues) -> bool:
    steps = set(np.diff(days).astype(int).tolist())
    return bool(steps) and (steps == {1} or (clues.hours <= 1 and (steps == {7} or steps <= {28, 29, 30, 31})))


def _fits_name(days: Times, order: str, clues: DateClues) -> bool:
    return any(str(days[0]).replace("-", "") in re.sub(r"[-_.]", "", name) for name in clues.files)


def _fits_change(days: Times, order: str, clues: DateClues) -> bool:
    if (
        clues.zone is None
        or clues.hours not in (23, 25)
        or len(days) > 1
        or not 1900 < days[0].astype(object).year < 2200
    ):
        return False
    midnights = pd.DatetimeIndex([days[0], days[0] + 1]).tz_localize(
        ZoneInfo(clues.zone), ambiguous="NaT", nonexistent="NaT"
    )
    return bool(midnights[1] - midnights[0] == pd.Timedelta(hours=clues.hours))


def _fits_region(days: Times, order: str, clues: DateClues) -> bool:
    return clues.is_title and order == "dmy" and bool(re.match(r"Europe/|Australia/|[CEW]ET$", clues.zone or ""))


def _fits_others(days: Times, order: str, clues: DateClues) -> bool:
    """A day's prices are published within days of it."""
    texts = [match["date"] for line in clues.others() for match in dates_within(line)]
    apart, is_sure = np.abs(parse_dates(texts, order) - days[0]), ~np.isnat(parse_dates(texts, None))
    return bool(((apart <= np.timedelta64(_NEAR_DAYS, "D")) & (is_sure | (apart > np.timedelta64(0, "D")))).any())
