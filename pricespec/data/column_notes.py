"""One line for each column that has flaws: what is wrong with it, and what is done about it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pricespec.data.columns import short_gap
from pricespec.data.grid import Grid
from pricespec.data.suspects import Suspect
from pricespec.errors import counted, listed
from pricespec.numerics.arrays import Bools, runs

if TYPE_CHECKING:
    import pandas as pd

# Warnings are grouped, and raised as alerts, by these phrases.
LEFT_OUT = "left out"
IS_LEFT_OUT = f"and is {LEFT_OUT}"
EMPTY = "has no values"
LATE = "starts on"
GAPS = "is missing"
LONG_GAPS = "estimated from earlier days"
SUSPECT = "which is unlike it"
STALE = "has no new value"
UNDEFINED = "lacks an input or is undefined"

# A held value is stale once it is older than both of these. By judgement: a long holiday or a late release passes.
_STALE_DAYS = 10
_STALE_PERIODS = 3
_MOST_DATES = 3
_MOST_INPUTS = 5


def absence(missing: Bools, grid: Grid, start: int) -> str:
    """Says if a column is empty or starts late. `missing` flags its periods from `start` up to the last price."""
    if missing.all() and len(missing):
        return f"{EMPTY}, {IS_LEFT_OUT}"
    late = int(missing.argmin()) if len(missing) else 0
    if late > grid.week:
        return f"{LATE} {grid.label(start + late)}, {IS_LEFT_OUT} until it has enough history"
    return ""


def gaps(missing: Bools, exists: Bools, grid: Grid, start: int) -> str:
    """Counts the short and the long gaps after a column's first value. `exists` flags the periods that are traded."""
    if not missing.any():
        return ""
    positions = start + np.flatnonzero(exists[: len(missing)])
    lengths = {first: stop - first for first, stop in runs(missing[positions - start]) if first > 0}
    longest_filled = short_gap(grid)
    by_treatment = {
        "filled from the value before": [first for first in lengths if lengths[first] <= longest_filled],
        LONG_GAPS: [first for first in lengths if lengths[first] > longest_filled],
    }
    text = "; and ".join(
        f"{counted(sum(lengths[first] for first in firsts), 'value')} in {counted(len(firsts), 'gap')} "
        f"(the first at {grid.label(positions[firsts[0]])}), {treatment}"
        for treatment, firsts in by_treatment.items()
        if firsts
    )
    return text and f"{GAPS} {text}"


def suspicions(suspects: list[Suspect], times: pd.DatetimeIndex) -> str:
    """Dates the latest runs of unlikely values. `times` are those of the values that were screened."""

    def dates(run: Suspect) -> str:
        first, last = (f"{times[at]:%Y-%m-%d}" for at in (run.start, run.stop - 1))
        when = f"on {first}" if first == last else f"from {first} to {last}"
        return f"{'zero' if run.value == 0 else f'stuck at {run.value:g}'} {when}"

    spells = list(dict.fromkeys(map(dates, suspects)))
    if not spells:
        return ""
    earlier = f" and {counted(len(spells) - _MOST_DATES, 'earlier time')}" * (len(spells) > _MOST_DATES)
    return f"is {', '.join(spells[-_MOST_DATES:])}{earlier}, {SUSPECT} and counts as missing (see `trust`)"


def staleness(is_fresh: Bools, grid: Grid, start: int, period_days: float) -> str:
    """Dates the last time that a value was held for too long.

    `is_fresh` flags the periods from `start` that have a new value. One is due every `period_days` days.
    """

    def days(first: int, stop: int) -> int:
        return int(np.diff(grid.days(start + np.array([first, stop])))[0])

    oldest = max(_STALE_DAYS, _STALE_PERIODS * period_days)
    stale = [(first, stop) for first, stop in runs(~is_fresh) if first and days(first, stop) > oldest]
    if not stale:
        return ""
    first, stop = stale[-1]
    others = f", as in {counted(len(stale) - 1, 'earlier gap')}" * (len(stale) > 1)
    return (
        f"{STALE} for {days(first, stop)} days after {grid.label(start + first - 1)[:10]}, "
        f"so its last one is held{others}"
    )


def of_derived(name: str, missing: Bools, flawed: list[str], grid: Grid, start: int) -> str:
    """The line of a derived column. `flawed` are those of its inputs that have a line too."""
    holes = np.flatnonzero(missing & np.logical_or.accumulate(~missing))
    findings = [absence(missing, grid, start)]
    if len(holes):
        where = f"{counted(len(holes), 'period')} (the first at {grid.label(start + holes[0])})"
        findings.append(f"{UNDEFINED} in {where}, where it is estimated")
    return line(name, *findings, f"reads {listed(flawed, _MOST_INPUTS)}" if flawed and any(findings) else "")


def line(name: str, *findings: str) -> str:
    """A sentence for each finding that is not empty."""
    text = ". It ".join(filter(None, findings))
    return text and f"`{name}` {text}"
