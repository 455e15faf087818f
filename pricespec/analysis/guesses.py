"""Guess how to read an unknown file, keeping the alternatives to each guess."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pricespec.analysis.leaks import copied_shift, is_daily
from pricespec.data.joins import joined_measurements
from pricespec.data.load import load_table, open_table, shaped
from pricespec.data.loaded import Loaded
from pricespec.data.market import Market
from pricespec.data.reading.candidates import is_forecast, likeliest_prices, looks_like_price, measurements
from pricespec.data.reading.duplicates import MixedSeriesError
from pricespec.data.reading.names import words
from pricespec.data.reading.shapes.reshape import filter_rows
from pricespec.data.reading.table import SHEET, Table
from pricespec.data.reading.times.columns import find_time_columns
from pricespec.data.reading.times.ends import MAYBE_ENDS
from pricespec.data.vintages import Vintages
from pricespec.errors import DataError
from pricespec.spec.schema import Data

_PREFERRED = re.compile(r"\b(lmp|sys|total|eur|da|day ahead|hub)\b")  # words that mark a file's main price
_ACTUAL = re.compile(r"actual|real|meter|\bist\b|\brt\b|pri[cjs]|preis|lmp|/ ?mwh")
# The delays that a first spec starts from, by judgement.
_INTRADAY_DELAY = "14h"  # actuals up to 10:00 on the day before delivery, ahead of a noon auction
_DAILY_DELAY = "1d"  # a day's close is struck after the auction for the next day


@dataclass
class Guesses:
    """The guesses about a file, from which its first spec is written."""

    settings: dict[str, Any]
    """The `data` section, without `known` and `observed`."""
    market: Market
    notes: list[str]
    alternatives: dict[str, list[str]]
    """Other candidates for `target`, and for each column under `where`."""
    known: list[str] = field(default_factory=list)
    observed: dict[str, str] = field(default_factory=dict)
    """Each column with a first guess at its delay."""
    unused: dict[str, str] = field(default_factory=dict)
    """Numeric columns that get no role, with the reason."""


def guess_settings(data: Data, folder: Path) -> Guesses:
    """Guess the settings that `data` leaves open."""
    notes: list[str] = []
    table = open_table(data, folder, None, notes)
    long = shaped(table, data)
    numeric = measurements(long, find_time_columns(long, data.time).names)
    prices = likeliest_prices(numeric)
    if not prices and not data.target:
        raise DataError(f"{table.parts[0]} has no column of numbers; check the file")
    target = data.target or (_preferred(prices) if table.has_header else prices[-1])
    rivals = [name for name in numeric if looks_like_price(name) or "pri" not in words(target)]
    alternatives = {"target": [] if data.target else [name for name in rivals if name != target]}

    data, loaded = _one_series(table, data.model_copy(update={"target": target}), folder, alternatives)
    if MAYBE_ENDS in loaded.notes:
        data = data.model_copy(update={"stamp": "end"})
    grid = loaded.markets[0].grid
    zone = "UTC" if str(grid.timezone) == "UTC" else getattr(grid.timezone, "key", None)
    settings = data.model_dump(exclude_unset=True) | ({"timezone": zone} if zone else {})
    others = [name for name in numeric if name != long.find(target) and name not in data.where]
    joined = [name for name in joined_measurements(data, folder) if not long.find(name)]
    loaded, unreadable = _with_columns(table, data, folder, others + joined)
    guesses = Guesses(settings, loaded.markets[0], notes + list(loaded.notes), alternatives, unused=unreadable)
    _assign_roles(guesses, joined)
    return guesses


def _preferred(names: list[str]) -> str:
    return max(names, key=lambda name: len(_PREFERRED.findall(words(name))))


def _one_series(table: Table, data: Data, folder: Path, alternatives: dict[str, list[str]]) -> tuple[Data, Loaded]:
    """Narrow `where` until the rows are those of one series. The values passed over go into `alternatives`."""
    while True:
        try:
            return data, load_table(table, data, folder, [])
        except MixedSeriesError as mixed:
            chosen = {name: _preferred(values) for name, values in mixed.choices.items()}
            alternatives |= {name: [value for value in mixed.choices[name] if value != chosen[name]] for name in chosen}
            where = {**data.where, **{name: (value,) for name, value in chosen.items()}}
            table = filter_rows(table, where)
            sheet = {"sheet": where.pop(SHEET)} if SHEET in where and len(table.parts) > 1 else {}
            data = data.model_copy(update={"where": where, **sheet})


def _with_columns(table: Table, data: Data, folder: Path, names: list[str]) -> tuple[Loaded, dict[str, str]]:
    """Read every column that can be read. One that cannot must not stop the rest."""

    def load(columns: list[str]) -> Loaded:
        chosen = filter_rows(table, {SHEET: data.sheet}) if data.sheet and SHEET in table.columns else table
        return load_table(chosen, data.model_copy(update={"known": dict.fromkeys(columns), "observed": {}}), folder, [])

    try:
        return load(names), {}
    except DataError:
        unreadable = {}
        for name in names:
            try:
                load([name])
            except DataError:
                unreadable[name] = "has cells that cannot be read"
        return load([name for name in names if name not in unreadable]), unreadable


def _assign_roles(guesses: Guesses, joined: list[str]) -> None:
    market, grid = guesses.market, guesses.market.grid
    end = market.stop - market.start
    for name in market.roles.known:
        values = market.hindsight(name)
        history = values[:end]
        runs_ahead = np.isfinite(values[end:]).sum() >= grid.day and name not in joined
        is_known = (
            is_forecast(name)
            or isinstance(market.columns[name], Vintages)
            or (runs_ahead and not _ACTUAL.search(words(name)))
        )
        if np.isnan(history).all():
            guesses.unused[name] = "has no values"
        elif np.nanmin(history) == np.nanmax(history):
            guesses.unused[name] = "never changes"
        elif copied_shift(market, name, 1 - grid.day if is_known else 0) is not None:
            guesses.unused[name] = f"repeats {market.roles.target}, and would give the answer away"
        elif is_known:
            guesses.known.append(name)
        elif not grid.is_intraday:
            guesses.observed[name] = "0"
        else:
            guesses.observed[name] = _DAILY_DELAY if is_daily(values, market.start, grid.day) else _INTRADAY_DELAY
