"""Everything that a `path` names, through the first phases, as one table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pricespec.data.reading.containers import Blob, blobs
from pricespec.data.reading.decoding import binary_format, text_format, to_utf8
from pricespec.data.reading.formats.entsoe import entsoe_tables, is_entsoe
from pricespec.data.reading.formats.html_tables import html_sheets
from pricespec.data.reading.formats.json_tree import parse_json
from pricespec.data.reading.formats.parquet import read_parquet
from pricespec.data.reading.formats.trees.tables import tree_tables
from pricespec.data.reading.formats.workbooks import Sheet, workbook_sheets
from pricespec.data.reading.formats.xml_tree import parse_xml, tree_of
from pricespec.data.reading.layout.continued import continuation
from pricespec.data.reading.layout.sections import find_sections
from pricespec.data.reading.parts import Part, alike_parts, chosen_table, joined_sections
from pricespec.data.reading.shapes.reshape import with_days
from pricespec.data.reading.table import SHEET, NoTableError, Table, stack
from pricespec.data.reading.text_tables import text_tables
from pricespec.errors import DataError, listed
from pricespec.spec.reading import Description

_BINARY_WITHIN_BYTES = 1000  # a picture or a PDF has a zero byte this early


def read_table(given: Description, folder: Path, wanted: Sequence[str], notes: list[str]) -> Table:
    """`wanted` are the column names in the spec, the target first."""
    if not given.path:
        raise DataError("there is no data to read; give `path` or `dataset`")
    parts: list[Part] = []
    for blob in blobs(given.path, folder):
        try:
            tables = _File(blob, given, wanted, notes).tables()
        except DataError as error:
            holds_no_table = isinstance(error, NoTableError) or b"\0" in blob.content[:_BINARY_WITHIN_BYTES]
            if not (blob.optional and holds_no_table):
                raise
            notes.append(f"{blob.name} holds no table and was left out")
            continue
        parts += [Part(table, is_optional=blob.optional or len(tables) > 1) for table in tables]
    if not parts:
        raise NoTableError(f"{listed(given.path)} holds no table of dates and values; check the file", ("path",))
    return stack(alike_parts(parts, wanted, notes))


@dataclass(frozen=True)
class _File:
    blob: Blob
    given: Description
    wanted: Sequence[str]
    notes: list[str]

    def tables(self) -> list[Table]:
        """One for each sheet that holds any."""
        name = self.blob.name
        kind = self.given.format or binary_format(self.blob)
        if kind == "workbook":
            return self._of_sheets(list(workbook_sheets(self.blob, self.given.sheet)), Description(format=kind))
        if self.given.sheet:
            raise DataError(f"{name} is not a workbook, so it has no sheets; remove `sheet`", ("sheet",))
        if kind == "parquet":
            return [self._chosen(self._dated([read_parquet(self.blob)]))]
        content, encoding = to_utf8(self.blob, self.given.encoding, self.wanted, self.notes)
        decided = Description(format=kind or text_format(content), encoding=encoding)
        if decided.format == "html":
            return self._of_sheets(html_sheets(content, name), decided)
        if decided.format == "csv":
            return [self._of_sections(text_tables(content, name, self.given, decided))]
        tables = tree_tables(parse_json(content, name), name) if decided.format == "json" else _of_xml(content, name)
        return [self._chosen(self._dated([replace(table, description=decided) for table in tables]))]

    def _of_sheets(self, sheets: Sequence[Sheet], decided: Description) -> list[Table]:
        tables: list[Table] = []
        previous = None
        failure = NoTableError(
            f"{self.blob.name} has no sheet with a table of dates and values; check the file", ("path",)
        )
        for sheet in sheets:
            sections = self._sections(sheet, decided)
            try:
                table = self._of_sections(sections)
            except NoTableError as error:
                failure = error if sections else failure
                continue
            if previous and not table.has_header and (pair := continuation(previous, table)):
                _, table = pair
            if decided.format == "workbook":
                table = table.described(sheet=(sheet.name,))
            previous = table
            tables.append(table.labelled(SHEET, sheet.name) if len(sheets) > 1 else table)
        if not tables:
            raise failure
        return tables

    def _sections(self, sheet: Sheet, decided: Description) -> list[Table]:
        name = f"{self.blob.name}[{sheet.name}]"
        tables = [section.table(sheet.rows, name, decided) for section in find_sections(sheet.rows, self.given.header)]
        return [replace(table, remarks=(*table.remarks, *sheet.remarks)) for table in tables]

    def _of_sections(self, sections: list[Table]) -> Table:
        return self._chosen(joined_sections(self._dated(sections)))

    def _dated(self, tables: list[Table]) -> list[Table]:
        """The tables whose rows can be given a day."""
        dated: list[Table] = []
        given = self.given
        failure = NoTableError(
            f"{self.blob.name} has no table: no row near its top has both a date and a value; check the file", ("path",)
        )
        for table in tables:
            try:
                dated.append(with_days(table, given, self.notes))
            except NoTableError as error:
                failure = error
            if dated and dated[-1].description.shape == "blocks":
                given = given.having(day=None)  # later blocks have titles of their own
        if not dated:
            raise failure
        return dated

    def _chosen(self, tables: list[Table]) -> Table:
        return chosen_table(tables, self.given, self.wanted, self.notes)


def _of_xml(content: bytes, name: str) -> list[Table]:
    root = parse_xml(content, name)
    return entsoe_tables(root, name) if is_entsoe(root) else tree_tables(tree_of(root), name)
