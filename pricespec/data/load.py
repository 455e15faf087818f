"""From the spec's `data` section to markets."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from pricespec.data.assembly import Assembler
from pricespec.data.choice import Choice, choose_columns
from pricespec.data.datasets import find_dataset, locate
from pricespec.data.demo import simulate_market
from pricespec.data.formulas import behind, read_formulas
from pricespec.data.frames import read_in_memory
from pricespec.data.joins import NO_TABLES, open_joins, read_joins
from pricespec.data.listing import Offer
from pricespec.data.loaded import Loaded
from pricespec.data.reading.reader import Reading, read_rows
from pricespec.data.reading.reshape import filter_rows, unfold_days
from pricespec.data.reading.sources import read_table
from pricespec.data.reading.table import Table
from pricespec.data.reading.time_columns import find_time_columns
from pricespec.data.reading.timeline import Clocks
from pricespec.errors import DataError, listed, within
from pricespec.language.patterns import is_pattern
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
    label, formulas = data.target or "price", read_formulas(data)
    forecast = [label, *as_list(data.series or ())]
    roleless = [name for name in behind(forecast, formulas) if name not in forecast and name not in formulas]
    named = list(dict.fromkeys([*data.known, *data.observed, *roleless]))
    roles = find_time_columns(table, data.time, [table.find(name) or "" for name in (*named, *forecast)])
    is_key = isinstance(data.series, str) and data.series not in formulas
    key = table.find(str(data.series)) if is_key else None
    if is_key and not is_pattern(str(data.series)):
        key = table.require(str(data.series), ("series",))
    offers = open_joins(data, folder, tables, [name for name in named if not table.find(name)], notes)
    choice = choose_columns(data, [Offer.of(table, data, [*roles.names, *filter(None, [key])]), *offers], notes)

    wanted = [*choice.data.known, *choice.data.observed, *choice.ingredients]
    own = {name: found for name in wanted if (found := table.find(name))}
    prices = {name: _first_read(column, choice, own) for name, column in choice.prices.items()}
    clocks = Clocks(*(ZoneInfo(name) if name else None for name in (data.timezone, data.clock)))
    reading = read_rows(table, roles, list(dict.fromkeys([*prices.values(), *own.values()])), key, data, clocks, notes)
    reading = reading.with_words(column for name, column in own.items() if name not in choice.ingredients)
    joins = read_joins(choice.data, offers, table, [name for name in wanted if name not in own], reading.zone, notes)
    parts = [
        (value if key else name, rows, {choice.target: column, **own}, name)
        for value, rows in reading.split(key)
        for name, column in prices.items()
    ]
    return _markets(
        reading, parts, Assembler(choice, joins, shares_rows=not key and not prices.keys() & formulas), notes
    )


def _first_read(column: str, choice: Choice, own: Mapping[str, str]) -> str:
    """For a derived target, its first input in the main file stands in until the rows are on the grid."""
    if column not in choice.formulas:
        return column
    return next(own[name] for name in behind([column], choice.formulas) if name in own)


def _markets(
    reading: Reading, parts: list[tuple[str, Ints, dict[str, str], str]], assembler: Assembler, notes: list[str]
) -> Loaded:
    """Each part is a series' name, rows, columns and entry among the prices. One bad series does not stop the rest."""
    markets, rejected, as_read, noted = [], {}, dict[str, pd.Series](), dict[str, list[str]]()
    for name, rows, columns, entry in parts:
        own_notes: list[str] = []
        try:
            market, read = assembler.market(
                name or "(blank)", entry, reading.series(rows, columns, own_notes), own_notes
            )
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
    choice, said = assembler.choice, tuple(dict.fromkeys(notes))
    return Loaded(markets, said, as_read, reading.roles.names, rejected, settings=choice.data, formulas=choice.formulas)
