"""The store as a plain CSV file: a row for each interval, in UTC, and an empty cell for a missing value."""

import csv
import io
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from pricespec import limits
from pricespec.errors import DataError
from pricespec.numerics.arrays import Ints
from pricespec.sources.files import write_whole
from pricespec.sources.store import HOUR, MINUTE, Store

TIME = "interval_start_utc"


class StoredCsv:
    """The file of one fetch. It is not overwritten if anything else has changed it meanwhile."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._signature = _signature(path)

    def read(self, price: str, fetched: Collection[str]) -> Store:
        """Anything that could not be written back without loss is refused."""
        try:
            if not self.path.exists() or (self.path.is_file() and not self.path.stat().st_size):
                return Store()
            return _store(self._table(price), fetched)
        except (OSError, ValueError, csv.Error, pa.ArrowException) as error:
            reason = str(getattr(error, "strerror", error))[:200]
            raise DataError(
                f"{self.path} is not as `fetch` writes it ({reason}), so it was left alone; "
                "mend or move it, or choose another `path`",
                ("data", "path"),
            ) from None

    def write(self, store: Store) -> None:
        if _signature(self.path) != self._signature:
            raise DataError(f"{self.path} was changed during the fetch, so it was left alone; fetch again")
        write_whole(self.path, _text(store))
        self._signature = _signature(self.path)

    def _table(self, price: str) -> pa.Table:
        if not self.path.is_file():
            raise ValueError("it is not a file")
        with self.path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            names = next(csv.reader(file), [])
        if names[:1] != [TIME]:
            raise ValueError(f"its first column is not `{TIME}`")
        if price not in names:
            raise ValueError(f"it has no column `{price}`")
        if len(set(names)) < len(names):
            raise ValueError("two columns have one name")
        as_text = arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), null_values=[""], strings_can_be_null=True
        )
        parsing = arrow_csv.ParseOptions(newlines_in_values=True)
        return arrow_csv.read_csv(self.path, parse_options=parsing, convert_options=as_text)


def _store(table: pa.Table, fetched: Collection[str]) -> Store:
    if table[TIME].null_count:
        raise ValueError("a row has no time")
    times = table[TIME].cast(pa.timestamp("s", tz="UTC")).cast(pa.int64()).to_numpy()
    start = int(times.min()) if len(times) else 0
    step = _step(times)
    rows = (times - start) // step
    store = Store(start, step, int(rows.max(initial=-1)) + 1)
    if store.size > limits.GRID_PERIODS:
        raise ValueError(f"its times span over {limits.GRID_PERIODS:,} rows")
    for name in table.column_names[1:]:
        column = store.columns[name] = np.full(store.size, np.nan if name in fetched else None)
        column[rows] = (table[name].cast(pa.float64()) if name in fetched else table[name]).to_numpy()
    return store


def _step(times: Ints) -> int:
    steps, counts = np.unique(np.diff(np.sort(times)), return_counts=True)
    step = int(steps[counts.argmax()]) if len(steps) else HOUR
    if 0 in steps:
        raise ValueError("two rows have one time")
    if HOUR % step or step % MINUTE or (times % step).any():
        raise ValueError("its rows are not evenly spaced")
    return step


def _text(store: Store) -> bytes:
    # Two rows at least, as their distance is what tells the resolution.
    store.cover(store.start, store.start + 2 * store.step)
    times = (store.start + store.step * np.arange(store.size)).astype("datetime64[s]")
    columns = {TIME: pc.strftime(pa.array(times), "%Y-%m-%dT%H:%M:%SZ")}
    for name, column in store.columns.items():
        columns[name] = pa.array(column, pa.string() if column.dtype == object else pa.float64(), from_pandas=True)
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(columns)
    try:
        rows = _rows(pa.table(columns), "none")
    except pa.ArrowInvalid:  # a user's cell holds a comma, a quote or a line break
        rows = _rows(pa.table(columns), "needed")
    return header.getvalue().encode() + rows


def _rows(table: pa.Table, quoting: str) -> bytes:
    buffer = io.BytesIO()
    arrow_csv.write_csv(table, buffer, arrow_csv.WriteOptions(include_header=False, quoting_style=quoting))
    return buffer.getvalue()


def _signature(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
