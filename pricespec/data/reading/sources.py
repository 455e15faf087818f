"""Everything that a `path` names, as one table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from pricespec.data.reading.containers import Blob, blobs
from pricespec.data.reading.decoding import to_utf8
from pricespec.data.reading.documents import is_markup, markup_tables, read_parquet, workbook_sheets
from pricespec.data.reading.formats.delimited import read_delimited
from pricespec.data.reading.layout import NoTableError, Rows, table_from_rows
from pricespec.data.reading.table import Table, plain, stack
from pricespec.errors import DataError, listed
from pricespec.spec.reading import Source

SHEET = "sheet"
"""The column that is added to say which of several sheets a row came from."""

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_table(source: Source, folder: Path, wanted: Sequence[str], notes: list[str]) -> Table:
    """`wanted` are the column names in the spec, the target first."""
    if not source.path:
        raise DataError("there is no data to read; give `path` or `dataset`")
    tables: list[tuple[Table, bool]] = []
    for blob in blobs(source.path, folder):
        try:
            found = list(_tables(blob, source, wanted, notes))
        except DataError as error:
            if not (blob.optional and (isinstance(error, NoTableError) or b"\0" in blob.content[:1000])):
                raise
            notes.append(f"{blob.name} holds no table and was left out")
            continue
        tables += [(table, blob.optional or len(found) > 1) for table in found]
    if not tables:
        raise NoTableError(f"{listed(source.path)} holds no table of dates and values; check the file", ("path",))
    return stack(_alike(tables, wanted, notes))


def _tables(blob: Blob, source: Source, wanted: Sequence[str], notes: list[str]) -> Iterator[Table]:
    if blob.is_workbook or blob.content.startswith(_OLD_EXCEL):
        yield from _from_sheets(blob.name, list(workbook_sheets(blob, source.sheet)))
    elif source.sheet:
        raise DataError(f"{blob.name} is not a workbook, so it has no sheets; remove `sheet`", ("sheet",))
    elif blob.content.startswith(b"PAR1"):
        yield read_parquet(blob)
    elif is_markup(content := to_utf8(blob, source.encoding, wanted, notes)):
        numbered = enumerate(markup_tables(content, blob.name), 1)
        yield from _from_sheets(blob.name, [(f"table {number}", rows) for number, rows in numbered])
    else:
        yield read_delimited(content, blob.name)


def _from_sheets(name: str, sheets: list[tuple[str, Rows]]) -> list[Table]:
    tables = []
    for sheet, rows in sheets:
        try:
            table = table_from_rows(rows, f"{name}[{sheet}]")
        except NoTableError:
            continue
        label = pa.array([sheet]).take(np.zeros(len(table), int))
        tables.append(replace(table, columns={SHEET: label} | table.columns) if len(sheets) > 1 else table)
    if not tables:
        raise NoTableError(f"{name} has no sheet with a table of dates and values; check the file", ("path",))
    return tables


def _alike(tables: list[tuple[Table, bool]], wanted: Sequence[str], notes: list[str]) -> list[Table]:
    """The parts that share the main one's columns. A stray sheet is left out; a stray file is a mistake."""
    with_target = [table for table, _ in tables if wanted and table.find(wanted[0])]
    main = max(with_target or [table for table, _ in tables], key=len)
    names, kept = set(map(plain, main.columns)), []
    for table, is_optional in tables:
        shared = names & set(map(plain, table.columns))
        if 2 * len(shared) > min(len(names), len(table.columns)) and (not with_target or table.find(wanted[0])):
            kept.append(table)
        elif is_optional:
            notes.append(f"{table.parts[0]} has other columns than {main.parts[0]} and was left out")
        else:
            raise DataError(
                f"{table.parts[0]} has the columns {listed(table.columns)}, unlike {main.parts[0]}; "
                "narrow `path`, or bring that file in with `join`",
                ("path",),
            )
    return kept
