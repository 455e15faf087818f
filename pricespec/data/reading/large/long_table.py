"""A table of many series that is too large for memory, dealt into batches of whole series."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pricespec.data.disk_list import DiskList
from pricespec.data.reading.numbers import first_showing_decimal, is_typed
from pricespec.data.reading.shapes.reshape import filter_rows, one_row_a_period
from pricespec.data.reading.table import ReadWholeError, SampledTable, Table, combinations, sampled_rows
from pricespec.numerics.arrays import Bools, Ints
from pricespec.spec.schema import Data

BATCH_ROWS = 1_000_000

_ROW = ""  # each row's number in the whole table, under a name that no file's column has


@dataclass(frozen=True)
class Batches:
    """How dates, clocks and decimal marks are read depends on the whole table, so each batch holds `controls` too."""

    names: list[list[str]]
    """The series of each batch."""
    _cuts: list[Sequence[Table]]
    """The rows of each batch, as they were cut from each piece."""
    _controls: Table

    @property
    def controls(self) -> Table:
        """The first series, the first and last row with each time, and the first that shows each decimal mark."""
        return _unnumbered(self._controls)

    def __iter__(self) -> Iterator[tuple[list[str], Table]]:
        for names, cuts in zip(self.names, self._cuts, strict=True):
            yield names, _unnumbered(_in_order([self._controls, *cuts]))


@dataclass(frozen=True)
class LongTable:
    pieces: Sequence[Table]
    parts: tuple[str, ...]
    key: str
    sizes: Mapping[str, int]
    """The rows of each series, in order of appearance."""

    @classmethod
    def of(cls, pieces: Iterable[Table], data: Data, wanted: Sequence[str]) -> "LongTable":
        """Filtered and unfolded. `data.series` is the key column."""
        on_disk = DiskList[Table]()
        sizes = Counter[str]()
        parts: tuple[str, ...] = ()
        for written in _filtered(pieces, data.where) if data.where else pieces:
            parts = written.parts
            piece = one_row_a_period(written, data.having(where={}), wanted, data.target or "price")
            key = piece.find(str(data.series))
            if piece.description.pivot or key is None:
                raise ReadWholeError
            if len(piece):
                numbers = pa.array(sizes.total() + np.arange(len(piece)))
                on_disk.append(replace(piece, columns=piece.columns | {_ROW: numbers}, parts=()))
                codes, names = piece.distinct(key)
                counts = np.bincount(codes).tolist()
                for code in pd.unique(codes).tolist():
                    sizes[names[code]] += counts[code]
        if not sizes or key is None:
            raise ReadWholeError
        return cls(on_disk, parts, key, sizes)

    def sample(self) -> Table:
        """The rows by which the whole table's columns would be told apart."""
        rows = sampled_rows(sum(self.sizes.values()))
        table = _in_order([piece.keep(np.isin(_numbers(piece), rows)) for piece in self._named_pieces()])
        return SampledTable(**vars(_unnumbered(table)))

    def batches(self, times: Sequence[str], columns: Sequence[str]) -> Batches:
        """`times` are the time columns, and `columns` those of numbers, the main one first."""
        names = self._series_by_batch()
        batch_of = {name: batch for batch, series in enumerate(names) for name in series}
        on_disk = DiskList[Table]()
        cuts: list[list[int]] = [[] for _ in names]  # as places in `on_disk`
        controls: list[Table] = []
        bounds: list[Table] = []
        undecided = list(columns)
        for piece in self._named_pieces():
            series = piece.distinct(self.key)
            batch_of_row = series.map(batch_of.__getitem__)
            order = np.argsort(batch_of_row, kind="stable")
            for rows in np.split(order, np.flatnonzero(np.diff(batch_of_row[order])) + 1):
                cuts[batch_of_row[rows[0]]].append(len(on_disk))
                on_disk.append(replace(piece.take(rows), parts=()))
            is_control = series.map(lambda name: name == names[0][0])
            for name in list(undecided):
                if (row := first_showing_decimal(piece, name)) is not None:
                    is_control[row] = True
                    undecided.remove(name)
            if is_control.any():
                controls.append(piece.keep(is_control))
            candidates = _in_order([*bounds, _bounds(piece, times, columns[0])])
            bounds = [_bounds(candidates, times, columns[0])]
        return Batches(names, [on_disk.take(places) for places in cuts], _in_order([*controls, *bounds]))

    def _series_by_batch(self) -> list[list[str]]:
        """In order of appearance, with about `BATCH_ROWS` rows in each batch."""
        batches: dict[int, list[str]] = {}
        rows_before = 0
        for name, size in self.sizes.items():
            batches.setdefault(rows_before // BATCH_ROWS, []).append(name)
            rows_before += size
        return list(batches.values())

    def _named_pieces(self) -> Iterator[Table]:
        """The files' names are held once, and not with each piece on disk."""
        return (replace(piece, parts=self.parts) for piece in self.pieces)


def _filtered(pieces: Iterable[Table], where: Mapping[str, Sequence[str]]) -> Iterator[Table]:
    """Whether a value is matched exactly, loosely or not at all depends on every piece."""
    on_disk = DiskList[Table]()
    examples: list[Table] = []  # one table, with a row for each combination of values so far
    for piece in pieces:
        on_disk.append(piece)
        names = [name for wanted in where if (name := piece.find(wanted))]
        examples = [_first_of_each(_stacked([*examples, _first_of_each(piece, names)]), names)]
    chosen = filter_rows(examples[0], where)
    allowed = {name: set(chosen.distinct(name).texts) for name in names}
    for piece in on_disk:
        is_wanted = np.ones(len(piece), bool)
        for name, values in allowed.items():
            is_wanted &= piece.distinct(name).map(values.__contains__)
        yield piece.keep(is_wanted)


def _first_of_each(table: Table, names: Sequence[str]) -> Table:
    return table.keep(~pd.Index(combinations(table, names)).duplicated())


def _bounds(table: Table, times: Sequence[str], main: str) -> Table:
    """The first and the last row that have each time, with a value and without."""
    kinds = pd.Index(2 * combinations(table, times) + _is_blank(table.columns[main]))
    return table.keep(~(kinds.duplicated("first") & kinds.duplicated("last")))


def _is_blank(column: pa.Array) -> Bools:
    blank = pc.is_null(column, nan_is_null=True) if is_typed(column) else pc.equal(column.cast(pa.string()), "")
    return pc.fill_null(blank, True).to_numpy(zero_copy_only=False)


def _stacked(tables: Sequence[Table]) -> Table:
    """Unlike `stack`, for tables of many parts with the same columns. Repeated texts are still held once."""
    columns = {}
    for name in tables[0].columns:
        arrays = [table.columns[name] for table in tables]
        if any(pa.types.is_dictionary(array.type) for array in arrays):
            arrays = [array.dictionary_encode() for array in arrays]
        columns[name] = pa.chunked_array(arrays).combine_chunks()
    return replace(
        tables[0],
        columns=columns,
        parts=max((table.parts for table in tables), key=len),
        part=np.concatenate([table.part for table in tables]),
        line=np.concatenate([table.line for table in tables]),
    )


def _in_order(tables: Sequence[Table]) -> Table:
    """Each row once, in its place in the whole table."""
    table = _stacked(tables)
    return table.take(np.unique(_numbers(table), return_index=True)[1])


def _numbers(table: Table) -> Ints:
    return table.columns[_ROW].to_numpy()


def _unnumbered(table: Table) -> Table:
    return replace(table, columns={name: column for name, column in table.columns.items() if name != _ROW})
