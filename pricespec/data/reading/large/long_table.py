"""A table of many series that is too large for memory, dealt into batches of whole series."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pricespec.data.reading.numbers import first_showing_decimal, is_typed
from pricespec.data.reading.shapes.reshape import filter_rows, one_row_a_period
from pricespec.data.reading.table import ReadWholeError, Sample, Table, combinations, distinct, sampled_rows
from pricespec.data.shelf import Shelf
from pricespec.numerics.arrays import Bools, Ints
from pricespec.spec.schema import Data

BATCH_ROWS = 1_000_000

_ROW = ""  # each row's number in the whole table, under a name that no file's column has


@dataclass(frozen=True)
class Batches:
    """How dates, clocks and decimal marks are read hangs on the whole table, so each batch holds its `controls` too."""

    names: list[list[str]]
    """The series of each batch."""
    _cuts: list[Sequence[Table]]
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
        shelf, sizes, parts, start = Shelf[Table](), Counter[str](), tuple[str, ...](), 0
        for read in _filtered(pieces, data.where) if data.where else pieces:
            piece, parts = one_row_a_period(read, data.having(where={}), wanted, data.target or "price"), read.parts
            if piece.description.pivot or (key := piece.find(str(data.series))) is None:
                raise ReadWholeError
            if len(piece):
                codes, names = distinct(piece.columns[key])
                counts = np.bincount(codes).tolist()
                for code in pd.unique(codes).tolist():
                    sizes[names[code]] += counts[code]
                numbers = pa.array(np.arange(start, start := start + len(piece)))
                shelf.append(replace(piece, columns=piece.columns | {_ROW: numbers}, parts=()))
        if not sizes or key is None:
            raise ReadWholeError
        return cls(shelf, parts, key, sizes)

    def sample(self) -> Table:
        """The rows by which the whole table's columns would be told apart."""
        rows = sampled_rows(sum(self.sizes.values()))
        found = _in_order([piece.keep(np.isin(_numbers(piece), rows)) for piece in self._each()])
        return Sample(**vars(_unnumbered(found)))

    def batches(self, times: Sequence[str], columns: Sequence[str]) -> Batches:
        """`times` are the time columns, and `columns` those of numbers, the main one first."""
        first, undecided = next(iter(self.sizes)), list(columns)
        before = np.cumsum([0, *self.sizes.values()])[:-1]
        numbers = np.unique(before // BATCH_ROWS, return_inverse=True)[1].tolist()
        batch_of, names = dict(zip(self.sizes, numbers, strict=True)), [list[str]() for _ in range(numbers[-1] + 1)]
        for name, batch in batch_of.items():
            names[batch].append(name)
        shelf, cuts, controls, bounds = Shelf[Table](), [list[int]() for _ in names], [], list[Table]()
        for piece in self._each():
            codes, texts = distinct(piece.columns[self.key])
            batch_of_row = np.array([batch_of[text] for text in texts])[codes]
            order = np.argsort(batch_of_row, kind="stable")
            for rows in np.split(order, np.flatnonzero(np.diff(batch_of_row[order])) + 1):
                cuts[batch_of_row[rows[0]]].append(len(shelf))
                shelf.append(replace(piece.take(rows), parts=()))
            is_control = np.array([text == first for text in texts])[codes]
            for name in list(undecided):
                if (row := first_showing_decimal(piece, name)) is not None:
                    is_control[row] = True
                    undecided.remove(name)
            controls += [piece.keep(is_control)] if is_control.any() else []
            bounds = [_bounds(_in_order([*bounds, _bounds(piece, times, columns[0])]), times, columns[0])]
        return Batches(names, [shelf.take(own) for own in cuts], _in_order([*controls, *bounds]))

    def _each(self) -> Iterator[Table]:
        return (replace(piece, parts=self.parts) for piece in self.pieces)


def _filtered(pieces: Iterable[Table], where: Mapping[str, Sequence[str]]) -> Iterator[Table]:
    """Whether a value is matched exactly, loosely or not at all hangs on every piece."""
    shelf, kinds = Shelf[Table](), list[Table]()
    for piece in pieces:
        shelf.append(piece)
        names = [name for wanted in where if (name := piece.find(wanted))]
        firsts = piece.keep(~_combined(piece, names).duplicated())
        both = _stacked([*kinds, firsts])
        kinds = [both.keep(~_combined(both, names).duplicated())]
    chosen = filter_rows(kinds[0], where)
    allowed = {name: set(distinct(chosen.columns[name])[1]) for name in names}
    for piece in shelf:
        keep = np.ones(len(piece), bool)
        for name, values in allowed.items():
            codes, texts = distinct(piece.columns[name])
            keep &= np.array([text in values for text in texts])[codes]
        yield piece.keep(keep)


def _bounds(table: Table, times: Sequence[str], main: str) -> Table:
    """The first and the last row that have each time, with a value and without."""
    kinds = pd.Index(2 * _combined(table, times).to_numpy() + _is_blank(table.columns[main]))
    return table.keep(~(kinds.duplicated("first") & kinds.duplicated("last")))


def _combined(table: Table, names: Sequence[str]) -> pd.Index:
    return pd.Index(combinations(table, names))


def _is_blank(column: pa.Array) -> Bools:
    blank = pc.is_null(column, nan_is_null=True) if is_typed(column) else pc.equal(column.cast(pa.string()), "")
    return pc.fill_null(blank, True).to_numpy(zero_copy_only=False)


def _stacked(tables: Sequence[Table]) -> Table:
    columns = {}
    for name in tables[0].columns:
        arrays = [table.columns[name] for table in tables]
        if any(pa.types.is_dictionary(array.type) for array in arrays):
            arrays = [array.dictionary_encode() for array in arrays]
        columns[name] = pa.chunked_array(arrays).combine_chunks()
    part, line = (np.concatenate([getattr(table, name) for table in tables]) for name in ("part", "line"))
    return replace(
        tables[0], columns=columns, parts=max((table.parts for table in tables), key=len), part=part, line=line
    )


def _in_order(tables: Sequence[Table]) -> Table:
    """Each row once, in its place in the whole table."""
    table = _stacked(tables)
    return table.take(np.unique(_numbers(table), return_index=True)[1])


def _numbers(table: Table) -> Ints:
    return table.columns[_ROW].to_numpy()


def _unnumbered(table: Table) -> Table:
    return replace(table, columns={name: column for name, column in table.columns.items() if name != _ROW})
