"""From the spec's `data` section to markets."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from pricespec.data.assembly import Assembler
from pricespec.data.datasets import find_dataset, locate
from pricespec.data.demo import simulate_market
from pricespec.data.disk_list import taken
from pricespec.data.formulas import read_formulas, with_inputs
from pricespec.data.joins import NO_TABLES
from pricespec.data.loaded import Loaded, StoredMarkets, outlines
from pricespec.data.market import Market
from pricespec.data.plan import ReadingPlan, may_have_key, plan_reading
from pricespec.data.reading.files import read_table
from pricespec.data.reading.formats.frames import read_in_memory
from pricespec.data.reading.large.batches import read_batches
from pricespec.data.reading.large.long_table import LongTable
from pricespec.data.reading.large.pieces import is_large, read_pieces
from pricespec.data.reading.series import Reading
from pricespec.data.reading.shapes.reshape import one_row_a_period
from pricespec.data.reading.table import ReadWholeError, Table
from pricespec.errors import DataError, listed, within
from pricespec.numerics.arrays import Ints
from pricespec.spec.fields import as_list
from pricespec.spec.reading import Description
from pricespec.spec.schema import Data

_MOST_SERIES_NAMED = 3  # in one note


def load_data(data: Data, folder: Path, frame: Any = None, tables: Mapping[str, Any] = NO_TABLES) -> Loaded:
    """`frame` stands in for the spec's own file or data set, and `tables` for the paths that they are under."""
    if frame is None and data.dataset and find_dataset(data.dataset).series:
        return _load_parts(find_dataset(data.dataset).series, data, folder, tables)
    if frame is None:
        frame = tables.get("".join(data.path))
    notes: list[str] = []
    with within("data"):
        if frame is None and not data.dataset and may_have_key(data) and is_large(data, folder):
            with suppress(ReadWholeError):
                return _load_in_batches(data, folder, tables)
        loaded = load_table(open_table(data, folder, frame, notes), data, folder, notes, tables)
    return replace(loaded, is_simulated=frame is None and data.dataset == "demo")


def open_table(data: Data, folder: Path, frame: Any, notes: list[str]) -> Table:
    """The main table: the frame if there is one, or else the spec's data set or file."""
    if frame is not None or data.dataset == "demo":
        return read_in_memory(simulate_market() if frame is None else frame, data.target_name)
    source = data.model_copy(update={"path": (str(locate(data.dataset).absolute()),)}) if data.dataset else data
    return read_table(source, folder, _expected_words(data), notes)


def load_table(
    table: Table, data: Data, folder: Path, notes: list[str], tables: Mapping[str, Any] = NO_TABLES
) -> Loaded:
    """The markets of a main table that is in memory."""
    table = shaped(table, data)
    plan = plan_reading(table, data, folder, tables, notes)
    reading = plan.read(table, (), notes)
    collector = _Collector(plan, plan.assembler(reading.clocks, notes), [])
    collector.collect((value, reading, rows) for value, rows in reading.split(plan.key))
    return collector.loaded(reading.table.description, notes)


def shaped(table: Table, data: Data) -> Table:
    """The main table with one row for each period."""
    return one_row_a_period(table, data, _forecast_columns(data), data.target_name)


def _load_parts(parts: Mapping[str, str], data: Data, folder: Path, tables: Mapping[str, Any]) -> Loaded:
    """Load a data set that has another data set for each of its series."""
    loaded = [load_data(data.model_copy(update={"dataset": part}), folder, None, tables) for part in parts.values()]
    markets = [replace(part.markets[0], name=name) for name, part in zip(parts, loaded, strict=True)]
    return replace(loaded[0], markets=markets)


