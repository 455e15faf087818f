"""Everything that a `path` names, through the first phases, as one table."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pricespec.data.reading.containers import Blob, blobs
from pricespec.data.reading.decoding import binary_format, text_format, to_utf8
from pricespec.data.reading.formats.entsoe import entsoe_tables, is_entsoe
from pricespec.data.reading.formats.html_tables import html_tables
from pricespec.data.reading.formats.json_tree import parse_json
from pricespec.data.reading.formats.parquet import read_parquet
from pricespec.data.reading.formats.trees import tree_of, tree_tables
from pricespec.data.reading.formats.workbooks import workbook_sheets
from pricespec.data.reading.formats.xml_tree import parse_xml
from pricespec.data.reading.layout.continued import continuation
from pricespec.data.reading.layout.sections import find_sections
from pricespec.data.reading.parts import alike_parts, chosen_table, joined_sections
from pricespec.data.reading.shapes.reshape import with_days
from pricespec.data.reading.table import SHEET, NoTableError, Rows, Table, stack
from pricespec.data.reading.text_tables import text_tables
from pricespec.errors import DataError, listed
from pricespec.spec.reading import Description


def read_table(given: Description, folder: Path, wanted: Sequence[str], notes: list[str]) -> Table:
    """`wanted` are the column names in the spec, the target first."""
    if not given.path:
        raise DataError("there is no data to read; give `path` or `dataset`")
    tables: list[tuple[Table, bool]] = []
    for blob in blobs(given.path, folder):
        try:
            found = _File(blob, given, wanted, notes).tables()
        except DataError as error:
            if not (blob.optional and (isinstance(error, NoTableError) or b"\0" in blob.content[:1000])):
                raise
            notes.append(f"{blob.name} holds no table and was left out")
            continue
        tables += [(table, blob.optional or len(found) > 1) for table in found]
    if not tables:
        raise NoTableError(f"{listed(given.path)} holds no table of dates and values; check the file", ("path",))
    return stack(alike_parts(tables, wanted, notes))


class _File:
    """One file's way to a table for each of its sheets."""

    def __init__(self, blob: Blob, given: Description, wanted: Sequence[str], notes: list[str]) -> None:
        self._blob, self._name, self._given, self._wanted, self._notes = blob, blob.name, given, wanted, notes

    def tables(self) -> list[Table]:
        blob, name, given = self._blob, self._name, self._given
        kind = given.format or binary_format(blob)
        if kind == "workbook":
            sheets = [(sheet, rows, ()) for sheet, rows in workbook_sheets(blob, given.sheet)]
            return self._of_sheets(sheets, Description(format=kind))
        if given.sheet:
            raise DataError(f"{name} is not a workbook, so it has no sheets; remove `sheet`", ("sheet",))
        if kind == "parquet":
            return [self._chosen(self._dated([read_parquet(blob)]))]
        content, encoding = to_utf8(blob, given.encoding, self._wanted, self._notes)
        found = Description(format=kind or text_format(content), encoding=encoding)
        if found.format == "html":
            pages = enumerate(html_tables(content, name), 1)
            return self._of_sheets([(f"table {number}", *page) for number, page in pages], found)
        if found.format == "csv":
            return [self._chosen(joined_sections(self._dated(text_tables(content, name, given, found))))]
        return [
            self._chosen(self._dated([replace(table, description=found) for table in _of_tree(content, name, found)]))
        ]

    def _of_sheets(self, sheets: Sequence[tuple[str, Rows, tuple[str, ...]]], found: Description) -> list[Table]:
        tables, above, failure = [], None, None
        for sheet, rows, remarks in sheets:
            name = f"{self._name}[{sheet}]"
            sections = [section.table(rows, name, found) for section in find_sections(rows, self._given.header)]
            sections = [replace(table, remarks=(*table.remarks, *remarks)) for table in sections]
            try:
                table = self._chosen(joined_sections(self._dated(sections)))
            except NoTableError as error:
                failure = error if sections else failure
                continue
            if above and not table.has_header and (pair := continuation(above, table)):
                table = pair[1]
            above = table = table.described(sheet=(sheet,)) if found.format == "workbook" else table
            tables.append(table.labelled(SHEET, sheet) if len(sheets) > 1 else table)
        if not tables:
            nothing = f"{self._name} has no sheet with a table of dates and values; check the file"
            raise failure or NoTableError(nothing, ("path",))
        return tables

    def _dated(self, tables: list[Table]) -> list[Table]:
        """Those whose rows can be given a day."""
        dated, given = [], self._given
        nothing = f"{self._name} has no table: no row near its top has both a date and a value; check the file"
        failure = NoTableError(nothing, ("path",))
        for table in tables:
            try:
                dated.append(with_days(table, given, self._notes))
            except NoTableError as error:
                failure = error
            if dated and dated[-1].description.shape == "blocks":
                given = given.having(day=None)  # later blocks have titles of their own
        if not dated:
            raise failure
        return dated

    def _chosen(self, tables: list[Table]) -> Table:
        return chosen_table(tables, self._given, self._wanted, self._notes)


def _of_tree(content: bytes, name: str, found: Description) -> list[Table]:
    if found.format == "json":
        return tree_tables(parse_json(content, name), name)
    root = parse_xml(content, name)
    return entsoe_tables(root, name) if is_entsoe(root) else tree_tables(tree_of(root), name)
