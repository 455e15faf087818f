"""Text to numbers, with the decimal mark decided from the whole column and, failing that, the whole table."""

import re
from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricespec.data.reading.samples import MOSTLY
from pricespec.data.reading.table import Table, as_text
from pricespec.data.reading.vocabulary import MISSING
from pricespec.errors import DataError
from pricespec.numerics.arrays import Floats

_DECORATION = (
    r"(?i)[\s\x{a0}\x{202f}\x{2009}'’\"]"  # spaces and apostrophes, which may group thousands
    r"|R\$|[€$£¥]|(eur|usd|gbp|mwh?|/mwh|%)$|^(eur|usd|gbp|\+)"
)
_ACCOUNTING_MINUS = r"^\(([\d.,]+)\)$|^([\d.,]+)-$"  # (12.5) and 12.5-
_COULD_BE_THOUSANDS = r"\d[.,]\d{3}$"
_PADDED_PAIR = r"^-?0\d{3,},\d$"  # 0260,1
_BELOW_A_THOUSAND = r"^-?[1-9]\d{0,2}$"
_KEPT_ZERO = {"point": r",\d\d0$", "comma": r"\.\d\d0$"}  # by the decimal mark that it speaks for
_FEWEST_WHOLE_NUMBERS = 3  # by judgement: one or two may be a cap and a floor that were typed in
_LARGEST = 1e15  # about where a float stops holding every whole number
_TOP_CELLS = 200  # most columns show their decimal mark within these


def _number_pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}([{thousands}]\d{{2,3}})*[{thousands}]\d{{3}}"  # India has groups of two
    return rf"^-?(\d+|{grouped}|)([{decimal}]\d*)?([eE][-+]?\d+)?$"


_VALID = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_MARKS_BY_TABLE: WeakKeyDictionary[Table, list[str]] = WeakKeyDictionary()


def is_typed(column: pa.Array) -> bool:
    """Whether the column holds numbers already, and not text."""
    kind = column.type
    return pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind)


def looks_numeric(table: Table, name: str) -> bool:
    if is_typed(table.columns[name]):
        return table.columns[name].null_count < len(table)
    cells = pc.drop_null(_cleaned_sample(table, name))
    return len(cells) > 0 and pc.sum(pc.or_(*_valid_with_each_mark(cells))).as_py() >= MOSTLY * len(cells)


def find_decimal(table: Table, name: str, notes: list[str]) -> str | None:
    """`point` or `comma`; None for a column that is typed, or has only whole numbers."""
    if is_typed(table.columns[name]):
        return None
    text = as_text(table.columns[name])
    if not _has(text, ","):
        if not _has(text, "."):
            return None
        if "point" in _evidence(text[:_TOP_CELLS]):
            return "point"
    return _decide(table, name, _cleaned(text), notes)


def parse_numbers(table: Table, name: str, decimal: str | None) -> Floats:
    """NaN where a cell is empty or marks a missing value. Any other text is an error."""
    column = table.columns[name]
    if is_typed(column):
        values = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    else:
        values = _from_text(table, name, as_text(column), decimal or "point")
    is_absurd = (values > _LARGEST) | (values < -_LARGEST)
    if is_absurd.any():
        raise _not_a_number(table, name, int(is_absurd.argmax()), "is too large to be a measurement")
    return values


def first_showing_decimal(table: Table, name: str) -> int | None:
    """The first row whose text can be read with only one of the decimal marks."""
    column = table.columns[name]
    if is_typed(column):
        return None
    for text in (column[:_TOP_CELLS], column):
        shows = pc.xor(*_valid_with_each_mark(_cleaned(as_text(text))))
        if (row := pc.index(shows, True).as_py()) >= 0:
            return row
    return None


def _from_text(table: Table, name: str, text: pa.Array, decimal: str) -> Floats:
    if decimal == "point":
        is_empty = pc.equal(pc.binary_length(text), pa.scalar(0, pa.int32()))
        with suppress(pa.ArrowInvalid):  # something in the column needs cleaning first
            plain = pc.if_else(is_empty, None, text) if is_empty.true_count else text
            return plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
    cells = _cleaned(text)
    has_digits = pc.match_substring_regex(cells, r"^[-.,]*\d")
    valid = pc.and_(pc.match_substring_regex(cells, _VALID[decimal]), has_digits)
    if (row := pc.index(valid, False).as_py()) >= 0:
        raise _not_a_number(table, name, row, f"is not a number with a decimal {decimal}")
    cells = pc.replace_substring(cells, "," if decimal == "point" else ".", "")
    return pc.replace_substring(cells, ",", ".").cast(pa.float64()).to_numpy(zero_copy_only=False)