def _load_in_batches(data: Data, folder: Path, tables: Mapping[str, Any]) -> Loaded:
    """Gives what `load_table` would, with only a batch of series in memory at a time."""
    notes: list[str] = []
    table = LongTable.of(read_pieces(data, folder, _expected_words(data), notes), data, _forecast_columns(data))
    key = table.key
    plan = plan_reading(table.sample(), data, folder, tables, notes)
    batches = table.batches(plan.time_columns.names, plan.columns)
    del table  # each stage's copy leaves the disk as soon as the next is whole
    readings = read_batches(batches, plan.time_columns, key, plan.read, notes)
    del batches
    collector = _Collector(plan, plan.assembler(readings.clocks, notes), StoredMarkets())
    collector.collect(readings)
    return collector.loaded(readings.description, notes)


def _expected_words(data: Data) -> list[str]:
    """What the spec expects to find in the file, the target first."""
    names = [data.target_name, *data.known, *data.observed, *data.time, *data.where, *as_list(data.series or ())]
    return [*names, *(value for values in data.where.values() for value in values)]


def _forecast_columns(data: Data) -> list[str]:
    """The columns that the spec names to be forecast, with its inputs in place of a derived one."""
    names = [data.target] if data.target else []
    if data.series and not isinstance(data.series, str):
        names += data.series
    formulas = read_formulas(data)
    return [name for name in with_inputs(names, formulas) if name not in formulas]


@dataclass
class _Collector:
    """Gathers a market for each series. One bad series does not stop the rest."""

    plan: ReadingPlan
    assembler: Assembler
    markets: list[Market] | StoredMarkets
    rejected: dict[str, str] = field(default_factory=dict)
    as_read: dict[str, pd.Series] = field(default_factory=dict)
    series_by_note: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def collect(self, groups: Iterable[tuple[str, Reading, Ints]]) -> None:
        """`groups` has each value of the key column with its rows. Raises only if every series is bad."""
        failure = None
        for key_value, reading, rows in groups:
            for price_name in self.plan.prices:
                name = key_value if self.plan.key else price_name
                try:
                    self._add(name, price_name, reading, rows)
                except DataError as error:
                    self.rejected[name or "(blank)"] = str(error)
                    failure = error
        if failure and not self.markets:
            raise failure

    def loaded(self, description: Description, notes: list[str]) -> Loaded:
        """`description` says how the main file was read."""
        count = len(self.markets) + len(self.rejected)
        for note, names in self.series_by_note.items():
            notes.append(note if len(names) == count else f"{listed(names, _MOST_SERIES_NAMED)}: {note}")
        markets = outlines(self.markets)
        rejected = self.rejected | _off_the_usual_grid(markets)
        return Loaded(
            markets=taken(self.markets, (index for index, market in enumerate(markets) if market.name not in rejected)),
            notes=tuple(dict.fromkeys(map(str, notes))),
            as_read=self.as_read,
            time_columns=self.plan.time_columns.names,
            rejected=rejected,
            files=(description, *(join.description for join in self.assembler.joins)),
            settings=self.plan.selection.data,
            formulas=self.plan.selection.formulas,
        )

    def _add(self, name: str, price_name: str, reading: Reading, rows: Ints) -> None:
        notes: list[str] = []
        columns = {self.plan.selection.target: self.plan.prices[price_name], **self.plan.main_inputs}
        series = reading.series(rows, columns, notes)
        assembled = self.assembler.assemble(name or "(blank)", price_name, series, notes)
        self.markets.append(assembled.market)
        self.as_read = self.as_read or assembled.as_read
        for note in notes:
            self.series_by_note[note].append(name)


def _off_the_usual_grid(markets: Sequence[Market]) -> dict[str, str]:
    """The markets whose periods differ from those of most, each with the reason to reject it."""
    usual = Counter(market.grid for market in markets).most_common(1)[0][0]
    reason = (
        f"its periods are not the {usual.duration(1)} ones of the other series, or not on the same weekdays; "
        "set `resample`, or run it on its own"
    )
    return {market.name: reason for market in markets if market.grid != usual}
