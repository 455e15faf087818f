"""The forecasts in many `forecast --out` folders, as one table in which each counts once."""

import datetime
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pricespec.data.grid import Grid
from pricespec.data.market import wall_clock
from pricespec.errors import PricespecError
from pricespec.results.stored import FORECASTS, RECORD, Run, load_run

ONE_FORECAST = ["series", "model", "window", "origin"]
"""The columns that together identify a forecast."""

_MOST_REASONS = 5  # in the error for folders of which none can be read
_NOT_FIGURES = {*ONE_FORECAST, "timestamp", "actual"}


@dataclass(frozen=True)
class LiveForecasts:
    """All the stored forecasts. Origins are positions on the grid."""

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


class _Folder(NamedTuple):
    created: float
    forecasts: pd.DataFrame
    failures: pd.DataFrame | None
    estimates: pd.DataFrame | None


def read_live_forecasts(paths: Iterable[str | os.PathLike[str]], grid: Grid) -> LiveForecasts:
    """Of several forecasts from one origin, the one that was made last counts."""
    folders: list[_Folder] = []
    skipped: dict[str, str] = {}
    for path in _run_folders(paths):
        try:
            folders.append(_read_folder(path, grid))
        except (PricespecError, OSError, ValueError, KeyError, TypeError) as error:
            skipped[str(path)] = str(error)
    if not folders:
        reasons = "".join(f"\n  {path}: {reason}" for path, reason in list(skipped.items())[:_MOST_REASONS])
        raise PricespecError(f"there are no forecasts to track; name folders that `forecast --out` wrote{reasons}")

    folders.sort(key=lambda folder: folder.created)
    forecasts = _joined((folder.forecasts for folder in folders), grid)
    failures = _joined((folder.failures for folder in folders), grid)
    estimates = _joined((folder.estimates for folder in folders), grid)
    attempts = forecasts[["series", "origin", "made"]].drop_duplicates()
    superseded = int(attempts.duplicated(["series", "origin"]).sum())
    latest = forecasts[forecasts["made"] == forecasts.groupby(ONE_FORECAST)["made"].transform("max")]
    keys, estimated = (pd.MultiIndex.from_frame(table[[*ONE_FORECAST, "made"]]) for table in (latest, estimates))
    return LiveForecasts(latest.assign(estimated=keys.isin(estimated)), failures, len(folders), superseded, skipped)


def _read_folder(path: Path, grid: Grid) -> _Folder:
    run = load_run(path)
    if run.command != "forecast":
        raise ValueError("it holds a backtest, not live forecasts")
    if run.what_if:
        raise ValueError("it holds a what-if")
    return _Folder(_created(run, path), _checked(run, grid), _listed(run, "failures"), _listed(run, "estimates"))


def _run_folders(folders: Iterable[str | os.PathLike[str]]) -> Iterator[Path]:
    """The run folders, without repeats. A folder of runs stands for those inside it."""
    seen = set()
    for given in map(Path, folders):
        inside = []
        with suppress(OSError):  # reported when it is read as a run
            if not any((given / name).exists() for name in (FORECASTS, RECORD)):
                inside = sorted(path for path in given.iterdir() if path.is_dir() and not path.name.startswith("."))
        for folder in inside or [given]:
            if (real := os.path.realpath(folder)) not in seen:
                seen.add(real)
                yield folder


def _created(run: Run, folder: Path) -> float:
    """Without a record, the file's own time is all there is."""
    if "created" in run.record:
        return datetime.datetime.fromisoformat(run.record["created"]).timestamp()
    return (folder / FORECASTS).stat().st_mtime


def _checked(run: Run, grid: Grid) -> pd.DataFrame:
    """The run's forecasts on the market's clock. The file may have been edited since it was written."""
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


def _listed(run: Run, field: str) -> pd.DataFrame | None:
    """The failures or the estimates in a run's record. Their origins are on the market's wall clock."""
    rows = []
    for row in run.record.get(field, ()):
        origin = datetime.datetime.fromisoformat(row["origin"]).replace(tzinfo=None)
        rows.append((row["series"], row["model"], row["window"], origin))
    return pd.DataFrame(rows, columns=ONE_FORECAST) if rows else None


def _joined(tables: Iterable[pd.DataFrame | None], grid: Grid) -> pd.DataFrame:
    """One table, in which `made` numbers the folders from the oldest to the newest."""
    filled = {made: table for made, table in enumerate(tables) if table is not None and len(table)}
    if not filled:
        return pd.DataFrame(columns=[*ONE_FORECAST, "timestamp", "forecast", "made"])
    table = pd.concat(filled, names=["made", None]).reset_index("made").reset_index(drop=True)
    return table.assign(origin=grid.positions(wall_clock(pd.DatetimeIndex(table["origin"]))))
