"""A column of stamps as its distinct dates and its distinct times. There are few of either, however many rows."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricespec.data.reading.cells import Clock, read_clock, split_stamp
from pricespec.data.reading.fixed_width import as_block, distinct_tails, run_starts
from pricespec.data.reading.table import Codes, as_text, distinct

Coded = tuple[Codes, list[str]]
"""Each row's index into some distinct texts, and those texts."""

_TIME_AT = len("2025-01-01 ")
_PLAIN_TIME = re.compile(r"([01][0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?(?:([+-])(0[0-9]|1[0-3]):([0-5][0-9]))?")


def split_stamps(column: pa.Array) -> tuple[Coded, Coded]:
    is_encoded = pa.types.is_dictionary(column.type)
    text = column.dictionary if is_encoded else as_text(column)
    rows = column.indices.to_numpy() if is_encoded else slice(None)
    (date_codes, dates), (time_codes, times) = split_as_bytes(text) or split_as_text(text)
    return (date_codes[rows], dates), (time_codes[rows], times)


def split_as_bytes(text: pa.Array) -> tuple[Coded, Coded] | None:
    """What `split_as_text` gives, for ISO stamps of one length. Only a cell of each date and time is looked at."""
    block = as_block(text)
    if block is None or not _are_iso(text[:1]):
        return None
    firsts, (time_codes, examples) = run_starts(block, _TIME_AT), distinct_tails(block, _TIME_AT)
    dated, timed = text.take(firsts), text.take(examples)
    if not (_are_iso(dated) and _are_iso(timed)):
        return None
    date_codes, dates = distinct(_iso_dates(dated))
    date_codes = np.repeat(date_codes, np.diff(firsts, append=len(text)))
    return (date_codes, dates), (time_codes, _iso_times(timed).to_pylist())


def split_as_text(text: pa.Array) -> tuple[Coded, Coded]:
    if _are_iso(text):
        return distinct(_iso_dates(text)), distinct(_iso_times(text))
    usual = r"^\s*(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[T ]+(?P<time>\d\d?:\d\d[^\s]*(?: [^\s-]+)*)(?: - .*)?\s*$"
    parts = pc.extract_regex(text, usual)
    dates, times = pc.struct_field(parts, "date"), pc.struct_field(parts, "time")
    if parts.null_count:
        unusual = parts.is_null()
        codes, cells = distinct(text.filter(unusual))
        found = [split_stamp(cell) or ("?" if cell else "", "") for cell in cells]
        dates, times = (
            pc.replace_with_mask(whole, unusual, pa.array([pair[side] for pair in found]).take(codes))
            for side, whole in enumerate((dates, times))
        )
    return distinct(dates), distinct(times)


def read_time(text: str) -> Clock | None:
    """What `read_clock` gives, several times as quickly for a plain ISO time. No time at all is midnight."""
    if not (match := _PLAIN_TIME.fullmatch(text)):
        return read_clock(text) if text else Clock(0)
    hour, minute, second, sign, hours, minutes = match.groups("")
    offset = 60 * int(sign + hours) + int(sign + minutes) if sign else None
    return Clock(3600 * int(hour) + 60 * int(minute) + int(second or 0), offset)


def _are_iso(text: pa.Array) -> bool:
    return bool(pc.all(pc.match_substring_regex(text, r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.+Z-]*$")).as_py())


def _iso_dates(text: pa.Array) -> pa.Array:
    return pc.utf8_slice_codeunits(text, 0, _TIME_AT - 1)


def _iso_times(text: pa.Array) -> pa.Array:
    return pc.utf8_slice_codeunits(text, _TIME_AT)
