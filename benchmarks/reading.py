"""Reading simulated 5-minute rows as far as a market: beside `pandas.read_csv` with date parsing, and as they grow."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pricespec.data.load import load_data
from pricespec.data.reading.cells import read_clock, split_stamp
from pricespec.data.timeline import shared_timeline
from pricespec.spec.schema import Data
from pricespec.startup import take_over_process

TIDY_ROWS = (100_000, 1_000_000, 10_000_000)
OTHER_ROWS = (10_000, 100_000, 1_000_000)


def simulated(rows: int, zone: str | None = None) -> pa.Table:
    """The stamps are text as pandas writes it, which pandas itself would take minutes over."""
    times = pd.date_range("2010-01-01", periods=rows, freq="5min", tz=zone, unit="s")
    wall = times.tz_localize(None)
    stamps = pa.array(wall).cast(pa.string())
    if zone:
        offsets = pa.array([f"+{hours:02}:00" for hours in range(15)]).take((wall.asi8 - times.asi8) // 3600)
        stamps = pc.binary_join_element_wise(stamps, offsets, "")
    price, load = np.random.default_rng(0).normal(50, 20, (2, rows)).round(2)
    return pa.table({"timestamp": stamps, "price": price, "load": load})


def as_csv(table: pa.Table) -> bytes:
    body = pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, body, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
    return f"{','.join(table.column_names)}\n".encode() + body.getvalue().to_pybytes()


def with_pricespec(path: Path, zone: str | None = None) -> None:
    for remembered in (shared_timeline, read_clock, split_stamp):  # a command reads its file only once
        remembered.cache_clear()
    load_data(Data(path=(path.name,), known=("load",), timezone=zone), path.parent)


def with_pandas(path: Path, has_offsets: bool) -> None:
    pd.to_datetime(pd.read_csv(path)["timestamp"], format="ISO8601", utc=has_offsets)


def best_of(repeats: int, *works: Callable[[], None]) -> np.ndarray:
    """Each work's least elapsed and processor seconds. They take turns, so that a busy spell slows all alike."""

    def timed(work: Callable[[], None]) -> tuple[float, float]:
        elapsed, processor = time.perf_counter(), time.process_time()
        work()
        return time.perf_counter() - elapsed, time.process_time() - processor

    return np.min([[timed(work) for work in works] for _ in range(repeats)], axis=0)


def write_report(table: pa.Table, path: Path) -> None:
    path.write_bytes(b"Day-ahead prices\n\n" + as_csv(table) + b"\nEnd of report\n")


def write_json(table: pa.Table, path: Path) -> None:
    table.to_pandas().to_json(path, orient="records")


take_over_process()  # the command line's settings, which serve pandas too
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "prices.csv"
    for rows in TIDY_ROWS:
        for zone in (None, "Europe/Berlin"):
            path.write_bytes(as_csv(simulated(rows, zone)))
            works = partial(with_pricespec, path, zone), partial(with_pandas, path, bool(zone))
            ours, theirs = best_of(max(3, min(20, 7_000_000 // rows)), *works)
            print(
                f"{zone or 'no zone'}, {rows:,} rows: ours {ours[0]:.3f} s, pandas {theirs[0]:.3f} s: "
                f"{ours[0] / theirs[0]:.2f} times, and {ours[1] / theirs[1]:.2f} times the processor time"
            )
    for name, write in (("report.csv", write_report), ("records.json", write_json)):
        for rows in OTHER_ROWS:
            write(simulated(rows), path := Path(folder) / name)
            elapsed, processor = best_of(2, partial(with_pricespec, path))[0]
            print(f"{name}, {rows:,} rows: {elapsed:.3f} s, and {processor:.3f} s of processor time")
