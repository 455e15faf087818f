"""A column of stamps as its distinct dates and its distinct times. There are few of either, however many rows."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricespec.data.reading.cells import StampText, split_stamp
from pricespec.data.reading.fixed_width import as_block, distinct_tails, run_starts
from pricespec.data.reading.table import Distinct, as_text, distinct

_TIME_AT = len("2025-01-01 ")
_ISO_STAMP = r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.+Z-]*$"
_USUAL_STAMP = (
    r"^\s*(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[T ]+"
    r"(?P<time>\d\d?:\d\d[^\s]*(?: [^\s-]+)*)"  # with any PM or zone
    r"(?: - .*)?\s*$"  # the end of a range
)
_UNREADABLE, _BLANK = StampText("?", ""), StampText("", "")


def split_stamps(column: pa.Array) -> tuple[Distinct, Distinct]:
    is_encoded = pa.types.is_dictionary(column.type)
    text = column.dictionary if is_encoded else as_text(column)
    rows = column.indices.to_numpy() if is_encoded else slice(None)
    dates, times = split_as_bytes(text) or split_as_text(text)
    return Distinct(dates.codes[rows], dates.texts), Distinct(times.codes[rows], times.texts)


def split_as_bytes(text: pa.Array) -> tuple[Distinct, Distinct] | None:
    """What `split_as_text` gives, for ISO stamps of one length. Only a cell of each date and time is looked at."""
    block = as_block(text)
    if block is None or not _are_iso(text[:1]):
        return None
    day_starts = run_starts(block, _TIME_AT)
    time_codes, time_examples = distinct_tails(block, _TIME_AT)
    dated, timed = text.take(day_starts), text.take(time_examples)
    if not (_are_iso(dated) and _are_iso(timed)):
        return None
    dates = distinct(_iso_dates(dated))
    date_codes = np.repeat(dates.codes, np.diff(day_starts, append=len(text)))
    return Distinct(date_codes, dates.texts), Distinct(time_codes, _iso_times(timed).to_pylist())


def split_as_text(text: pa.Array) -> tuple[Distinct, Distinct]:
    if _are_iso(text):
        return distinct(_iso_dates(text)), distinct(_iso_times(text))
    parts = pc.extract_regex(text, _USUAL_STAMP)
    dates, times = pc.struct_field(parts, "date"), pc.struct_field(parts, "time")
    if parts.null_count:
        is_unusual = parts.is_null()
        codes, cells = distinct(text.filter(is_unusual))
        stamps = [split_stamp(cell) or (_UNREADABLE if cell else _BLANK) for cell in cells]
        dates = pc.replace_with_mask(dates, is_unusual, pa.array([stamp.date for stamp in stamps]).take(codes))
        times = pc.replace_with_mask(times, is_unusual, pa.array([stamp.time for stamp in stamps]).take(codes))
    return distinct(dates), distinct(times)


def _are_iso(text: pa.Array) -> bool:
    return bool(pc.all(pc.match_substring_regex(text, _ISO_STAMP)).as_py())


def _iso_dates(text: pa.Array) -> pa.Array:
    return pc.utf8_slice_codeunits(text, 0, _TIME_AT - 1)


def _iso_times(text: pa.Array) -> pa.Array:
    return pc.utf8_slice_codeunits(text, _TIME_AT)
