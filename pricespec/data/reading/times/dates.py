"""A column's dates, with day-first or month-first decided from all of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from pricespec.data.reading.cells import date_readings
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints, Times

_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class DateClues:
    """What else can tell the order of day and month."""

    order: str | None
    """The spec's `dates`."""
    files: Sequence[str]
    zone: str | None
    hours: int
    """How many different hours of the day the rows have."""


def parse_dates(texts: list[str], clues: DateClues, notes: list[str]) -> Times:
    """One day for each distinct text; NaT where there is none."""
    try:
        return pa.array(texts, pa.string()).cast(pa.date32()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        readings = [date_readings(text) for text in texts]
    orders = [clues.order] if clues.order else [order for order in _WORDS if any(order in found for found in readings)]
    days = {
        order: from_fields(*np.array([found.get(order) or found.get("") or (0, 0, 0) for found in readings]).T)
        for order in orders or [""]
    }
    fewest = min(int(np.isnat(values).sum()) for values in days.values())
    days = {order: values for order, values in days.items() if np.isnat(values).sum() == fewest}
    first = next(iter(days.values()))
    if all(np.array_equal(values, first, equal_nan=True) for values in days.values()):
        return first
    valid = {order: np.unique(values[~np.isnat(values)]) for order, values in days.items()}
    for reason, holds in (
        ("gives an unbroken series", _is_regular),
        ("fits the file's name", _fits_name),
        ("fits the clock change", _fits_change),
    ):
        if len(fitting := [order for order in valid if holds(valid[order], clues)]) == 1:
            notes.append(
                f"dates such as `{texts[0]}` were read {_WORDS[fitting[0]]}, which alone {reason}; see `dates`"
            )
            return days[fitting[0]]
    spans = {order: (values[-1] - values[0]).astype(int) for order, values in valid.items()}
    tightest, runner_up = sorted(spans, key=lambda order: spans[order])[:2]
    if "ymd" in spans and len(valid[tightest]) > 12 and 3 * spans[tightest] < spans[runner_up]:
        return days[tightest]  # two-digit years: the wrong order scatters the rows over decades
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


def _is_regular(days: Times, clues: DateClues) -> bool:
    steps = set(np.diff(days).astype(int).tolist())
    return bool(steps) and (steps == {1} or (clues.hours <= 1 and (steps == {7} or steps <= {28, 29, 30, 31})))


def _fits_name(days: Times, clues: DateClues) -> bool:
    return any(str(days[0]).replace("-", "") in re.sub(r"[-_.]", "", name) for name in clues.files)


def _fits_change(days: Times, clues: DateClues) -> bool:
    if clues.zone is None or clues.hours != 23 or len(days) > 1 or not 1900 < days[0].astype(object).year < 2200:
        return False
    midnights = pd.DatetimeIndex([days[0], days[0] + 1]).tz_localize(
        ZoneInfo(clues.zone), ambiguous="NaT", nonexistent="NaT"
    )
    return bool(midnights[1] - midnights[0] == pd.Timedelta(hours=23))
