"""The delivery days that titles name."""

import re
from collections.abc import Iterable

from pricespec.data.reading.date_text import dates_within
from pricespec.data.reading.names import words
from pricespec.data.reading.table import REMARK_CHARACTERS
from pricespec.data.reading.vocabulary import BOOKKEEPING

_BETWEEN_ENDS_OF_A_RANGE = re.compile(r"(:00)?\s*(-|–|~|to|bis)\s*")


def delivery_days(lines: Iterable[str]) -> list[str]:
    """The dates in these lines, but for times of publication. Of a range, the start."""
    days = []
    for line in lines:
        previous_end = 0
        for match in dates_within(line[:REMARK_CHARACTERS]):
            before = line[previous_end : match.start()]
            is_range_end = previous_end > 0 and _BETWEEN_ENDS_OF_A_RANGE.fullmatch(before)
            is_past_midnight = match["time"] and int(match["time"].replace(":", ""))
            nearest_cell = before.rstrip(" ;").rpartition(";")[2]
            if not (is_range_end or is_past_midnight or BOOKKEEPING.search(words(nearest_cell))):
                days.append(match["date"].replace("_", "-").replace(" de ", " "))
            previous_end = match.end()
    return list(dict.fromkeys(days))
