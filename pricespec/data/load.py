"""From the spec's `data` section to markets."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from pricespec.data.assembly import Assembler
from pricespec.data.choice import Choice, choose_columns
from pricespec.data.datasets import find_dataset, locate
from pricespec.data.demo import simulate_market
from pricespec.data.formulas import behind, read_formulas
from pricespec.data.joins import NO_TABLES, open_joins, read_joins
from pricespec.data.listing import Offer
from pricespec.data.loaded import Loaded
from pricespec.data.market import Market
from pricespec.data.markets import StoredMarkets, outlines
from pricespec.data.reading.formats.frames import read_in_memory
from pricespec.data.reading.large.batches import read_batches
from pricespec.data.reading.large.long_table import LongTable
from pricespec.data.reading.large.pieces import is_large, read_pieces
from pricespec.data.reading.reader import read_rows
from pricespec.data.reading.series import Reading
from pricespec.data.reading.shapes.reshape import one_row_a_period
from pricespec.data.reading.sources import read_table
from pricespec.data.reading.table import ReadWholeError, Table
from pricespec.data.reading.times.clock import Clocks
from pricespec.data.reading.times.columns import TimeColumns, find_time_columns
from pricespec.data.shelf import taken
from pricespec.errors import DataError, listed, within
from pricespec.language.patterns import is_pattern
from pricespec.numerics.arrays import Ints
from pricespec.spec.fields import as_list
from pricespec.spec.places import zone_of
from pricespec.spec.reading import Description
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
    frame, notes = tables.get("".join(data.path)) if frame is None else frame, list[str]()
    with within("data"):
        if frame is None and not data.dataset and _may_have_key(data) and is_large(data, folder):
            with suppress(ReadWholeError):
                return _load_in_batches(data, folder, tables)
        loaded = load_table(open_table(data, folder, frame, notes), data, folder, notes, tables)
    return replace(loaded, is_simulated=frame is None and data.dataset == "demo")


def open_table(data: Data, folder: Path, frame: Any, notes: list[str]) -> Table:
    if frame is not None or data.dataset == "demo":
        return read_in_memory(simulate_market() if frame is None else frame, data.target or "price")
    source = data.model_copy(update={"path": (str(locate(data.dataset).absolute()),)}) if data.dataset else data
    return read_table(source, folder, _words_of(data), notes)


def load_table(
    table: Table, data: Data, folder: Path, notes: list[str], tables: Mapping[str, Any] = NO_TABLES
) -> Loaded:
    table = shaped(table, data)
    plan = _Plan.of(table, data, folder, tables, notes)
    reading = plan.read(table, (), notes)
    series = ((name, reading, rows) for name, rows in reading.split(plan.key))
    return _markets(plan, series, plan.assembler(reading.clocks, notes), reading.table.description, [], notes)


def shaped(table: Table, data: Data) -> Table:
    return one_row_a_period(table, data, _forecast_columns(data), data.target or "price")


def _load_in_batches(data: Data, folder: Path, tables: Mapping[str, Any]) -> Loaded:
    """Gives what `load_table` would, with only a batch of series in memory at a time."""
    notes: list[str] = []
    table = LongTable.of(read_pieces(data, folder, _words_of(data), notes), data, _forecast_columns(data))
    plan, key = _Plan.of(table.sample(), data, folder, tables, notes), table.key
    batches = table.batches(plan.roles.names, plan.columns)
    del table  # each stage's copy leaves the disk as soon as the next is whole
    readings = read_batches(batches, plan.roles, key, plan.read, notes)
    del batches
    return _markets(
        plan, readings, plan.assembler(readings.clocks, notes), readings.description, StoredMarkets(), notes
    )


def _words_of(data: Data) -> list[str]:
    """What the spec expects to find in the file, the target first."""
    names = [data.target or "price", *data.known, *data.observed, *data.time, *data.where, *as_list(data.series or ())]
    return [*names, *(value for values in data.where.values() for value in values)]


def _forecast_columns(data: Data) -> list[str]:
    """What the spec names to be forecast, or else the columns that this is derived from."""
    names = [*filter(None, [data.target]), *(() if isinstance(data.series, str) else data.series or ())]
    return (
        [name for name in behind(names, formulas) if name not in formulas]
        if (formulas := read_formulas(data))
        else names
    )


def _may_have_key(data: Data) -> bool:
    return isinstance(data.series, str) and data.series not in data.derived


@dataclass(frozen=True)
class _Plan:
    """Which columns of the main table are read, and as what."""

    table: Table
    roles: TimeColumns
    key: str | None
    choice: Choice
    offers: list[Offer]
    """Of the joined files."""
    inputs: dict[str, str | None]
    """For each input, its column if it is in the main table."""

    @classmethod
    def of(cls, table: Table, data: Data, folder: Path, tables: Mapping[str, Any], notes: list[str]) -> "_Plan":
        forecast, formulas = [data.target or "price", *as_list(data.series or ())], read_formulas(data)
        roleless = [name for name in behind(forecast, formulas) if name not in forecast and name not in formulas]
        named = list(dict.fromkeys([*data.known, *data.observed, *roleless]))
        roles = find_time_columns(table, data.time, [table.find(name) or "" for name in (*named, *forecast)])
        key = table.find(str(data.series)) if _may_have_key(data) else None
        if _may_have_key(data) and not is_pattern(str(data.series)):
            key = table.require(str(data.series), ("series",))
        offers = open_joins(data, folder, tables, [name for name in named if not table.find(name)], notes)
        choice = choose_columns(data, [Offer.of(table, data, [*roles.names, *filter(None, [key])]), *offers], notes)
        wanted = [*choice.data.known, *choice.data.observed, *choice.ingredients]
        return cls(table, roles, key, choice, offers, {name: table.find(name) for name in wanted})

    @cached_property
    def own(self) -> dict[str, str]:
        return {name: column for name, column in self.inputs.items() if column}

    @cached_property
    def prices(self) -> dict[str, str]:
        return {name: _first_read(column, self.choice, self.own) for name, column in self.choice.prices.items()}

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.prices.values(), *self.own.values()]))

    def read(self, table: Table, faulty: Collection[str], notes: list[str]) -> Reading:
        data = self.choice.data
        clocks = Clocks(zone_of(data.timezone), zone_of(data.clock))
        reading = read_rows(table, self.roles, self.columns, self.key, data, clocks, notes, faulty)
        return reading.with_words(column for name, column in self.own.items() if name not in self.choice.ingredients)

    def assembler(self, clocks: Clocks, notes: list[str]) -> Assembler:
        choice, elsewhere = self.choice, [name for name in self.inputs if name not in self.own]
        joins = read_joins(choice.data, self.offers, self.table, elsewhere, clocks.market, notes)
        # Further files can be aligned only on some clock, so with them the first that fits has to serve.
        as_written = bool(clocks.rivals) and not joins
        if clocks.rivals:
            outcome = "times are taken as written" if as_written else f"delivery days follow {clocks.market}"
            notes.append(
                f"the file's clock changes fit {listed([clocks.market, *clocks.rivals])} alike, so {outcome}; "
                "set `timezone` to the market's"
            )
        return Assembler(choice, joins, not self.key and not self.prices.keys() & choice.formulas, as_written)


def _first_read(column: str, choice: Choice, own: Mapping[str, str]) -> str:
    """For a derived target, its first input in the main file stands in until the rows are on the grid."""
    if column not in choice.formulas:
        return column
    return next(own[name] for name in behind([column], choice.formulas) if name in own)


def _markets(
    plan: _Plan,
    series: Iterable[tuple[str, Reading, Ints]],
    assembler: Assembler,
    description: Description,
    markets: list[Market] | StoredMarkets,
    notes: list[str],
) -> Loaded:
    """Fills `markets`. `series` has each value of the key with its rows. One bad series does not stop the rest."""
    choice, rejected, as_read, noted = plan.choice, {}, dict[str, pd.Series](), dict[str, list[str]]()
    failure = None
    for value, reading, rows in series:
        for entry, column in plan.prices.items():
            name, own_notes = value if plan.key else entry, list[str]()
            try:
                values = reading.series(rows, {choice.target: column, **plan.own}, own_notes)
                market, read = assembler.market(name or "(blank)", entry, values, own_notes)
            except DataError as error:
                rejected[name or "(blank)"], failure = str(error), error
                continue
            markets.append(market)
            as_read = as_read or read
            for note in own_notes:
                noted.setdefault(note, []).append(name)
    if failure and not markets:
        raise failure
    count = len(markets) + len(rejected)
    notes += [note if len(names) == count else f"{listed(names, 3)}: {note}" for note, names in noted.items()]
    usual = Counter(market.grid for market in outlines(markets)).most_common(1)[0][0]
    for market in outlines(markets):
        if market.grid != usual:
            rejected[market.name] = (
                f"its periods are not the {usual.duration(1)} ones of the other series, or not on the same weekdays; "
                "set `resample`, or run it on its own"
            )
    kept = taken(markets, (index for index, market in enumerate(outlines(markets)) if market.name not in rejected))
    said = tuple(dict.fromkeys(map(str, notes)))
    files = (description, *(joined.description for joined in assembler.joins))
    return Loaded(
        kept, said, as_read, plan.roles.names, rejected, files, settings=choice.data, formulas=choice.formulas
    )