def _has(text: pa.Array, mark: str) -> bool:
    """Searches the array's bytes, which is far quicker than its cells, but includes any that were sliced off."""
    return bool((np.frombuffer(text.buffers()[2] or b"", np.uint8) == ord(mark)).any())


def _valid_with_each_mark(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Which cells are numbers with a decimal point, and which with a decimal comma."""
    return pc.match_substring_regex(cells, _VALID["point"]), pc.match_substring_regex(cells, _VALID["comma"])


def _cleaned_sample(table: Table, name: str) -> pa.Array:
    return _cleaned(pa.array(table.sample(name), pa.string()))


def _cleaned(text: pa.Array) -> pa.Array:
    """Without spaces and currency signs, with one kind of minus, and null where the value is missing."""
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.replace_substring_regex(pc.utf8_normalize(text, "NFKC"), "[−–]", "-")
    text = pc.replace_substring_regex(text, _DECORATION, "")
    text = pc.replace_substring_regex(text, _ACCOUNTING_MINUS, r"-\1\2")
    return pc.if_else(pc.is_in(pc.utf8_lower(text), pa.array(sorted(MISSING))), None, text)


def _evidence(cells: pa.Array) -> dict[str, int]:
    """For each decimal mark, how many cells can be read only with it."""
    point, comma = _valid_with_each_mark(cells)
    counts = {"point": pc.sum(pc.and_not(point, comma)).as_py(), "comma": pc.sum(pc.and_not(comma, point)).as_py()}
    return {mark: count for mark, count in counts.items() if count}


def _decide(table: Table, name: str, cells: pa.Array, notes: list[str]) -> str | None:
    """By the column's own cells, then by the other columns, then by what is usual in such a file."""
    if table.description.separator == "," and (row := _first_match(cells, _PADDED_PAIR)) >= 0:
        raise DataError(
            f"{table.place(row)}: `{table.cell(name, row)}` in `{name}` looks like a value and a code in one cell; "
            "split the column, or set `decimal: comma` if it is one number",
            ("decimal",),
        )
    if counts := _evidence(cells):
        return max(counts, key=lambda mark: counts[mark])
    row = _first_match(cells, _COULD_BE_THOUSANDS)
    if row < 0:
        return None
    if len(elsewhere := _marks_in(table)) == 1:
        return elsewhere[0]
    separator, cell = table.description.separator, table.cell(name, row)
    if separator != ";" and "," not in cell:
        return "point"
    if "," in cell and (separator == ";" or _is_american(table)):
        decimal = "comma" if separator == ";" else "point"
        notes.append(f"`{name}` was read with a decimal {decimal}, as is usual in such a file; see `decimal`")
        return decimal
    raise DataError(
        f"{table.place(row)}: `{cell}` in `{name}` could have a decimal mark or a thousands mark, "
        "and nothing in the file says which; set `decimal: point` or `decimal: comma`",
        ("decimal",),
    )


def _marks_in(table: Table) -> list[str]:
    """The decimal marks that the table's numbers show. Kept, since each of a thousand columns may ask."""
    if table not in _MARKS_BY_TABLE:
        texts = (name for name, column in table.columns.items() if not is_typed(column) and looks_numeric(table, name))
        samples = [_cleaned_sample(table, name) for name in texts]
        shown = {mark for cells in samples for mark in _evidence(cells)}
        _MARKS_BY_TABLE[table] = list(shown or {mark for cells in samples for mark in _implied_by_grouping(cells)})
    return _MARKS_BY_TABLE[table]


def _implied_by_grouping(cells: pa.Array) -> list[str]:
    """A program that writes `767` without decimals would not keep the zero of `7.050`, so that is 7050."""
    whole = cells.filter(pc.match_substring_regex(cells, _BELOW_A_THOUSAND))
    if len(whole.unique()) < _FEWEST_WHOLE_NUMBERS:
        return []
    return [mark for mark, pattern in _KEPT_ZERO.items() if _first_match(cells, pattern) >= 0]


def _first_match(cells: pa.Array, pattern: str) -> int:
    """The row of the first cell that matches, or -1."""
    return int(pc.index(pc.match_substring_regex(cells, pattern), True).as_py())


def _is_american(table: Table) -> bool:
    """Whether its times have AM and PM."""
    return any(re.search(r":\d\d ?[AP]M\b", table.cell(name, 0)) for name in table.columns)


def _not_a_number(table: Table, name: str, row: int, reason: str) -> DataError:
    message = f"{table.place(row)}: `{table.cell(name, row)[:40]}` in `{name}` {reason}; correct it, or empty the cell"
    return DataError(message, ("path",))
