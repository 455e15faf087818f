"""The forecasts in many `forecast --out` folders, as one table in which each counts once."""

import datetime
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pricespec.data.grid import Grid
from pricespec.data.market import wall_clock
from pricespec.errors import PricespecError
from pricespec.report.runs import Run, load_run

ONE_FORECAST = ["series", "model", "window", "origin"]

_FILES = ("forecasts.csv", "run.json")
_NOT_FIGURES = {*ONE_FORECAST, "timestamp", "actual"}


@dataclass(frozen=True)
class Ledger:
    """Origins are positions on the grid."""

    forecasts: pd.DataFrame
    """The rows of forecasts.csv, with whether each forecast was `estimated`."""
    failures: pd.DataFrame
    """The columns of `ONE_FORECAST`."""
    folders: int
    """How many were read."""
    superseded: int
    """How many times a series was forecast again from the same origin."""
    skipped: dict[str, str]
    """The folders that were left out, with the reason."""


def read_ledger(folders: Iterable[str | os.PathLike[str]], grid: Grid) -> Ledger:
    """Of several forecasts from one origin, the latest made is kept."""
    read, skipped = [], {}
    for folder in _run_folders(folders):
        try:
            run = load_run(folder)
            if run.command != "forecast":
                skipped[str(folder)] = "it holds a backtest, not live forecasts"
            elif run.what_if:
                skipped[str(folder)] = "it holds a what-if"
            else:
                tables = _checked(run, grid), _events(run, "failures"), _events(run, "estimates")
                read.append((_made(run, folder), tables))
        except (PricespecError, OSError, ValueError, KeyError, TypeError) as error:
            skipped[str(folder)] = str(error)
    if not read:
        reasons = "".join(f"\n  {folder}: {reason}" for folder, reason in list(skipped.items())[:5])
        raise PricespecError(f"there are no forecasts to track; name folders that `forecast --out` wrote{reasons}")
    read.sort(key=lambda pair: pair[0])
    forecasts, failures, estimates = (_joined(each, grid) for each in zip(*(own for _, own in read), strict=True))
    attempts = forecasts[["series", "origin", "made"]].drop_duplicates()
    latest = forecasts[forecasts["made"] == forecasts.groupby(ONE_FORECAST)["made"].transform("max")]
    keys = [pd.MultiIndex.from_frame(table[[*ONE_FORECAST, "made"]]) for table in (latest, estimates)]
    latest = latest.assign(estimated=keys[0].isin(keys[1]))
    return Ledger(latest, failures, len(read), int(attempts.duplicated(["series", "origin"]).sum()), skipped)


def _run_folders(folders: Iterable[str | os.PathLike[str]]) -> Iterator[Path]:
    """Each once. A folder of runs stands for those in it."""
    seen = set()
    for given in map(Path, folders):
        inside = []
        with suppress(OSError):  # reported when it is read as a run
            if not any((given / name).exists() for name in _FILES):
                inside = sorted(each for each in given.iterdir() if each.is_dir() and not each.name.startswith("."))
        for folder in inside or [given]:
            if (real := os.path.realpath(folder)) not in seen:
                seen.add(real)
                yield folder


def _made(run: Run, folder: Path) -> float:
    """Without a record, the file's own time is all there is."""
    if "created" in run.record:
        return datetime.datetime.fromisoformat(run.record["created"]).timestamp()
    return (folder / "forecasts.csv").stat().st_mtime


def _checked(run: Run, grid: Grid) -> pd.DataFrame:
    table = run.forecasts
    if table.empty:
        if not run.record:
            raise ValueError("forecasts.csv has no rows")
        return table
    for name in (name for name in table if name not in _NOT_FIGURES):
        if table[name].dtype.kind not in "if" or (name == "forecast" and not np.isfinite(table[name]).all()):
            raise ValueError(f"`{name}` in forecasts.csv holds something other than a number")
    for name in ("origin", "timestamp"):
        times = table[name].dt
        if table[name].hasnans:
            raise ValueError(f"`{name}` in forecasts.csv has an empty cell")
        if (times.tz is None) != (grid.timezone is None):
            raise ValueError("only one of its forecasts and the spec's data has a time zone")
        table = table.assign(**{name: times.tz_convert(grid.timezone)}) if times.tz else table
    if table.duplicated([*ONE_FORECAST, "timestamp"]).any():
        raise ValueError("forecasts.csv has two rows for one interval")
    return table


def _events(run: Run, field: str) -> pd.DataFrame | None:
    """The failures or the estimates in a run's record. Their origins are on the market's wall clock."""
    rows = [
        (
            row["series"],
            row["model"],
            row["window"],
            datetime.datetime.fromisoformat(row["origin"]).replace(tzinfo=None),
        )
        for row in run.record.get(field, ())
    ]
    return pd.DataFrame(rows, columns=ONE_FORECAST) if rows else None


def _joined(tables: Iterable[pd.DataFrame | None], grid: Grid) -> pd.DataFrame:
    """`made` is the place of a row's folder in the order of making."""
    filled = {made: table for made, table in enumerate(tables) if table is not None and len(table)}
    if not filled:
        return pd.DataFrame(columns=[*ONE_FORECAST, "timestamp", "forecast", "made"])
    table = pd.concat(filled, names=["made", None]).reset_index("made").reset_index(drop=True)
    return table.assign(origin=grid.positions(wall_clock(pd.DatetimeIndex(table["origin"]))))
