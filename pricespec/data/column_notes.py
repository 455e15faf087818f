"""One line for each column that is not whole: what is wrong with it, and what is done about it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pricespec.data.columns import short_gap
from pricespec.data.grid import Grid
from pricespec.data.suspects import Suspect
from pricespec.errors import counted, listed
from pricespec.numerics.arrays import Bools, Ints, runs

if TYPE_CHECKING:
    import pandas as pd

LEFT_OUT = "left out"
EMPTY, LATE, GAPS, SUSPECT = "has no values", "starts on", "is missing", "which is unlike it"
STALE, UNDEFINED = "has no new value", "lacks an input or is undefined"

_STALE_DAYS, _STALE_PERIODS = 10, 3
_MOST_DATES = 3


def absence(missing: Bools, grid: Grid, start: int) -> str:
    """`missing` covers the periods from `start` that should have been published before the last price."""
    if missing.all() and len(missing):
        return f"{EMPTY}, and is {LEFT_OUT}"
    if (late := int(missing.argmin()) if len(missing) else 0) > grid.week:
        return f"{LATE} {grid.label(start + late)}, and is {LEFT_OUT} until it has enough history"
    return ""


def gaps(missing: Bools, exists: Bools, grid: Grid, start: int) -> str:
    if not missing.any():
        return ""
    positions, limit = start + np.flatnonzero(exists[: len(missing)]), short_gap(grid)
    found = [(first, stop - first) for first, stop in runs(missing[positions - start]) if first > 0]
    kinds = {
        "filled from the value before": [gap for gap in found if gap[1] <= limit],
        "estimated from earlier days": [gap for gap in found if gap[1] > limit],
    }
    text = "; and ".join(
        f"{counted(sum(length for _, length in kind), 'value')} in {counted(len(kind), 'gap')} "
        f"(the first at {grid.label(positions[kind[0][0]])}), {treatment}"
        for treatment, kind in kinds.items()
        if kind
    )
    return text and f"{GAPS} {text}"


def suspicions(suspects: list[Suspect], times: pd.DatetimeIndex) -> str:
    """`times` are those of the values that were screened."""

    def dates(run: Suspect) -> str:
        first, last = (f"{times[at]:%Y-%m-%d}" for at in (run.start, run.stop - 1))
        when = f"on {first}" if first == last else f"from {first} to {last}"
        return f"{'zero' if run.value == 0 else f'stuck at {run.value:g}'} {when}"

    if not (found := list(dict.fromkeys(map(dates, suspects)))):
        return ""
    earlier = f" and {counted(len(found) - _MOST_DATES, 'earlier time')}" * (len(found) > _MOST_DATES)
    return f"is {', '.join(found[-_MOST_DATES:])}{earlier}, {SUSPECT} and counts as missing (see `trust`)"


def staleness(is_fresh: Bools, grid: Grid, start: int, own_days: float) -> str:
    """`is_fresh` flags the periods from `start` that have a value of their own. The column's periods are `own_days`."""

    def days(positions: Ints) -> int:
        return int(np.diff(grid.days(start + positions))[0])

    oldest = max(_STALE_DAYS, _STALE_PERIODS * own_days)
    stale = [(first, stop) for first, stop in runs(~is_fresh) if first and days(np.array([first, stop])) > oldest]
    if not stale:
        return ""
    first, stop = stale[-1]
    others = f", as in {counted(len(stale) - 1, 'earlier gap')}" * (len(stale) > 1)
    return (
        f"{STALE} for {days(np.array([first, stop]))} days after {grid.label(start + first - 1)[:10]}, "
        f"so its last one is held{others}"
    )


def of_derived(name: str, missing: Bools, flawed: list[str], grid: Grid, start: int) -> str:
    """`flawed` are those of a derived column's inputs that have notes of their own."""
    holes = np.flatnonzero(missing & np.logical_or.accumulate(~missing))
    findings = [absence(missing, grid, start)]
    for first in holes[:1]:
        where = f"{counted(len(holes), 'period')} (the first at {grid.label(start + first)})"
        findings.append(f"{UNDEFINED} in {where}, where it is estimated")
    return line(name, *findings, f"reads {listed(flawed, 5)}" if flawed and any(findings) else "")


def line(name: str, *findings: str) -> str:
    text = ". It ".join(filter(None, findings))
    return text and f"`{name}` {text}"
