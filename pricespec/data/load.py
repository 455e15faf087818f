"""From the spec's `data` section to markets."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from pricespec.data.assembly import assemble
from pricespec.data.datasets import find_dataset, locate
from pricespec.data.demo import simulate_market
from pricespec.data.frames import read_in_memory
from pricespec.data.joins import NO_TABLES, Joined, read_joins
from pricespec.data.loaded import Loaded
from pricespec.data.reading.candidates import choose_target
from pricespec.data.reading.reader import Reading, read_rows
from pricespec.data.reading.reshape import filter_rows, unfold_days
from pricespec.data.reading.sources import read_table
from pricespec.data.reading.table import Table
from pricespec.data.reading.time_columns import find_time_columns
from pricespec.data.reading.timeline import Clocks
from pricespec.errors import DataError, listed, within
from pricespec.numerics.arrays import Ints
from pricespec.spec.fields import as_list
from pricespec.spec.schema import Data


def load_data(data: Data, folder: Path, frame: Any = None, tables: Mapping[str, Any] = NO_TABLES) -> Loaded:
    """`frame` stands in for the spec's own file or data set, and `tables` for the paths that they are under."""
    if frame is None and data.dataset and (parts := find_dataset(data.dataset).series):
        each = {
            name: load_data(data.model_copy(update={"dataset": part}), folder, None, tables)
            for name, part in parts.items()
        }
        markets = [replace(loaded.markets[0], name=name) for name, loaded in each.items()]
        return replace(next(iter(each.values())), markets=markets)
    notes: list[str] = []
    with within("data"):
        table = open_table(data, folder, tables.get("".join(data.path)) if frame is None else frame, notes)
        loaded = load_table(table, data, folder, notes, tables)
    return replace(loaded, is_simulated=frame is None and data.dataset == "demo")


def open_table(data: Data, folder: Path, frame: Any, notes: list[str]) -> Table:
    if frame is not None or data.dataset == "demo":
        return read_in_memory(simulate_market() if frame is None else frame, data.target or "price")
    source = data.model_copy(update={"path": (str(locate(data.dataset).absolute()),)}) if data.dataset else data
    names = [data.target or "price", *data.known, *data.observed, *data.time, *data.where, *as_list(data.series or ())]
    return read_table(source, folder, [*names, *(value for values in data.where.values() for value in values)], notes)


def load_table(
    table: Table, data: Data, folder: Path, notes: list[str], tables: Mapping[str, Any] = NO_TABLES
) -> Loaded:
    table = unfold_days(filter_rows(table, data.where), data.target)
    declared = [*data.known, *data.observed]
    own = {name: found for name in declared if (found := table.find(name))}
    key = table.require(data.series, ("series",)) if isinstance(data.series, str) else None
    columns = {name: table.require(name, ("series",)) for name in data.series} if isinstance(data.series, tuple) else {}
    taken = [*own.values(), *columns.values(), key or ""]
    roles = find_time_columns(table, data.time, [*taken, table.find(data.target or "price") or ""])
    target = data.target or "price"
    if not columns:
        column = choose_target(table, data.target, [*roles.names, *taken], notes)
        target = target if data.target or table.find("price") else column
        if column in taken:
            raise DataError(f"`{column}` is both the target and a column with another role; keep one", ("target",))
    prices = columns or {target: column}

    clocks = Clocks(*(ZoneInfo(name) if name else None for name in (data.timezone, data.clock)))
    reading = read_rows(table, roles, list(dict.fromkeys([*prices.values(), *own.values()])), key, data, clocks, notes)
    reading = reading.with_words(own.values())
    joins = read_joins(data, folder, tables, table, [name for name in declared if name not in own], reading.zone, notes)
    parts = [
        (value if key else name, rows, {target: column, **own})
        for value, rows in reading.split(key)
        for name, column in prices.items()
    ]
    return _markets(reading, parts, joins, data, notes)


def _markets(
    reading: Reading, parts: list[tuple[str, Ints, dict[str, str]]], joins: list[Joined], data: Data, notes: list[str]
) -> Loaded:
    """Each part is a series' name, its rows and its columns. One bad series does not stop the rest."""
    markets, rejected, as_read, noted = [], {}, dict[str, pd.Series](), dict[str, list[str]]()
    for name, rows, columns in parts:
        own_notes: list[str] = []
        try:
            market, read = assemble(name or "(blank)", reading.series(rows, columns, own_notes), joins, data, own_notes)
        except DataError as error:
            rejected[name or "(blank)"] = str(error)
            if len(rejected) == len(parts):
                raise
            continue
        markets.append(market)
        as_read = as_read or read
        for note in own_notes:
            noted.setdefault(note, []).append(name)
    notes += [note if len(names) == len(parts) else f"{listed(names, 3)}: {note}" for note, names in noted.items()]
    usual = Counter(market.grid for market in markets).most_common(1)[0][0]
    for market in markets:
        if market.grid != usual:
            rejected[market.name] = (
                f"its periods are not the {usual.duration(1)} ones of the other series, or not on the same weekdays; "
                "set `resample`, or run it on its own"
            )
    markets = [market for market in markets if market.name not in rejected]
    return Loaded(markets, tuple(dict.fromkeys(notes)), as_read, reading.roles.names, rejected)
